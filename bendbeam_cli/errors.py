"""The exceptions that bendbeam raises on purpose."""


class BendbeamError(Exception):
    """A run or a check failed. The message names the cause and, where there is one, the remedy.

    It is the base of every exception that bendbeam raises on purpose.

    Examples
    --------
    >>> try:
    ...     bendbeam.load_result("missing.h5")
    ... except bendbeam.BendbeamError as error:
    ...     print("missing.h5" in str(error))
    True
    """


class InputError(BendbeamError, ValueError):
    """A scenario, file or argument cannot be used. Nothing was changed.

    Examples
    --------
    >>> try:
    ...     bendbeam.load_scenario(None, {"array.elements": -1})
    ... except bendbeam.InputError as error:
    ...     print("array.elements" in str(error))
    True
    """


class GeometryError(InputError):
    """The scenario is well formed, but no beam can follow its path."""


class BandTooWide(InputError):
    """The power ripples too often over the band to be traced between the subcarriers."""


class NotApplicable(BendbeamError):
    """A scheme is not defined for this scenario. The other schemes still run."""


class BendbeamWarning(UserWarning):
    """The result stands, but something about it is doubtful.

    Examples
    --------
    To treat every doubt as an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=bendbeam.BendbeamWarning):
    ...     result = bendbeam.run()
    """
