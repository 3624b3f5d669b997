"""The scenario: its keys, and how they must suit each other. Values are in SI, or in decibels."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import yaml
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    model_validator,
)

from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.devices.device import ANALOG
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.channel.link import RadioLink
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.materials import named_permittivity
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.origin import Origin, parse_key
from bendbeam_cli.reading.text import plain
from bendbeam_cli.scenario import streams as several
from bendbeam_cli.scenario.array import Array
from bendbeam_cli.scenario.beams import BeamKeys
from bendbeam_cli.scenario.fields import (
    CONTEXT,
    Context,
    KeyFault,
    Section,
    count,
    one_of,
    without_nulls,
)
from bendbeam_cli.scenario.geometry import Trajectory
from bendbeam_cli.scenario.maps import FieldMap, map_or_none, pixels_or_false
from bendbeam_cli.scenario.obstacles import ObstacleKeys
from bendbeam_cli.scenario.planes import PlaneKeys
from bendbeam_cli.scenario.propagation import DiffractionKeys, Model, Polarisation
from bendbeam_cli.scenario.radio import BandKeys, Carrier, Link
from bendbeam_cli.scenario.reflectors import BoardKeys, WallKeys, has_reflectors
from bendbeam_cli.scenario.reflectors import faults as reflector_faults
from bendbeam_cli.scenario.schemes import FOR_A_PATH, Airy, default_schemes, scheme_names
from bendbeam_cli.scenario.solver import Solver
from bendbeam_cli.scenario.spellings import Spellings
from bendbeam_cli.scenario.tolerances import Tolerances
from bendbeam_cli.scenario.training import Training
from bendbeam_cli.scenario.training import faults as training_faults
from bendbeam_cli.scenario.users import Codebook, Place, ReceiverKeys, ZoneKeys
from bendbeam_cli.schemes.catalogue import SCHEMES


def _name(value: object) -> str:
    if isinstance(value, dict | list) or len(str(value)) > limits.NAME_LENGTH:
        raise ValueError(f"must be text of at most {limits.NAME_LENGTH} characters")
    return plain(str(value))


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _own_names(named: dict[str, Any]) -> dict[str, Any]:
    """A built-in scheme's name is free too, so that no new scheme can break a user's file."""
    for name in (name for name in named if not re.fullmatch(r"\w{1,40}", name)):
        raise KeyFault(name, "is not one word of at most 40 characters; choose another name")
    return named


def _wavelength(data: Any) -> float:
    """For lengths given in wavelengths. If the carrier is wrong, validation says so, and any value
    will do to check the other keys."""
    with suppress(ValueError, AttributeError):
        frequency = units.quantity(data.get("carrier_frequency"), units.FREQUENCY)
        if limits.FREQUENCIES[0] <= frequency <= limits.FREQUENCIES[1]:
            return SPEED_OF_LIGHT / frequency
    return 1e-3


def _polarisation(data: Any) -> str | None:
    """That which is given, or else the default if anything reflects."""
    keys = data if isinstance(data, dict) else {}
    given = keys.get("polarisation") or ("y" if has_reflectors(keys) else None)
    return given.lower() if isinstance(given, str) else None


@dataclass
class _Notes:
    """What was assumed in reading. It does not tell two scenarios apart."""

    texts: list[str] = field(default_factory=list, compare=False)


class Scenario(Section):
    """What to design. docs/scenario.md describes the keys; `load_scenario` reads a file.

    Every key is an attribute, with lengths in metres, frequencies in hertz and angles in radians.
    `Scenario(**keys)` makes one too, but `load_scenario` explains faults better.

    Attributes
    ----------
    wavelength : float
        At the carrier, in metres.

    Examples
    --------
    >>> scenario = bendbeam.load_scenario("configs/parabola_b0008.yaml")
    >>> scenario.array.elements, round(scenario.wavelength, 6)
    (400, 0.000999)
    >>> "carrier_frequency" in scenario.to_yaml()
    True
    """

    name: Annotated[str, BeforeValidator(_name)] = "scenario"
    """Shown on figures. By default the file's stem."""
    carrier_frequency: Carrier
    """Such as 300 GHz."""
    array: Array
    trajectory: Trajectory | None = None
    """A path to cover. It may be left out if there are users."""
    users: Annotated[list[Place], Field(max_length=limits.USERS)] = []
    """Each is served wherever it is in its ranges."""
    streams: Annotated[several.Goal, one_of(several.Goal)] | None = None
    """Send each user its own data, for min_sinr or for sum_rate. By default all share one
    stream."""
    receiver: ReceiverKeys | None = None
    """By default one isotropic element."""
    keep_out: Annotated[list[ZoneKeys], Field(max_length=limits.ZONES)] = []
    """Places that get less than the weakest target."""
    uncertain: dict[str, Annotated[list[Any], BeforeValidator(_as_list)]] = {}
    """Dotted keys, each with a list or FIRST:LAST:COUNT. One beam serves the grid of all scenes."""
    codebook: Codebook | None = None
    """Several beams, of which each target uses the best."""
    obstacles: Annotated[list[ObstacleKeys], Field(max_length=limits.OBSTACLES)] = []
    """Rectangles and circles are endless along y. Screens, discs and polygons may end."""
    walls: Annotated[list[WallKeys], Field(max_length=limits.WALLS)] = []
    """Endless planes that reflect, with at most one on each of the six sides."""
    boards: Annotated[list[BoardKeys], Field(max_length=limits.BOARDS)] = []
    """Flat rectangles at any angle, which reflect and block."""
    reflections: Annotated[int, count(1, limits.REFLECTIONS)] | None = None
    """The most on one path, off walls and boards together. By default 1."""
    propagation: Annotated[Model, one_of(Model)] = "ray"
    """ray: a blocked line of sight carries nothing. wave: diffraction. full: exact scattering."""
    polarisation: Annotated[Polarisation, one_of(Polarisation)] | None = None
    """y, the default: E along the obstacles' axis. x: E in the x-z plane."""
    diffraction: DiffractionKeys = Field(default_factory=DiffractionKeys)
    band: BandKeys | None = None
    """Design one set of weights for a whole band, or for some subcarriers."""
    link: Link | None = None
    """Report received power, SNR and rate."""
    tolerances: Tolerances | None = None
    """Report the weakest power under random faults."""
    training: Training | None = None
    """Report what each codebook delivers when its beam is found from noisy probes."""
    beams: Annotated[
        dict[str, BeamKeys], Field(max_length=limits.OWN_BEAMS), AfterValidator(_own_names)
    ] = {}
    """Beams of your own, each by a formula. Their names are then schemes, in place of any built-in
    ones of those names."""
    scheme: Annotated[list[str], BeforeValidator(scheme_names)] = FOR_A_PATH
    """One name or a list. With only users, or a codebook, by default abf, dbf, airy_tuned and
    focus_blind. Several users add airy_sum and focus_sum, and one user among obstacles or walls
    adds focus_sum, unless there is a codebook. With streams, by default dbf, zf, mrt and
    focus_blind, and hbf if the array has chains. Walls and boards add focus_wall, and abf_direct
    unless there are streams. With a path and a pose, focus_sum takes the place of tm."""
    airy: Airy = Field(default_factory=Airy)
    solver: Solver = Field(default_factory=Solver)
    field_map: Annotated[FieldMap | None, BeforeValidator(map_or_none)] = Field(
        default_factory=FieldMap
    )
    """The window of the field maps, or false for none."""
    cross_section_pixels: Annotated[int | bool | None, BeforeValidator(pixels_or_false)] = None
    """Along each side of a panel's cross-section, or false for none. By default 81, or 241 among
    screens that end under `wave`."""
    planes: Annotated[
        dict[str, PlaneKeys],
        Field(max_length=limits.PLANES),
        BeforeValidator(without_nulls),
        AfterValidator(_own_names),
    ] = {}
    """By name, planes on which to map each scheme's power and the coverage."""

    _origin: Origin = PrivateAttr(default_factory=Origin)
    _spellings: Spellings = PrivateAttr(default_factory=Spellings)
    _notes: _Notes = PrivateAttr(default_factory=_Notes)

    @model_validator(mode="wrap")
    @classmethod
    def _in_context(cls, data: Any, handler: Callable[[Any], Self], info: ValidationInfo) -> Self:
        """pydantic's context is the folders in which to seek files; by default the current one."""
        folders = [Path()] if info.context is None else info.context
        token = CONTEXT.set(Context(_wavelength(data), folders, _polarisation(data)))
        try:
            scenario = handler(data)
            scenario._notes.texts += CONTEXT.get().notes
            return scenario
        finally:
            CONTEXT.reset(token)

    @model_validator(mode="before")
    @classmethod
    def _schemes_for_users(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("scheme") is not None:
            return data
        own = list(data["beams"]) if isinstance(data.get("beams"), dict) else []
        built_in = [name for name in default_schemes(data) if name not in own]
        return data | {"scheme": built_in + own}

    @model_validator(mode="after")
    def _suits_a_codebook(self) -> Self:
        for key, usual in (("method", ["auto"]), ("backend", ["auto", "lowrank"])):
            if self.codebook and getattr(self.solver, key) not in usual:
                message = "is for one beam, and a codebook has a search of its own; remove it"
                raise KeyFault(f"solver.{key}", message)
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.trajectory is None and not self.users:
            raise KeyFault(
                "users",
                "missing, and so is trajectory; say whom to serve, as in 'users: [{x: 0, z: 3}]', "
                "or give a trajectory",
            )
        if self.band and self.band.width > 1.9 * self.carrier_frequency:
            raise KeyFault("band.width", "must be under 1.9 times the carrier; check its unit")
        if self.link and not self.link.bandwidth and not self.band:
            raise KeyFault("link.bandwidth", "missing; the noise needs it, as in 10 GHz")
        for key, fault in reflector_faults(self):
            raise KeyFault(key, fault)
        return self

    @model_validator(mode="after")
    def _suits_streams(self) -> Self:
        for key, fault in several.faults(self):
            raise KeyFault(key, fault)
        return self

    @model_validator(mode="after")
    def _suits_training(self) -> Self:
        for key, fault in training_faults(self):
            raise KeyFault(key, fault)
        return self

    @model_validator(mode="after")
    def _suits_the_array(self) -> Self:
        array, analog = (
            self.array,
            any(self.schemes[name].hardware == ANALOG for name in self.scheme),
        )
        for key in ("phase_bits", "plate", "states", "feed"):
            if getattr(array, key) and not analog:
                names = ", ".join(self.scheme)
                raise KeyFault(
                    f"array.{key}",
                    f"applies only to phase-only schemes such as abf, not to {names}; "
                    "add one of those, or remove the key",
                )
        if array.delays and not self.band:
            raise KeyFault(
                "array.delays", "change nothing at one frequency; add a band, or remove them"
            )
        if array.plate and array.plate.layer > (
            half := self.wavelength / (array.plate.index - 1) / 2
        ):
            message = f"is over half a wrap, which is {half * 1e3:.3g} mm; use a thinner one"
            raise KeyFault("array.plate.layer", message)
        return self

    @model_validator(mode="after")
    def _materials_are_known(self) -> Self:
        things = [
            (f"obstacles.{index}", one.dielectric) for index, one in enumerate(self.obstacles)
        ]
        things += [(f"walls.{index}", one.dielectric) for index, one in enumerate(self.walls)]
        things += [(f"boards.{index}", one.dielectric) for index, one in enumerate(self.boards)]
        for key, dielectric in things:
            if not isinstance(dielectric, str):
                continue
            try:
                for frequency in (self.carrier_frequency, *self.frequencies):
                    named_permittivity(dielectric, frequency)
            except ValueError as error:
                raise KeyFault(f"{key}.material", str(error)) from None
        return self

    @property
    def schemes(self) -> dict[str, Scheme]:
        """All that `scheme` can name: those that are built in, and the scenario's own `beams`."""
        return SCHEMES | {name: keys.scheme(name) for name, keys in self.beams.items()}

    def listed_schemes(self) -> dict[str, Scheme]:
        """Those that `scheme` names, in its order."""
        known = self.schemes
        return {name: known[name] for name in self.scheme}

    def lists_built_in(self, name: str) -> bool:
        """Whether `scheme` has the built-in scheme of this name, and not a beam of the user's."""
        return name in self.scheme and name not in self.beams

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.carrier_frequency

    @property
    def offsets(self) -> Real:
        """The subcarriers' offsets from the carrier, in hertz. Without a band there is one, 0."""
        return self.frequencies - self.carrier_frequency

    @property
    def frequencies(self) -> Real:
        """Those of the subcarriers, in hertz."""
        if self.band is None:
            return np.array([self.carrier_frequency])
        steps = np.linspace(-0.5, 0.5, self.band.subcarriers)
        return self.carrier_frequency + steps * self.band.width

    def link_budget(self) -> RadioLink | None:
        link = self.link
        if link is None:
            return None
        bandwidth = link.bandwidth or (self.band.width if self.band else 0.0)
        return RadioLink(link.tx_power, link.rx_gain, link.noise_figure, bandwidth)

    def to_yaml(self) -> str:
        """Every key with its value, waypoints included. Loading it gives an equal scenario."""
        data = as_data(self)
        self._spellings.restore(data)
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        # A name such as None or 300 must come back as that text, so it is always quoted.
        name = yaml.dump(data.pop("name"), default_style='"', allow_unicode=True, width=10**6)
        rest = yaml.dump(data, Dumper=dumper, sort_keys=False, default_flow_style=None, width=96)
        return f"name: {name}{rest}"


def with_sections(scenario: Scenario, sections: dict[str, Any]) -> Scenario:
    """With other places for some of its things. Raises `ValueError`."""
    moved = scenario.model_copy(update=sections)
    checks = [Scenario._consistent, Scenario._materials_are_known]
    for check in checks + [Scenario._suits_streams] * bool(scenario.streams):
        check(moved)  # type: ignore[operator]
    return moved


def as_data(scenario: Scenario) -> dict[str, Any]:
    data: dict[str, Any] = _listed(scenario.model_dump(exclude_none=True))
    data.setdefault("field_map", False)
    if scenario.link and scenario.link.tx_power >= 1:  # a bare number would draw a warning
        data["link"]["tx_power"] = f"{scenario.link.tx_power!r} W"
    return data


def _listed(value: Any) -> Any:
    """The data with lists for tuples, and with `type` first."""
    if isinstance(value, dict):
        return {key: _listed(value[key]) for key in sorted(value, key=lambda key: key != "type")}
    return [_listed(item) for item in value] if isinstance(value, list | tuple) else value


def remember_as_written(
    scenario: Scenario, data: dict[str, Any], origin: Origin, notes: Sequence[str]
) -> None:
    """Keep the spellings in the `data` that it was read from, the place of each key, and any
    `notes` on that reading."""
    scenario._origin = origin
    scenario._spellings = Spellings.of(data)
    scenario._notes.texts += notes
    for name, keys in scenario.beams.items():
        for doubt in keys.spelling_doubts():
            scenario._notes.texts.append(origin.say(("beams", name), doubt))


def origin_of(scenario: Scenario) -> Origin:
    return scenario._origin


def spellings_of(scenario: Scenario) -> Spellings:
    return scenario._spellings


def notes_of(scenario: Scenario) -> list[str]:
    """What was assumed or left out when it was read."""
    return list(dict.fromkeys(scenario._notes.texts))


def say(scenario: Scenario, key: str, message: str) -> str:
    """`file:line: key: message`, for a fault that shows only once the scene is built."""
    return scenario._origin.say(parse_key(key), message)
