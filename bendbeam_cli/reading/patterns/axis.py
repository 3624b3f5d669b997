"""The field on the +z axis, where it can have only one value, and where its peak should be.

The unit vectors of θ and φ turn once round the axis. So does the phase of a circular part that is
referred to them, and Eθ or Eφ alone changes its sign across the axis. No receiver turns like that:
left in, that phase would set the elements on either side of a user against each other.
"""

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, db, squared
from bendbeam_cli.reading.patterns.grid import DECIMALS, Grid
from bendbeam_cli.reading.patterns.samples import Part, Request, Samples

# With less than this part of the peak field, the axis is in a null, whose phase says nothing.
NULL = 0.1
# Values on the axis have one phase if their sum has this part of the sum of their moduli.
IN_PHASE = 0.95
# Values that are extrapolated to the axis are rough. They are judged by these looser limits, and
# only if the two samples that give them lie within so many degrees of it.
ROUGH_NULL, ROUGHLY_IN_PHASE, NEAR_AXIS = 0.3, 0.5, 30.0
# A part whose field on the axis falls to this part of its greatest is linear, and turns with φ.
UNEVEN = 0.7
# A peak is far off if it lies so many degrees from the axis, and is so many dB over the gain there.
FAR_OFF, OVER_AXIS_DB = 45.0, 2.0
BOTH_PARTS = "export both Eθ and Eφ with their phases, and let bendbeam choose the polarisation"


def unwound(request: Request, samples: Samples, part: Part) -> Complex:
    """Return the part's field, with each cut's phase referred to its own sample on the axis."""
    if samples.phi is None:
        return part.field
    cuts, cut_of = np.unique(samples.phi.round(DECIMALS) % 360, return_inverse=True)
    is_on_axis = samples.theta.round(DECIMALS) % 360 == 0
    if len(np.unique(cut_of[is_on_axis])) < len(cuts):
        return part.field
    on_axis = np.zeros(len(cuts), dtype=complex)
    on_axis[cut_of[is_on_axis]] = part.field[is_on_axis]
    moduli = np.abs(on_axis)
    if moduli.max() <= NULL * np.abs(part.field).max() or _coherence(on_axis) >= IN_PHASE:
        return part.field
    request.note(
        f"the phase of {part.source} changes with φ on the z axis, as the directions of θ and φ "
        "do. That turn is taken out, since the receiver does not turn."
    )
    if moduli.min() < UNEVEN * moduli.max():
        strongest = cuts[moduli.argmax()]
        request.note(
            f"{part.source} is only part of the field outside the plane φ = {strongest:g}°, so "
            f"the gain there is too low, even near the z axis; {BOTH_PARTS}."
        )
    turns = np.angle(on_axis * on_axis[moduli.argmax()].conj())
    return np.asarray(part.field * np.exp(-1j * turns[cut_of]))


def require_one_phase(request: Request, grid: Grid, part: Part) -> None:
    """Refuse a phase that winds round the axis, in a table with too few samples on it to mend."""
    rings = np.flatnonzero(grid.theta > 0)[:2]
    if len(rings) < 2 or grid.theta[rings[1]] > NEAR_AXIS:
        return
    (inner, outer), (near, far) = grid.field[rings], grid.theta[rings]
    reach = near / (far - near)
    moduli = np.maximum(np.abs(inner) + reach * (np.abs(inner) - np.abs(outer)), 0)
    phases = np.angle(inner) + reach * np.angle(inner * outer.conj())
    least = ROUGH_NULL * np.abs(grid.field).max()
    is_null = moduli.max() < least or (grid.theta[0] == 0 and np.abs(grid.field[0]).max() < least)
    if not is_null and _coherence(moduli * np.exp(1j * phases)) < ROUGHLY_IN_PHASE:
        raise request.fault(
            f"the phase of {part.source} is opposite on either side of the z axis, as the "
            "directions of θ and φ are, which would put a false null there. List θ from 0 at every "
            f"φ; or {BOTH_PARTS}"
        )


def _coherence(values: Complex) -> float:
    """Return 1 for values of one phase, and 0 for those that cancel."""
    return float(np.abs(values.sum()) / np.abs(values).sum())


def warn_if_turned_away(request: Request, grid: Grid) -> None:
    """Warn of an element that was modelled facing another axis than the array does."""
    gains: Real = squared(grid.field)
    row, column = np.unravel_index(gains.argmax(), gains.shape)
    if grid.theta[row] <= FAR_OFF or gains[0].max() > gains.max() * 10 ** (-OVER_AXIS_DB / 10):
        return
    lead = float(db(gains.max()) - db(gains[0].max()))
    request.note(
        f"its peak is {grid.theta[row]:g}° off +z, at φ = {grid.phi[column]:g}°, and {lead:.1f} dB "
        f"over the gain at θ = {grid.theta[0]:g}°. The array faces +z, so unless the element is "
        "meant to look aside, export the pattern in a frame in which it faces +z."
    )
