"""What `show` says of beams that are made of foci, or amount to one."""

import numpy as np

from bendbeam_cli.measures.catalogue import Beam
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.tables import Blocks, is_null, table

# An Airy beam is in effect a focus if its phases are within λ/14 rms of one, which is Maréchal's
# criterion for a sharp image, and if that focus delivers at most so many dB less.
FOCUS_RMS, FOCUS_LOSS_DB = 2 * np.pi / 14, 0.3


def foci_tables(name: str, beam: Beam, limit_db: float) -> Blocks:
    """The foci of a sum, and the power that fewer of them reach."""
    counts, levels, coefficients = beam.foci_counts, beam.foci_power_db, beam.foci_coefficients
    if beam.foci is None or counts is None or levels is None or coefficients is None:
        return
    amplitudes = np.abs(coefficients[-len(beam.foci) :])
    foci = [
        {"focus": index + 1, "amplitude": amplitude} | dict(zip("xyz", place, strict=True))
        for index, (place, amplitude) in enumerate(zip(beam.foci, amplitudes, strict=False))
    ]
    axes = {axis: f"{axis} (m)" for axis in "xyz"}
    yield ""
    yield table(foci, {"focus": f"{plain(name)}'s\nfocus", **axes, "amplitude": "amplitude"})
    reached = [
        {"count": count, "level": "null" if is_null(level, limit_db) else level}
        for count, level in zip(counts.tolist(), levels.tolist(), strict=False)
    ]
    heading = "weakest\npower" if beam.quantisation_loss_db is None else "before\nrounding"
    yield ""
    yield table(reached, {"count": f"{plain(name)}\nwith foci", "level": heading})


def plain_focus_note(name: str, beam: Beam) -> Blocks:
    """A sentence, if a tuned Airy beam owes next to nothing to its curvature."""
    if beam.airy_focus_rms is None or beam.airy_focus_db is None:
        return
    unrounded_db = beam.min_power_db + (beam.quantisation_loss_db or 0)
    loss_db = unrounded_db - beam.airy_focus_db
    if beam.airy_focus_rms <= FOCUS_RMS and loss_db <= FOCUS_LOSS_DB:
        yield (
            f"{plain(name)} is in effect a plain focus: it is {beam.airy_focus_rms:.2f} rad rms "
            f"from one, and gains {round(loss_db, 2) + 0:.2f} dB by that."
        )
