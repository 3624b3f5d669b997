"""The keys of the array: where its elements are, and what drives them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Field,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    WrapValidator,
    model_serializer,
    model_validator,
)

from bendbeam_cli.physics.channel.calibration import IDEAL, Calibration
from bendbeam_cli.physics.geometry.aperture import Aperture, in_rows
from bendbeam_cli.physics.geometry.patterns import Cell, Cosine, Pattern
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.weight_table import read_elements
from bendbeam_cli.scenario.calibration import CalibrationKey
from bendbeam_cli.scenario.elements import States
from bendbeam_cli.scenario.fields import (
    CONTEXT,
    KeyFault,
    Length,
    Number,
    Section,
    Size,
    choose,
    count,
    one_of,
)
from bendbeam_cli.scenario.pattern import PatternKeys
from bendbeam_cli.scenario.poses import PoseKeys

Placement = Literal["negative_x", "centered", "positive_x"]
PanelOutline = Literal["square", "round"]
Wiring = Literal["full", "partial"]
ELEMENTS = ("isotropic", "cell")
# The keys that a list of elements takes the place of.
REGULAR = ("elements", "spacing", "placement", "rows", "offset", "outline")
# Elements closer together than this part of a wavelength are at one place.
APART = 1e-3


SERIALISED = PlainSerializer(
    lambda value: value if isinstance(value, str | None) else {"table": value.table}
)


def _named_or(value: object, handler: Callable[[object], object]) -> object:
    """A name is kept as text, and takes no part in pydantic's search for a fitting type."""
    return handler(value) if isinstance(value, dict | PatternKeys) else choose(value, ELEMENTS)


class Element(Section):
    x: Length
    y: Length = 0.0
    z: Length = 0.0
    amplitude: Annotated[float, Number(low=1e-30)] = 1.0
    """Its fixed modulus in the phase-only schemes, in proportion to the others'."""


class Feed(Section):
    waist: Size | None = None
    """The moduli go as exp(-r²/waist²), with r from the array's centre."""
    gain: Annotated[float, Number(units.GAIN, *limits.HORN_GAINS)] | None = None
    """The horn's, such as 20 dBi, in place of waist. It needs distance."""
    distance: Size | None = None
    """From the feed to that centre. Without it, the feed's wave is plane."""
    x: Length = 0.0
    y: Length = 0.0
    """The feed's place off the array's axis. It still aims at the centre."""

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if (self.x or self.y) and not self.distance:
            raise KeyFault("distance", "missing; a feed off the axis needs it")
        return self

    @model_validator(mode="after")
    def _has_one_width(self) -> Self:
        if self.waist is None and self.gain is None:
            raise KeyFault("waist", "missing; add it, or give the horn's gain and distance")
        if self.waist is not None and self.gain is not None:
            raise KeyFault("gain", "sets the beam's width, as waist does; remove one of the two")
        if self.gain is not None and not self.distance:
            raise KeyFault("distance", "missing; a feed that is given by its gain needs it")
        return self

    def rayleigh_range(self, wavelength: float) -> float | None:
        """πw₀²/λ in metres, where w₀ = (λ/π)·√(G/8) is the own waist of a horn with a `gain`."""
        return None if self.gain is None else wavelength * 10 ** (self.gain / 10) / (8 * math.pi)

    def waist_on_array(self, wavelength: float) -> float:
        """In metres. A horn's Gaussian beam has spread to this over the `distance`."""
        if self.waist is not None:
            return self.waist
        rayleigh_range = self.rayleigh_range(wavelength)
        assert rayleigh_range and self.distance
        own_waist = math.sqrt(wavelength * rayleigh_range / math.pi)
        return own_waist * math.hypot(1, self.distance / rayleigh_range)


class PlateKeys(Section):
    index: Annotated[float, Number(low=1.01, high=100)]
    """The material's refractive index."""
    layer: Size
    """The height of a printed layer."""
    base: Size = 0.001
    """The least thickness. It is rounded up to whole layers."""
    loss_tangent: Annotated[float, Number(low=0, high=0.3)] = 0.0
    """The material's tan δ. Each cell loses by its own thickness."""


class Array(Section):
    elements: Annotated[int, count(1, limits.COLUMNS)] = 0
    """N, the elements along x. Required, unless they are listed."""
    spacing: Annotated[Size, Field(validate_default=True)] = "0.5 lambda"  # type: ignore[assignment]
    """Between neighbouring elements, along x and along y."""
    placement: Annotated[Placement, one_of(Placement)] = "negative_x"
    """Where the array lies: its last element at x = 0, its centre, or its first."""
    rows: Annotated[int, count(1, limits.COLUMNS)] = 1
    """Rows along y, centred on y = 0."""
    offset: Length = 0.0
    """Moves the array along x."""
    outline: Annotated[PanelOutline, one_of(PanelOutline)] = "square"
    """round keeps a panel's elements within its inscribed ellipse."""
    points: Annotated[list[Element], Field(max_length=limits.LISTED_ELEMENTS)] = []
    """Any elements, in place of the keys above."""
    file: str | None = None
    """In place of points: a CSV with x, and optionally y, z and amplitude."""
    phase_bits: Annotated[int, count(1, 8)] | None = None
    """b: phase-only weights take the phases 2πi/2^b."""
    states: States = []
    """Each element takes one of these, in place of any phase. A list, or the name of a CSV."""
    element: Annotated[PatternKeys | None, WrapValidator(_named_or), SERIALISED] = None
    """isotropic, the default; cell, a flat square of an aperture, the default with a plate; or a
    measured pattern, as in {file: pattern.csv}."""
    pattern_exponent: Annotated[float, Number(low=0, high=100)] | None = None
    """q of the element's power pattern 2(q + 1)·cos^q θ, in place of element."""
    feed: Feed | None = None
    """A horn that lights the array from behind."""
    delays: Annotated[int, count(1, limits.ELEMENTS)] | None = None
    """G true time delays, each for an equal run of neighbouring elements."""
    chains: Annotated[int, count(1, 2 * limits.STREAMS)] | None = None
    """R, the RF chains of the hybrid scheme hbf, for several streams."""
    wiring: Annotated[Wiring, one_of(Wiring)] | None = None
    """full, the default: each chain drives all elements. partial: each drives its own equal run."""
    plate: PlateKeys | None = None
    """A printed phase plate in place of phase shifters."""
    pose: PoseKeys | None = None
    """Moves and turns the whole array. By default it stands at the origin, and faces +z."""
    calibration: CalibrationKey | None = None
    """A CSV with each element's gain_db and phase_deg, or a file with a matrix C of shape (N, N).
    The elements radiate C·ω for the weights ω, in the engineering convention."""

    @model_validator(mode="after")
    def _resolved(self) -> Self:
        """With the file's elements in place of its name, so that the scenario stands alone."""
        array = self._listed(CONTEXT.get()) if self.points or self.file is not None else self
        if not array.elements:
            raise KeyFault("elements", "missing; add it, or list the elements in a file")
        if array.elements * array.rows > limits.ELEMENTS:
            size = f"{array.rows} rows of {array.elements}"
            raise KeyFault("rows", f"{size} are past the limit of {limits.ELEMENTS:,} elements")
        if array.outline == "round" and array.rows == 1:
            raise KeyFault("outline", "is for a panel; give array.rows, or remove it")
        for key in ("phase_bits", "delays", "points") if array.plate else ():
            if getattr(array, key):
                what = "listed elements" if key == "points" else key
                raise KeyFault(
                    "plate", f"is a sheet of plastic, with no {what}; remove one of the two"
                )
        if array.delays and array.size % array.delays:
            fits = [n for n in range(1, array.size + 1) if array.size % n == 0]
            nearest = min(fits, key=lambda n: abs(n - (array.delays or 0)))
            raise KeyFault(
                "delays", f"must divide the {array.size} elements evenly, as {nearest} does"
            )
        for key in (key for key in ("phase_bits", "plate") if array.states and getattr(array, key)):
            raise KeyFault(
                "states", f"cannot stand beside {key}, which has states of its own; remove one"
            )
        values = {(state.amplitude * np.exp(1j * state.phase)).round(9) for state in array.states}
        if len(values) == 1:
            raise KeyFault("states", "leave nothing to choose; give at least two that differ")
        if array.element_name in ("cell", "measured") and array.pattern_exponent is not None:
            raise KeyFault("pattern_exponent", "cannot stand beside element; remove one")
        array = array._with_calibration_read()
        if array.plate and array.element is None and array.pattern_exponent is None:
            return array.model_copy(update={"element": "cell"})
        return array

    def _with_calibration_read(self) -> Self:
        if self.calibration is None:
            return self
        try:
            keys = self.calibration.resolved(self.aperture())
        except ValueError as error:
            raise KeyFault("calibration", str(error)) from None
        return self.model_copy(update={"calibration": keys})

    def _listed(self, context: Any) -> Self:
        key, points = "points" if self.file is None else "file", self.points
        for other in self.model_fields_set & {*REGULAR, "points"} - {key}:
            raise KeyFault(
                other, f"cannot stand beside {key}, which places every element; remove it"
            )
        labels = [f"point {index}" for index in range(len(points))]
        if self.file is not None:
            try:
                labels, rows = read_elements(
                    context.find(self.file), context.wavelength, context.notes
                )
            except ValueError as error:
                raise KeyFault("file", str(error)) from None
            points = [Element(**dict(zip(Element.model_fields, row, strict=True))) for row in rows]
        array = self.model_copy(update={"points": points, "file": None, "elements": len(points)})
        places = (array.aperture().positions / (APART * context.wavelength)).round()
        order = in_rows(places)
        for twin in np.flatnonzero(~np.diff(places[order], axis=0).any(axis=1))[:1]:
            first, second = (labels[index] for index in sorted(order[twin : twin + 2]))
            raise KeyFault(
                key, f"{second} is at the same place as {first}; remove one, or check the unit"
            )
        return array

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, handler: SerializerFunctionWrapHandler) -> Any:
        unused = REGULAR if self.points else ("points",)
        return {key: value for key, value in handler(self).items() if key not in unused}

    @property
    def element_name(self) -> str:
        """`isotropic`, `cell` or `measured`."""
        return "measured" if isinstance(self.element, PatternKeys) else self.element or "isotropic"

    @property
    def state_names(self) -> tuple[str, ...]:
        """The user's own names for the states. Empty if they have none."""
        return tuple(state.name for state in self.states if state.name)

    @property
    def size(self) -> int:
        """The number of elements N, in all rows."""
        return self.aperture().size if self.outline == "round" else self.elements * self.rows

    def placed_at(self) -> Pose:
        return self.pose.pose() if self.pose else Pose()

    def calibrated(self) -> Calibration:
        return self.calibration.calibration() if self.calibration else IDEAL

    def aperture(self) -> Aperture:
        """In the array's own frame."""
        if self.points:
            bare = Aperture(np.array([(p.x, p.y, p.z) for p in self.points]))
        else:
            whole = Aperture.regular(self.elements, self.spacing, self.placement, self.rows)
            kept = whole.rounded() if self.outline == "round" else whole
            bare = Aperture(kept.positions + np.array([self.offset, 0, 0]))
        return replace(bare, pattern=self._pattern(*bare.centre.tolist()))

    def _pattern(self, x: float, y: float, z: float) -> Pattern | None:
        """The elements' pattern, where the array's centre is at x, y and z."""
        if isinstance(self.element, PatternKeys):
            return self.element.pattern()
        if self.element_name == "cell":
            feed = self.feed
            return Cell(
                self.spacing,
                (x + feed.x, y + feed.y, z - feed.distance) if feed and feed.distance else None,
            )
        return None if self.pattern_exponent is None else Cosine(self.pattern_exponent)
