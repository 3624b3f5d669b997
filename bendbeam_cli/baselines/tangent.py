"""The tangent method: each element sends its ray along the tangent that passes through it."""

import math

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineInputs
from bendbeam_cli.errors import NotApplicable
from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.physics.geometry.curves import Curve

# Depths on the path, and again on its continuation: the phase is then good to 1e-4 rad.
DEPTHS = 20_001
# Rounded waypoints make a spline waver. It may turn back by this part of its whole turn.
WAVER = 0.05
# A change of slope below this is rounding.
STRAIGHT = 1e-12
# The small-angle beam is out of its range once it shares less of its power with the exact (0.5 dB).
ALIKE = 0.89
# A smaller part of the path than this, left out of the tangents' reach, is not worth a warning.
SLIVER = 0.005


def tangent(inputs: BaselineInputs, exact: bool) -> Complex:
    """ω = exp(−jφ)/√N, where dφ/dx = k·sin θ (Eq. 11) if `exact`, else k·tan θ (Eq. 13).

    On x = βz² the second is Eq. (14). Every row of a planar array gets the same phases.
    """
    feet, slopes = tangents(inputs)
    aperture = inputs.channel.aperture
    x = np.union1d(np.clip(feet, aperture.x[0], aperture.x[-1]), aperture.x)
    slope = np.interp(x, feet, slopes)

    def weights(rate: Real) -> Complex:
        length = np.concatenate([[0], np.cumsum(np.diff(x) * (rate[1:] + rate[:-1]) / 2)])
        length -= np.interp(0, x, length)
        phase = 2 * np.pi / inputs.channel.wavelength * np.interp(aperture.x, x, length)
        return np.asarray(np.exp(-1j * phase) / aperture.size**0.5)[aperture.column]

    true, small_angle = weights(slope / np.hypot(1, slope)), weights(slope)
    if not exact and abs(np.vdot(true, small_angle)) ** 2 < ALIKE:
        inputs.warn(
            f"tm is a small-angle method, and rays here leave at up to "
            f"{np.degrees(np.arctan(np.abs(slope).max())):.0f}°, so a lead over it flatters. "
            "Compare with tm_exact and airy_tuned."
        )
    return true if exact else small_angle


def tangents(inputs: BaselineInputs) -> tuple[Real, Real]:
    """Where the curve's tangents meet the array's line, in order of rising x, and their slopes.

    Warns of elements that lie on no tangent and of tangents that meet no element.
    """
    curve, x = inputs.curve, inputs.channel.aperture.x
    if not inputs.channel.aperture.is_flat:
        raise NotApplicable("it is defined only for an array in the plane z = 0; try airy_tuned")
    if curve.y is not None:
        raise NotApplicable("it is defined only for a path in the plane y = 0")
    path = np.linspace(curve.z_start, curve.z_end, DEPTHS)
    bend = _bend(curve, path)
    z = _continued(curve, path, bend) if bend else path[:1]
    feet, slopes = _feet(curve, z), curve.slope(z)
    if bend:
        feet = -bend * np.maximum.accumulate(-bend * feet)
    slack = inputs.channel.wavelength / 4
    overlap = min(feet.max(), x[-1]) - max(feet.min(), x[0])
    if overlap <= (0 if bend else -slack):
        needed = _feet(curve, path)
        placement = "positive_x" if needed.mean() > x[-1] else "negative_x"
        raise NotApplicable(
            f"the path's tangents meet z = 0 at {_span(needed)}, "
            f"but the array lies at {_span(x)}; try array.placement: {placement}"
        )
    idle = np.count_nonzero((x < feet.min() - slack) | (x > feet.max() + slack))
    if bend and idle:
        inputs.warn(
            f"{idle} of the array's {len(x)} columns lie on no tangent of the path, so the tangent "
            "and Airy beams gain little from them. Another array.placement may suit them better."
        )
    _check_reach(inputs, path, slack)
    order = np.argsort(feet, kind="stable")
    return feet[order], slopes[order]


def _feet(curve: Curve, z: Real) -> Real:
    return curve.x(z) - z * curve.slope(z)


def _span(x: Real) -> str:
    return f"x = {x.min() + 0:.3g} to {x.max() + 0:.3g} m"


def _bend(curve: Curve, path: Real) -> int:
    """+1 if the path turns towards +x, −1 towards −x, 0 if it is straight."""
    slope = curve.slope(path)
    turns = np.diff(slope)
    right, left = turns[turns > 0].sum(), -turns[turns < 0].sum()
    if np.ptp(slope) < STRAIGHT:
        return 0
    if min(right, left) > WAVER * max(right, left):
        turning = np.sign(turns[np.abs(turns) > 1e-3 * np.abs(turns).max()][0]) * slope
        raise NotApplicable(
            f"the path bends both ways (it changes near z = {path[np.argmax(turning)]:.3g} m), so "
            "an element can lie on two tangents"
        )
    return 1 if right > left else -1


def _continued(curve: Curve, path: Real, bend: int) -> Real:
    """`path`, extended at both ends for as long as the curve's formula bends the same way. As in
    Eq. (14), elements beyond the user's tangent carry the curve on."""
    far = min(1e4 * curve.z_end, curve.z_limit * (1 - 1e-12))
    before = np.linspace(curve.z_start, 0, DEPTHS if curve.z_start else 1)
    after = np.geomspace(curve.z_end, far, DEPTHS)

    def while_bending(z: Real, sign: int) -> Real:
        return z[1:][np.logical_and.accumulate(sign * np.diff(curve.slope(z)) > 0)]

    return np.concatenate([while_bending(before, -bend)[::-1], path, while_bending(after, bend)])


def _check_reach(inputs: BaselineInputs, path: Real, slack: float) -> None:
    feet, x = _feet(inputs.curve, path), inputs.channel.aperture.x
    reached = path[(feet >= x[0] - slack) & (feet <= x[-1] + slack)]
    if len(reached) < (1 - SLIVER) * len(path):
        part = "none"
        if len(reached):
            share = math.floor(100 * len(reached) / len(path))
            part = f"{share}% (z = {reached[0]:.4g} to {reached[-1]:.4g} m)"
        inputs.warn(
            f"The tangent and Airy beams reach {part} of the path: its tangents need an array at "
            f"{_span(feet)}, and this one lies at {_span(x)}. abf and dbf have no such limit."
        )
