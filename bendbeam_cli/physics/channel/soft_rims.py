"""An estimate of what the rims of boards do to a path, which rays take to be sharp.

A rectangle in a ray's way holds the share F = f(u)·f(v) of the ray's field, where

    f = (C(ν) + jS(ν)) / (1 + j), taken from one rim to the other,

with Fresnel's integrals C and S. Here ν is a rim's distance from the ray times √(2(a + b)/(λab)),
and a and b are the ray's lengths before and after. A board that reflects the ray gives it the
factor F, and one in its way that transmits T gives it 1 − F·(1 − T). This is scalar, and takes
each board by itself.
"""

from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.channel.antennas import Antenna
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.outlines import Rectangle
from bendbeam_cli.physics.geometry.shape import Leg
from bendbeam_cli.physics.rays.legs import Barrier, Course, crossings

# Past this ν, a rim changes a field by under half a percent.
FAR_FROM_A_RIM = 50.0
# A smaller transmission cannot be divided by.
UNDERFLOW = 1e-150


class SoftRimmed(Path):
    """A path whose `matrix` has the estimate, wherever that `may_matter`."""

    def matrix(self, points: Points, antenna: Antenna | None = None) -> Complex:
        if may_matter(self, points):
            return with_soft_rims(self, points, antenna)
        return super().matrix(points, antenna)


def may_matter(path: Path, points: Points) -> bool:
    """Of the many paths with several bounces, those that no ray takes are left out."""
    return len(path.image.bounces) < 2 or _meets_a_joint(path) or bool(path.may_reach(points).any())


def _meets_a_joint(path: Path) -> bool:
    """Whether it bounces off a board in the plane of another reflector. A ray that misses that
    board is made up for by the other."""
    reflectors = path.tracer.room.reflectors
    boards = [one for one in path.image.bounces if not one.is_wall]
    return any(
        other is not board and other.face.is_flush_with(board.face)
        for board in boards
        for other in reflectors
    )


def with_soft_rims(path: Path, points: Points, antenna: Antenna | None) -> Complex:
    """H (N, M) of a `path` on rays, with the share F in place of each board's sharp rim."""
    tracer, free = path.tracer, path.model.free
    elements, soft = free.aperture.elements, tracer.room.boards
    factor = np.zeros((len(points), *np.broadcast(*elements).shape[1:]), dtype=complex)
    for course, legs, own in tracer.by_order(elements, points):
        factor += np.where(own, _along(course, legs, soft, free.wavelength), 0)
    images = path.own(points)
    factor *= images[:, 2, None, None] > elements.z
    factor *= path.coefficients(elements, points)
    if antenna:
        factor *= antenna.amplitude(points, tracer.arrivals(elements, points))
    return np.asarray(free.matrix(images) * factor.reshape(len(points), -1).T)


def _along(course: Course, legs: list[Leg], soft: tuple[Face, ...], wavelength: float) -> Any:
    """The factor of the rays that take one order of bounces."""
    factor = 1.0
    for leg, reflector, covering in zip(legs, course.order, course.coverings, strict=False):
        on_top = [board for board in covering if _lies_on(board, reflector.face)]
        covered = sum(share_of(board, leg, leg.last, wavelength) for board in on_top)
        factor = factor * (share_of(reflector.face, leg, leg.last, wavelength) - covered)
    for leg, barriers in zip(legs, course.barriers_by_leg, strict=True):
        for barrier in barriers:
            factor = factor * _past(barrier, soft, leg, wavelength)
    return factor


def _lies_on(board: Face, face: Face) -> bool:
    """Whether a board in a face's plane has its middle on that face, and not beside it."""
    u, v, _ = face.pose.to_own(np.array(board.pose.origin))
    return bool(face.outline.covers(u, v))


def _past(barrier: Barrier, soft: tuple[Face, ...], leg: Leg, wavelength: float) -> Any:
    """The factor behind the shapes of one plane, over the coefficient that a pane has given the
    rays already. Those that are not among the `soft` keep their sharp rims."""
    taken: Any = 0.0
    given: Any = 1.0
    for face in (one for one in soft if one in barrier):
        t = leg.meets(face.plane)
        if leg.holds(t).any():
            passing = _transmission(face, leg, wavelength)
            share = np.where(leg.holds(t), share_of(face, leg, t, wavelength), 0)
            taken = taken + share * (1 - passing)
            if face.surface.is_polarising:
                given = np.where(face.crossed(leg) & (np.abs(passing) > UNDERFLOW), passing, given)
    sharp = tuple(shape for shape in barrier if shape not in soft)
    for shape, crossing in crossings(sharp, leg):
        taken = taken + crossing * (1 - shape.surface.plain_transmission(wavelength))
    return (1 - taken) / given


def _transmission(board: Face, leg: Leg, wavelength: float) -> Any:
    """The mean for the two polarisations."""
    if not board.surface.is_polarising:
        return board.surface.plain_transmission(wavelength)
    cosine = np.abs(leg.step.unit().dot(board.plane.normal))
    return sum(board.surface.transmission(cosine, wavelength)) / 2


def share_of(face: Face, leg: Leg, t: Any, wavelength: float) -> Any:
    """F, for rays that meet the face's plane at `t`. Any outline but a rectangle stays sharp."""
    t = np.clip(np.nan_to_num(t, nan=0.5), 1e-9, 1 - 1e-9)
    if not isinstance(face.outline, Rectangle) or face.outline == Rectangle():
        return face.covers(leg, t) * 1.0
    length = np.sqrt(leg.step.dot(leg.step))
    scale = np.sqrt(2 / (wavelength * length * t * (1 - t)))
    share: Any = 1.0
    for low, high in to_the_rims(face, leg, t):
        share = share * (_fresnel(high * scale) - _fresnel(low * scale)) / (1 + 1j)
    return share


def to_the_rims(face: Face, leg: Leg, t: Any) -> list[tuple[Real, Real]]:
    """For u and for v: how far the lower rim and the upper one lie from the rays, in metres, as
    seen along them. The first is negative and the second positive for a ray between the two."""
    along_u, along_v, across = (leg.step.unit().dot(axis) for axis in face.pose.axes)
    tiny = np.finfo(float).tiny
    found = []
    for place, (low, high), along_the_rim in zip(
        face.places(leg, t), face.outline.bounds.T, (along_v, along_u), strict=True
    ):
        foreshortening = (np.abs(across) + tiny) / np.sqrt(np.maximum(1 - along_the_rim**2, 1e-12))
        found.append(((low - place) * foreshortening, (high - place) * foreshortening))
    return found


def _fresnel(nu: Real) -> Complex:
    """C(ν) + jS(ν)."""
    from scipy.special import fresnel

    values = np.sign(nu) * (0.5 + 0.5j)
    is_near = np.abs(nu) < FAR_FROM_A_RIM
    sine, cosine = fresnel(nu[is_near])
    values[is_near] = cosine + 1j * sine
    return np.asarray(values)
