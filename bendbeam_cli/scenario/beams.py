"""The keys of a beam that the user gives by a formula."""

import keyword
import math
from contextlib import suppress
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    WithJsonSchema,
    model_validator,
)

from bendbeam_cli.baselines.formula import Definition, Formulated
from bendbeam_cli.devices.device import ANALOG, DIGITAL
from bendbeam_cli.errors import InputError
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.formula import FUNCTIONS, Formula
from bendbeam_cli.reading.text import quoted
from bendbeam_cli.reading.typed_units import unit_of
from bendbeam_cli.scenario.axes import axis_of, split_values
from bendbeam_cli.scenario.fields import CONTEXT, TWO, KeyFault, Section, one_of
from bendbeam_cli.schemes.tuned import OwnBeam, SweptBeam

FamilyName = Literal["airy", "focus", "bessel"]
FOCUS = "k*sqrt((x - f*sin(theta))**2 + y**2 + (z - f*cos(theta))**2)"
FAMILIES = {
    "focus": FOCUS,
    "airy": f"{FOCUS} - (2*pi*b*x)**3/3",
    "bessel": (
        "k*(hypot(x*cos(theta) - z*sin(theta), y)*sin(cone) - (x*sin(theta) + "
        "z*cos(theta))*cos(cone))"
    ),
}
KNOWN = ("x", "y", "z", "k", "wavelength", "pi")


def _in_si(value: object) -> float:
    """A number with a unit of any kind."""
    number, unit = units.split(value)
    for dimension in (units.LENGTH, units.ANGLE, units.CURVATURE, units.FREQUENCY, units.SHARE):
        with suppress(ValueError):
            if math.isfinite(
                found := units.convert(number, unit, dimension, CONTEXT.get().wavelength)
            ):
                return found
    raise ValueError(f"{quoted(value)} must be finite, and a length, an angle or a plain number")


def _unit(name: str) -> str:
    """The usual spelling of a unit."""
    unit = unit_of([f"1 {name}"])
    if not unit:
        raise ValueError(f"{quoted(name)} is not a unit; write one such as cm or deg")
    return unit


def _listed(values: object) -> list[object]:
    try:
        items = values if isinstance(values, list) else split_values(str(values), "")
        return axis_of(("",), items, "").values
    except InputError as error:
        raise ValueError(str(error).lstrip(": ")) from None


Value = Annotated[float, BeforeValidator(_in_si), WithJsonSchema({"type": ["number", "string"]})]
Values = Annotated[
    list[Value], BeforeValidator(_listed), WithJsonSchema({"type": ["array", "string"]})
]

Unit = Annotated[str, AfterValidator(_unit)]
TuningStage = dict[str, Values]


def _stages(value: object) -> TuningStage | list[TuningStage]:
    """Validated as the kind that it is, so that a fault is not told once for each kind."""
    kind = list[TuningStage] if isinstance(value, list) else TuningStage
    return TypeAdapter[TuningStage | list[TuningStage]](kind).validate_python(value)


class BeamKeys(Section):
    family: Annotated[FamilyName, one_of(FamilyName)] | None = None
    """In place of phase: airy (B, F, theta), focus (F, theta) or bessel (cone, theta)."""
    phase: str | None = None
    """In radians: a formula in x and y, which are metres from the array's centre."""
    amplitude: str | None = None
    """A formula too. With it, the beam needs a digital array."""
    given: dict[str, Value] = {}
    """Parameters with fixed values."""
    tuned: Annotated[
        dict[str, Annotated[tuple[Value, Value], TWO]], Field(max_length=limits.TUNED)
    ] = {}
    """Parameters that are searched for, each within [low, high]."""
    units: dict[str, Unit] = {}
    """The unit in which each tuned parameter is printed. A range with a unit sets it."""
    swept: Annotated[
        TuningStage | list[TuningStage],
        PlainValidator(_stages, json_schema_input_type=TuningStage | list[TuningStage]),
    ] = {}
    """Parameters with a list or FIRST:LAST:COUNT. Their grid of beams is judged as a codebook. A
    list of such grids gives the stages of a training."""

    @model_validator(mode="before")
    @classmethod
    def _keep_typed_units(cls, data: Any) -> Any:
        """A resolved scenario has its ranges in SI, so it needs their units under a key."""
        if not isinstance(data, dict):
            return data
        tuned, given = data.get("tuned") or {}, data.get("units") or {}
        if not isinstance(tuned, dict) or not isinstance(given, dict):
            return data  # each is refused under its own key
        ranges = {name: ends for name, ends in tuned.items() if isinstance(ends, list | tuple)}
        typed = {name: unit_of(ends) for name, ends in ranges.items() if unit_of(ends)}
        return data | {"units": given | typed}

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.family and self.phase:
            raise KeyFault("phase", "cannot stand beside family, which gives the phase; keep one")
        if not (self.family or self.phase or self.amplitude):
            raise KeyFault("phase", f"missing; give a formula, or a family: {', '.join(FAMILIES)}")
        if self.tuned and self.swept:
            raise KeyFault("tuned", "cannot stand beside swept; give those parameters fixed values")
        size = self.codebook_size
        if size > limits.BEAMS:
            raise KeyFault(
                "swept", f"{size:,} beams are past the limit of {limits.BEAMS:,}; use fewer"
            )
        seen = {*KNOWN, *FUNCTIONS}
        names = [(kind, name) for kind in ("given", "tuned") for name in getattr(self, kind)]
        names += [("swept", name) for name in self._first_stage]
        for kind, name in names:
            if name in seen or not name.isidentifier() or keyword.iskeyword(name):
                raise KeyFault(
                    f"{kind}.{name}",
                    "is taken, or is no name; choose another. Letter case does not matter",
                )
            seen.add(name)
        used = set().union(*(formula.names for formula in self._formulas() if formula))
        for kind, name in (pair for pair in names if pair[1] not in used):
            raise KeyFault(
                f"{kind}.{name}", "is not in the formula; remove it, or check its spelling"
            )
        for name in (name for name, (low, high) in self.tuned.items() if not low < high):
            raise KeyFault(f"tuned.{name}", "must rise, as [low, high]")
        return self

    @model_validator(mode="after")
    def _stages_follow_on(self) -> Self:
        for index, stage in enumerate(self.stages):
            if not stage:
                raise KeyFault(f"swept.{index}", "sweeps nothing; name a parameter, or remove it")
            for name in sorted(stage.keys() - {*self.given, *self._first_stage}):
                message = "has no value in the stages before; give it one under given"
                raise KeyFault(f"swept.{index}.{name}", message)
        return self

    @property
    def stages(self) -> list[TuningStage]:
        """One for a plain grid, and none if nothing is swept."""
        if isinstance(self.swept, list):
            return self.swept
        return [self.swept] if self.swept else []

    @property
    def _first_stage(self) -> TuningStage:
        return self.stages[0] if self.stages else {}

    @property
    def codebook_size(self) -> int:
        """The number of swept beams in all stages."""
        return sum(math.prod(map(len, stage.values())) for stage in self.stages)

    def _formulas(self) -> list[Any]:
        known, found = [*KNOWN, *self.given, *self.tuned, *self._first_stage], []
        first = ("family", FAMILIES[self.family]) if self.family else ("phase", self.phase or "0")
        for key, text in (first, ("amplitude", self.amplitude)):
            try:
                found.append(None if text is None else Formula.parse(text, known))
            except ValueError as error:
                raise KeyFault(key, str(error)) from None
        return found

    def spelling_doubts(self) -> list[str]:
        """One for each name that the formulas spell in two ways. A paper's F and f are two things,
        but here they are one."""
        phase, amplitude = self._formulas()
        typed = [amplitude] if self.family else [phase, amplitude]
        spellings: dict[str, set[str]] = {}
        for formula in filter(None, typed):
            for name in formula.typed_names:
                spellings.setdefault(name.lower(), set()).add(name)
        return [
            f"{' and '.join(map(quoted, sorted(own)))} are read as one name, since letter case "
            "does not matter. If they are two things, rename one. The wavenumber is k, the "
            "wavelength is wavelength, and the frequency is 299792458/wavelength"
            for own in spellings.values()
            if len(own) > 1
        ]

    def scheme(self, name: str) -> OwnBeam:
        phase, amplitude = self._formulas()
        amplitude = (
            amplitude if amplitude and (amplitude.names or amplitude.operation != 1) else None
        )
        definition = Definition(
            f"beams.{name}",
            phase,
            amplitude,
            self.given,
            self.tuned,
            self._first_stage,
            self.stages[1:],
        )
        kind = SweptBeam if self.swept else OwnBeam
        return kind(name, DIGITAL if amplitude else ANALOG, partial(Formulated, definition))
