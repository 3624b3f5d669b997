"""Arrays whose powers would mislead."""

import math
from collections.abc import Iterator

from bendbeam_cli.checks.pattern import pattern_warnings
from bendbeam_cli.checks.trial import TOLD_DB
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
            f"gain is unphysical, by up to {excess:.1f} dB; use 0.5 lambda, or {_cells(array)}"
        )
        yield "array.points" if array.points else "array.spacing", message
    if array.plate and array.element_name != "cell":
        message = "a plate's power depends on the size of its cells unless array.element is cell"
        yield "array.plate", message
    if warning := _isotropic_surface(scene):
        yield "array.feed", warning
    if warning := _near_feed(scene):
        yield "array.feed.distance", warning
    if warning := _gain_counted_twice(scene):
        yield "link.rx_gain", warning
    if isinstance(aperture.pattern, Tabulated):
        for message in pattern_warnings(aperture.pattern):
            yield "array.element", message
    if warning := line_plate(array):
        yield "array.plate", warning
    if warning := _receiver_spacing(scene):
        yield "receiver.spacing", warning


def _cells(array: Array) -> str:
    instead = "" if array.pattern_exponent is None else " in place of pattern_exponent"
    return f"array.element: cell{instead}"


def _isotropic_surface(scene: Scene) -> str | None:
    """If a feed lights a surface whose elements have no pattern, and are not said to have none."""
    array = scene.scenario.array
    if not array.feed or array.element or array.pattern_exponent is not None:
        return None
    is_a_surface = array.feed.distance or array.states or array.phase_bits
    gain_db = db(4 * math.pi * (array.spacing / scene.scenario.wavelength) ** 2)
    if not is_a_surface or gain_db < TOLD_DB:
        return None
    return (
        f"lights isotropic elements, so the powers near the axis are about {gain_db:.1f} dB under "
        "those of a real surface, whose cells have the gain of their area; set array.element: cell"
    )


def _near_feed(scene: Scene) -> str | None:
    """Within its Rayleigh range, a horn's wave is far flatter than the sphere that is assumed."""
    feed = scene.scenario.array.feed
    rayleigh_range = feed.rayleigh_range(scene.scenario.wavelength) if feed else None
    if not (feed and feed.distance and rayleigh_range) or feed.distance >= rayleigh_range:
        return None
    return (
        f"is within the horn's Rayleigh range of {rayleigh_range:.3g} m, where its wave is flatter "
        "than the sphere that is assumed; move it back, or use a lower gain"
    )


def _gain_counted_twice(scene: Scene) -> str | None:
    link, receiver = scene.scenario.link, scene.scenario.receiver
    if not link or link.rx_gain <= 0 or not receiver or receiver.gain is None:
        return None
    return (
        f"adds {link.rx_gain:g} dB to the SNR, though every power includes receiver.gain already, "
        "so the gain is counted twice; remove it"
    )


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
