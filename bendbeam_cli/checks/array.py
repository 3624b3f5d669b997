"""Arrays whose powers would mislead."""

from collections.abc import Iterator

import numpy as np

from bendbeam_cli.ndarrays import db
from bendbeam_cli.physics.geometry.patterns import Tabulated
from bendbeam_cli.scenario.array import Array
from bendbeam_cli.scenes.scene import Scene

# In wavelengths. Closer elements that do not couple gain over 0.45 dB from nothing.
DENSEST = 0.45
# A coarse table of a lossless element can integrate to this.
MOST_RADIATED = 1.02


def array_warnings(scene: Scene) -> Iterator[tuple[str, str]]:
    """Each doubtful key, with what to say of it."""
    array, aperture = scene.scenario.array, scene.aperture
    pitch = aperture.pitch / scene.scenario.wavelength
    if array.element_name not in ("cell", "measured") and pitch < DENSEST:
        excess = db(0.5 / pitch) * sum(len(axis) > 1 for axis in (aperture.x, aperture.y))
        message = (
            f"elements {pitch:.2g} wavelengths apart would couple, which is left out, so their "
            f"gain is unphysical, by up to {excess:.1f} dB; use 0.5 lambda, or array.element: cell"
        )
        yield "array.points" if array.points else "array.spacing", message
    if array.plate and array.element_name != "cell":
        message = "a plate's power depends on the size of its cells unless array.element is cell"
        yield "array.plate", message
    if isinstance(pattern := aperture.pattern, Tabulated):
        if pattern.radiated > MOST_RADIATED:
            message = (
                f"its gain integrates to {pattern.radiated:.3g}, and no passive element's exceeds 1"
            )
            yield "array.element", f"{message}; is it a whole array's, or in another unit?"
        theta, phi = np.radians(np.mgrid[0:90, 0:360])
        if not pattern.covers(
            [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
        ).all():
            yield (
                "array.element",
                (
                    "lacks some forward directions; maps and waves round obstacles take the "
                    "value at its edge there"
                ),
            )
    if warning := line_plate(array):
        yield "array.plate", warning


def line_plate(array: Array) -> str | None:
    if not array.plate or array.rows > 1:
        return None
    return (
        f"the powers and the spillover are those of one row, a strip {array.spacing * 1e3:.3g} mm "
        "high, and not of the square that is exported to print; for a square's, set array.rows to "
        f"{array.elements}"
    )
