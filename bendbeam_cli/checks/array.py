"""Arrays whose powers would mislead."""

import math
from collections.abc import Iterator

from bendbeam_cli.checks.pattern import pattern_warnings
from bendbeam_cli.ndarrays import db
from bendbeam_cli.physics.geometry.patterns import Tabulated
from bendbeam_cli.scenario.array import Array
from bendbeam_cli.scenes.scene import Scene

# In wavelengths. Closer elements that do not couple gain over 0.45 dB from nothing.
DENSEST = 0.45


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
    if isinstance(aperture.pattern, Tabulated):
        for message in pattern_warnings(aperture.pattern):
            yield "array.element", message
    if warning := line_plate(array):
        yield "array.plate", warning
    if warning := _receiver_spacing(scene):
        yield "receiver.spacing", warning


def _receiver_spacing(scene: Scene) -> str | None:
    """If the receiver's elements cannot stand for an aperture."""
    keys = scene.scenario.receiver
    if keys is None or keys.elements == 1:
        return None
    pitch = keys.spacing / scene.scenario.wavelength
    if pitch < DENSEST:
        return (
            f"elements {pitch:.2g} wavelengths apart would couple, which is left out, so their "
            f"gain is unphysical, by up to {db(0.5 / pitch):.1f} dB; use 0.5 lambda"
        )
    if keys.combining == "fixed" and pitch * (1 + abs(math.sin(keys.angle))) > 1:
        return (
            f"{pitch:.3g} wavelengths gives the receiver grating lobes, which a horn does not "
            "have. A beam may use them, and a trace may miss their nulls; 0.5 lambda gives none"
        )
    return None


def line_plate(array: Array) -> str | None:
    if not array.plate or array.rows > 1:
        return None
    return (
        f"the powers and the spillover are those of one row, a strip {array.spacing * 1e3:.3g} mm "
        "high, and not of the square that is exported to print; for a square's, set array.rows to "
        f"{array.elements}"
    )
