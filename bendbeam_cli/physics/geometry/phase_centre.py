"""The point from which a tabulated pattern's waves seem to come.

An element at r from the origin of its table has the further phase 2π·r·û/λ in the direction û.
That may turn by half a cycle between two samples, and a field that is interpolated there dips. So
this phase is taken out of the table, and is put back exactly in each direction that is asked for.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, db, evenly
from bendbeam_cli.physics.geometry.patterns import Tabulated

# Samples with this part of the peak field, which is −10 dB, are in the main lobe.
MAIN_LOBE = 0.316
# In dB: a table that dips by less is left as it is.
HARMLESS_DB = 0.02
# The search tries every quarter of a cycle in a step of the table, up to so many either way.
QUARTERS = 6
# It compares so many pairs of neighbours, and refines the best centre so many times.
SEARCHED_PAIRS, REFINEMENTS = 600, 12
# A far centre can mimic a near one on a coarse grid. So it must fit better by this part for
# each cycle in a step.
DISTANCE_PENALTY = 0.002
# A centre is kept if it leaves no more than this part of the mismatch between neighbours.
MOST_LEFT = 0.5
# A direction that the table spans by less than this part of the widest tells nothing.
LEAST_SPAN = 1e-6


@dataclass(frozen=True)
class Dip:
    """The loss halfway between two samples, and where it is. Angles are in degrees."""

    depth_db: float = 0.0
    turn: float = 0.0
    theta: float = 0.0
    phi: float = 0.0


def with_phase_centre(pattern: Tabulated) -> Tabulated:
    """Return the pattern referred to its phase centre, if that makes it smoother."""
    if deepest_dip(pattern).depth_db < HARMLESS_DB:
        return pattern
    directions, field = _directions(pattern), pattern.field.ravel()
    first, second = _neighbours(pattern)
    steps = directions[second] - directions[first]
    products = field[second] * field[first].conj()
    centre = _refined(_searched(steps, products), steps, products)
    if _mismatch(centre, steps, products) > MOST_LEFT * _mismatch(np.zeros(3), steps, products):
        return pattern
    smooth = field * np.exp(-2j * np.pi * directions @ centre)
    x, y, z = centre.tolist()
    return replace(pattern, field=smooth.reshape(pattern.field.shape), centre=(x, y, z))


def deepest_dip(pattern: Tabulated) -> Dip:
    """Return the deepest dip that interpolation makes in the forward main lobe."""
    field = pattern.field.ravel()
    first, second = _neighbours(pattern)
    if not len(first):
        return Dip()
    sums = np.abs(field[first] + field[second])
    kept = sums / (np.abs(field[first]) + np.abs(field[second]))
    worst = int(kept.argmin())
    turn = np.angle(field[second[worst]] * field[first[worst]].conj(), deg=True)
    row, column = np.unravel_index(first[worst], pattern.field.shape)
    theta, phi = np.degrees([pattern.theta[row], pattern.phi[column]]).round(3).tolist()
    return Dip(-2 * float(db(kept[worst])), abs(float(turn)), theta, phi)


def _directions(pattern: Tabulated) -> Points:
    """Return each sample's unit vector. A cut that stands for every φ has only its z."""
    theta, phi = np.meshgrid(pattern.theta, pattern.phi, indexing="ij")
    across = np.sin(theta) * (len(pattern.phi) > 1)
    parts = across * np.cos(phi), across * np.sin(phi), np.cos(theta)
    return np.stack(parts, axis=-1).reshape(-1, 3)


def _neighbours(pattern: Tabulated) -> tuple[Ints, Ints]:
    """Return the flat indices of the pairs of neighbouring samples in the forward main lobe. Cuts
    lie too far apart to be each other's neighbours."""
    index = np.arange(pattern.field.size).reshape(pattern.field.shape)
    first, second = index[:-1].ravel(), index[1:].ravel()
    if not pattern.is_cuts:
        first = np.append(first, index[:, :-1])
        second = np.append(second, index[:, 1:])
    magnitude = np.abs(pattern.field)
    is_forward = np.degrees(pattern.theta).round(3) <= 90
    is_strong = ((magnitude > MAIN_LOBE * magnitude.max()) & is_forward[:, None]).ravel()
    both = is_strong[first] & is_strong[second]
    return first[both], second[both]


def _mismatch(centre: Real, steps: Points, products: Complex) -> float:
    """Return how far neighbours are from agreeing in phase about this centre, from 0 to 2."""
    agreement = (products * np.exp(-2j * np.pi * steps @ centre)).real.sum()
    return float(1 - agreement / np.abs(products).sum())


def _searched(steps: Points, products: Complex) -> Real:
    """Return the best centre on a coarse lattice, in wavelengths."""
    chosen = evenly(np.arange(len(steps)), SEARCHED_PAIRS)
    steps, products = steps[chosen], products[chosen]
    longest = np.linalg.norm(steps, axis=1).max() + np.finfo(float).eps
    cycles = np.array(list(itertools.product(range(-QUARTERS, QUARTERS + 1), repeat=3))) / 4
    centres = cycles / longest
    agreement = (np.exp(-2j * np.pi * centres @ steps.T) @ products).real / np.abs(products).sum()
    scores = agreement - DISTANCE_PENALTY * np.linalg.norm(cycles, axis=1)
    return np.asarray(centres[scores.argmax()])


def _refined(centre: Real, steps: Points, products: Complex) -> Real:
    """Return the centre after least squares on the sines of the remaining turns. A sine is zero
    across a true null, so that does not pull the centre away."""
    weights = np.sqrt(np.abs(products))
    for _ in range(REFINEMENTS):
        turns = np.angle(products) - 2 * np.pi * steps @ centre
        shift = np.linalg.lstsq(steps * weights[:, None], np.sin(turns) * weights, LEAST_SPAN)[0]
        centre = centre + shift / (2 * np.pi)
    return centre
