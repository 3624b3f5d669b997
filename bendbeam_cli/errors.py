"""The exceptions that bendbeam raises on purpose."""


class BendbeamError(Exception):
    """A run failed. The message names the cause and, where there is one, the remedy."""


class InputError(BendbeamError, ValueError):
    """A scenario, file or argument cannot be used. Nothing was changed."""


class GeometryError(InputError):
    """The scenario is well formed, but no beam can follow its path."""


class NotApplicable(BendbeamError):
    """A scheme is not defined for this scenario. The other schemes still run."""


class BendbeamWarning(UserWarning):
    """The result stands, but something about it is doubtful."""
