"""The electric field of a ray, as a vector. docs/model.md has the definitions.

Under the polarisation y, E lies in the plane of the ray and the array's own y axis. Under x it lies
across that plane. The receiver takes the part that is polarised so along the last leg.
"""

from typing import Any

import numpy as np

from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.pose import Y
from bendbeam_cli.physics.geometry.surfaces import Coefficients
from bendbeam_cli.physics.geometry.vectors import Triple, Vectors

# Keeps a division from failing at normal incidence, where a surface treats both parts alike.
TINY = 1e-30


def polarised(direction: Vectors, up: Triple, polarisation: str) -> Vectors:
    """The unit vector of E for rays of this unit `direction`. `up` is the array's own y axis."""
    across = direction.cross(up).unit()
    return across.cross(direction) if polarisation == "y" else across


def reflected(field: Vectors, direction: Vectors, face: Face, wavelength: float) -> Vectors:
    """E after a bounce of rays that arrive with this `field` and this unit `direction`."""
    normal = face.plane.normal
    coefficients = face.surface.reflection(np.abs(direction.dot(normal)), wavelength)
    return _scaled(field, direction, normal, coefficients).mirrored(normal)


def one_bounce(direction: Vectors, face: Face, wavelength: float, polarisation: str) -> Any:
    """The coefficient of rays that meet only this `face`, from an array that stands upright."""
    field = reflected(polarised(direction, Y, polarisation), direction, face, wavelength)
    return field.dot(polarised(direction.mirrored(face.plane.normal), Y, polarisation))


def transmitted(field: Vectors, direction: Vectors, face: Face, wavelength: float) -> Vectors:
    """The same for rays that pass through it."""
    normal = face.plane.normal
    coefficients = face.surface.transmission(np.abs(direction.dot(normal)), wavelength)
    return _scaled(field, direction, normal, coefficients)


def _scaled(field: Vectors, direction: Vectors, normal: Triple, by: Coefficients) -> Vectors:
    """The `field`, with its parts across and within the plane of incidence each times its own."""
    if by.across is by.within:
        return field.times(by.across)
    within = Vectors(*normal).plus(direction, -direction.dot(normal))
    excess = (by.within - by.across) * (field.dot(normal) / (within.dot(within) + TINY))
    return field.times(by.across).plus(within, excess)
