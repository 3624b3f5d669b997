"""A pattern's level: as the file gives it, or as the scenario states it."""

import numpy as np

from bendbeam_cli.ndarrays import db, squared
from bendbeam_cli.physics.geometry.patterns import Tabulated
from bendbeam_cli.reading.patterns.polarisation import Choice
from bendbeam_cli.reading.patterns.samples import Request, Scale

# An element that radiates less of its power is rarer than a file with another reference.
LEAST_RADIATED = 0.5
# A peak this near to 0 dB was put there, unless the element radiates as an isotropic one does.
NORMALISED_DB, ISOTROPIC_RADIATED = 0.01, 0.9
# A table must hold this part of the forward directions to tell what the element radiates.
LEAST_COVERED = 0.9
KEYS = "array.element.peak_gain or efficiency"


def level_factor(request: Request, pattern: Tabulated, choice: Choice, scale: Scale) -> float:
    """Return the factor of the pattern's gain that gives it its true level."""
    peak = float(squared(pattern.field).max())
    radiated = pattern.radiated / choice.share
    source = choice.part.source
    if request.peak_gain_db is not None:
        return float(10 ** (request.peak_gain_db / 10) / peak)
    if request.input_power is not None:
        if scale != "volts":
            message = f"{source} is no far field in volts, so array.element.input_power cannot"
            raise request.fault(f"{message} scale it; give {KEYS} instead")
        return 1 / request.input_power
    if request.efficiency is None and scale != "relative":
        _warn_if_weak(request, pattern, radiated, peak, scale, source)
        return 1.0

    if pattern.forward_share < LEAST_COVERED:
        raise request.fault(
            f"the level of {source} must follow from the power that it radiates, but the table "
            f"holds only {pattern.forward_share:.0%} of the forward directions; give "
            "array.element.peak_gain"
        )
    factor = (request.efficiency or 1.0) / radiated
    outcome = f"which gives a peak of {float(db(factor * peak)):.2f} dBi"
    if pattern.is_cuts:
        outcome += ", as far as cuts can tell"
    if request.efficiency is None:
        request.note(
            f"{source} is a relative level, so it is scaled to radiate all the element's power, "
            f"{outcome}. To state the level, set {KEYS}."
        )
    elif pattern.is_cuts:
        request.note(f"{source} is scaled to the efficiency, {outcome}; peak_gain is exact.")
    return factor


def _warn_if_weak(
    request: Request, pattern: Tabulated, radiated: float, peak: float, scale: Scale, source: str
) -> None:
    share = f"{100 * radiated:.3g}% of its power"
    if pattern.is_cuts:
        share = f"about {share}"
    is_normalised = np.abs(db(peak)) < NORMALISED_DB and scale == "gain"
    least = ISOTROPIC_RADIATED if is_normalised else LEAST_RADIATED
    if radiated >= least * pattern.forward_share:
        return
    if scale == "volts":
        request.note(
            f"read as the far field for 1 W, the element radiates only {share}. If it was fed "
            "another power, set array.element.input_power; if it is that lossy, set efficiency."
        )
        return
    doubt = "Its peak is 0 dB, so it may be normalised" if is_normalised else "Check its unit"
    request.note(
        f"with {source} as its gain, the element radiates only {share}. {doubt}; to state or "
        f"confirm the level, set {KEYS}."
    )
