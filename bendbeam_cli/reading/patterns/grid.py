"""Directions in any order, as a grid of θ from 0 to 180° and φ within one turn."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.patterns.samples import Request

# A sweep may pass through each direction twice.
MOST_ROWS = 2 * limits.DIRECTIONS
# Two values for one direction may differ by these parts of the peak: by the first through
# rounding, and by the second, which is 1 dB, where a measured sweep returns to its start.
ROUNDED, REPEATED = 0.02, 0.12
# The halves of a cut are alike if they agree to this part of each value, which is 0.01 dB.
SYMMETRIC = 1e-3
# Angles in degrees that agree to so many decimals are one.
DECIMALS = 6


@dataclass(frozen=True)
class Grid:
    theta: Real
    phi: Real
    """Both in degrees, rising. A cut that is symmetric about the axis has one φ."""
    field: Complex
    """(len θ, len φ): √gain·exp(j·phase)."""


def gridded(request: Request, theta: Real, phi: Real | None, field: Complex) -> Grid:
    """Sort the samples into a grid. A negative θ is the direction of −θ at the opposite φ."""
    theta = ((theta + 180) % 360 - 180).round(DECIMALS)
    if phi is None or not np.ptp(phi):
        grid = _cut(request, theta, None if phi is None else float(phi[0]), field)
    else:
        grid = _sphere(request, theta, phi, field)
    if not grid.field.any():
        raise request.fault("the gain is zero everywhere; is it the right column?")
    return grid


def check_size(request: Request, thetas: int, phis: int) -> None:
    """Refuse a grid of so many angles, if it is too small to interpolate or too large to store."""
    size = f"has {thetas:,} values of θ and {phis:,} of φ"
    if thetas * phis > limits.DIRECTIONS:
        message = f"{size}, over the limit of {limits.DIRECTIONS:,} directions"
        raise request.fault(f"{message}; export a coarser grid, such as one of 1°")
    if thetas < 2:
        raise request.fault(f"{size}; give at least two of θ, the angle from the z axis")


def _sphere(request: Request, theta: Real, phi: Real, field: Complex) -> Grid:
    if (np.abs(theta[theta < 0]) < 180).any():
        on_pole = np.abs(theta) % 180 == 0  # the poles lie in both halves of a cut
        phi = np.append(phi + 180 * (theta < 0), phi[on_pole] + 180 * (theta[on_pole] >= 0))
        theta, field = np.append(theta, theta[on_pole]), np.append(field, field[on_pole])
    grid = _averaged(request, np.abs(theta), phi.round(DECIMALS) % 360, field)
    for pole in np.flatnonzero(grid.theta % 180 == 0):
        ring = grid.field[pole]
        ring[np.isnan(ring)] = np.nanmean(ring)
    missing = np.argwhere(np.isnan(grid.field))
    if len(missing):
        row, column = missing[0]
        direction = f"θ = {grid.theta[row]:g}°, φ = {grid.phi[column]:g}°"
        raise request.fault(f"lacks {direction}; give every θ at every φ")
    return grid


def _cut(request: Request, theta: Real, phi: float | None, field: Complex) -> Grid:
    """Return the two halves of one cut, or one of them if they are alike."""
    plane = round(phi or 0.0, DECIMALS) % 360
    sweep = _averaged(request, theta, np.full(len(theta), plane), field)
    angles, values = sweep.theta, sweep.field[:, 0]
    if angles[0] == -180 and angles[-1] > 0:  # the pole at the back may end either half
        angles, values = np.append(angles, 180), np.append(values, values[0])
        if angles[1] >= 0:
            angles, values = angles[1:], values[1:]
    thetas = np.unique(np.abs(angles))
    check_size(request, len(thetas), 1)
    if angles[0] < 0 < angles[-1]:
        thetas = np.union1d(thetas, [0.0])
    near, far = (
        np.interp(side * thetas, angles, values, left=np.nan, right=np.nan) for side in (1, -1)
    )

    one_sided = np.isnan(near) | np.isnan(far)
    is_half = bool(one_sided[thetas % 180 > 0].all())
    if one_sided.any() and (phi is not None or not is_half):
        request.note(
            f"its cut runs only from θ = {angles[0]:g}° to {angles[-1]:g}°, and the rest is taken "
            "as its mirror image; give both sides of the axis if they differ."
        )
    near, far = np.where(np.isnan(near), far, near), np.where(np.isnan(far), near, far)
    if np.allclose(near, far, rtol=SYMMETRIC, atol=0):
        return Grid(thetas, np.array([plane]), near[:, None])
    if phi is None:
        request.note(
            "its cut gives no φ, and is taken to lie in the x–z plane, with a positive θ towards "
            "+x; add a column Phi [deg] to say so, or otherwise."
        )
    phis = np.array([plane, (plane + 180) % 360])
    order = np.argsort(phis)
    return Grid(thetas, phis[order], np.column_stack([near, far])[:, order])


def _averaged(request: Request, theta: Real, phi: Real, field: Complex) -> Grid:
    """Return the mean of the samples in each direction, and nan where there is none."""
    thetas, row = np.unique(theta, return_inverse=True)
    phis, column = np.unique(phi, return_inverse=True)
    check_size(request, len(thetas), len(phis))
    shape = len(thetas), len(phis)
    sums, counts = np.zeros(shape, complex), np.zeros(shape)
    np.add.at(sums, (row, column), field)
    np.add.at(counts, (row, column), 1)
    means = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)

    differences = 2 * np.abs(means[row, column] - field)
    worst, peak = int(differences.argmax()), np.abs(field).max()
    message = f"has two values for θ = {theta[worst]:g}°, φ = {phi[worst]:g}°"
    if differences[worst] > REPEATED * peak:
        raise request.fault(f"{message}; keep one frequency, one design and one polarisation")
    if differences[worst] > ROUNDED * peak:
        share = differences[worst] / peak
        request.note(
            f"{message}, which differ by {share:.0%} of the peak field; their mean is used."
        )
    return Grid(thetas, phis, means)
