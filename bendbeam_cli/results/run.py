"""The result of one run, from a scenario or from a matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache, cached_property
from importlib import metadata
from typing import Any

import numpy as np

from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.devices.device import ANALOG
from bendbeam_cli.measures.catalogue import Beam, SceneRecords
from bendbeam_cli.measures.record import dataset, scalar, scalars
from bendbeam_cli.measures.streams import StreamGoal
from bendbeam_cli.ndarrays import Complex, Points, Real, db
from bendbeam_cli.physics.geometry.room import DIRECT
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.leads import null_notes
from bendbeam_cli.results.planes import plane_blocks, plane_figures
from bendbeam_cli.results.streams import stream_table
from bendbeam_cli.results.tables import (
    SHOWN_USERS,
    Blocks,
    beam_tables,
    html,
    is_null,
    power_headings,
    table,
    with_typed_names,
)
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.spellings import Spellings
from bendbeam_cli.scenes.matrix_values import FORMULAS
from bendbeam_cli.schemes.catalogue import SCHEMES
from bendbeam_cli.version import __version__

# In dB: a beam is below another in a scene if it gets this much less.
BEHIND_DB = 0.05
# An Airy beam is in effect a focus if its phases are within λ/14 rms of one, which is Maréchal's
# criterion for a sharp image, and if that focus delivers at most so many dB less.
FOCUS_RMS, FOCUS_LOSS_DB = 2 * np.pi / 14, 0.3
SHORT_ARRAYS = (
    *("user_sinr_db", "user_rates", "parameter_names", "parameter_values"),
    *("foci", "foci_counts", "foci_power_db"),
)
POSE_KEYS = "x", "y", "z", "yaw", "pitch", "roll"
# Why `verify` cannot recompute a field.
GIVEN, NOTED = (
    "it is given, and all else is checked against it",
    "it only tells how the result was made",
)


@cache
def versions() -> Mapping[str, str]:
    libraries = ("numpy", "scipy", "cvxpy", "clarabel", "h5py")
    return {"bendbeam": __version__} | {name: metadata.version(name) for name in libraries}


def _short_arrays(beam: Beam) -> dict[str, Any]:
    """The short arrays, which JSON has too."""
    each = {key: getattr(beam, key) for key in SHORT_ARRAYS}
    return {key: values.tolist() for key, values in each.items() if values is not None}


def _foci_tables(name: str, beam: Beam, limit_db: float) -> Blocks:
    """The foci of a sum, and the power that fewer of them reach."""
    counts, levels, coefficients = beam.foci_counts, beam.foci_power_db, beam.foci_coefficients
    if beam.foci is None or counts is None or levels is None or coefficients is None:
        return
    amplitudes = np.abs(coefficients[-len(beam.foci) :])
    foci = [
        {"focus": index + 1, "amplitude": amplitude} | dict(zip("xyz", place, strict=True))
        for index, (place, amplitude) in enumerate(zip(beam.foci, amplitudes, strict=False))
    ]
    axes = {axis: f"{axis} (m)" for axis in "xyz"}
    yield ""
    yield table(foci, {"focus": f"{plain(name)}'s\nfocus", **axes, "amplitude": "amplitude"})
    reached = [
        {"count": count, "level": "null" if is_null(level, limit_db) else level}
        for count, level in zip(counts.tolist(), levels.tolist(), strict=False)
    ]
    heading = "weakest\npower" if beam.quantisation_loss_db is None else "before\nrounding"
    yield ""
    yield table(reached, {"count": f"{plain(name)}\nwith foci", "level": heading})


def _plain_focus_note(name: str, beam: Beam) -> Blocks:
    """A sentence, if a tuned Airy beam owes next to nothing to its curvature."""
    if beam.airy_focus_rms is None or beam.airy_focus_db is None:
        return
    unrounded_db = beam.min_power_db + (beam.quantisation_loss_db or 0)
    loss_db = unrounded_db - beam.airy_focus_db
    if beam.airy_focus_rms <= FOCUS_RMS and loss_db <= FOCUS_LOSS_DB:
        yield (
            f"{plain(name)} is in effect a plain focus: it is {beam.airy_focus_rms:.2f} rad rms "
            f"from one, and gains {round(loss_db, 2) + 0:.2f} dB by that."
        )


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(StreamGoal):
    """What the result of a scenario and that of a matrix have in common."""

    name: str = scalar(unchecked=NOTED, always=True)
    method: str | None = scalar(unchecked=NOTED)
    """The solver's, where weights were designed."""
    user_limit_db: float = scalar(always=True)
    """No beam delivers more to the hardest user or target, even if it ignores every other."""
    schemes: Mapping[str, Beam]
    skipped: Mapping[str, str] = field(default_factory=dict, metadata={"unchecked": NOTED})
    """The schemes that do not apply, each with the reason."""
    warnings: Sequence[str] = field(default=(), metadata={"unchecked": NOTED})
    created: str = field(default_factory=now, metadata={"unchecked": NOTED})
    versions: Mapping[str, str] = field(
        default_factory=versions, repr=False, metadata={"unchecked": NOTED}
    )

    @property
    def _spellings(self) -> Spellings:
        return Spellings()

    @property
    def _as_typed(self) -> dict[str, Beam]:
        """The `schemes`, by their names as the user typed them."""
        return {self._spellings.beam(name): beam for name, beam in self.schemes.items()}

    def _blocks(self) -> Blocks:
        """What `show` prints, for one shared stream or for several."""
        yield from self._title()
        if self.streams:
            yield from self._beam_tables(powers={})
            yield from stream_table(self._as_typed, self.streams)
            yield from self._skipped_notes()
            return
        yield from self._main_tables()
        yield from self._shared_stream_notes()
        yield from null_notes(self._rows())
        yield from self._skipped_notes()
        limit = f"{self.user_limit_db:.3f} dB"
        yield f"The limit at {self._hardest()}, for a beam aimed at it alone, is {limit}."

    def _skipped_notes(self) -> Blocks:
        for name, reason in self.skipped.items():
            yield f"{plain(self._spellings.beam(name))} does not apply: {plain(reason)}."

    def _title(self) -> Blocks:
        raise NotImplementedError

    def _main_tables(self) -> Blocks:
        raise NotImplementedError

    def _shared_stream_notes(self) -> Blocks:
        return iter(())

    def _hardest(self) -> str:
        """The place that `user_limit_db` is about."""
        return "the hardest target"

    def _json(self) -> dict[str, Any]:
        return {
            "schemes": {
                name: scalars(beam) | _short_arrays(beam) for name, beam in self.schemes.items()
            },
            "skipped": dict(self.skipped),
            "user_limit_db": self.user_limit_db,
            "warnings": list(self.warnings),
        }

    def _repr_html_(self) -> str:
        return html([*self._blocks(), *(f"Warning: {message}" for message in self.warnings)])

    def _rows(self) -> list[dict[str, Any]]:
        """Each scheme's figures, for the tables."""
        limit = {"user_limit_db": self.user_limit_db}
        rows = [{"scheme": name} | scalars(beam) | limit for name, beam in self.schemes.items()]
        return [with_typed_names(row, self._spellings) for row in rows]

    def _beam_tables(self, powers: Mapping[str, str], scenes: Any = None) -> Blocks:
        rows = self._rows()
        for row in rows:
            row.pop("covered", None)  # the planes' own table has it, plane by plane
            if "worst_scene" in row:
                row["worst_scene"] = scenes[row["worst_scene"]]
        last = {"proof": "gap to the bound", "seconds": "time\n(s)"}
        return beam_tables(rows, {"scheme": "scheme"}, powers, last)


@dataclass(frozen=True, eq=False, kw_only=True)
class Run(SceneRecords, Result):
    """One scenario's result, in metres and hertz. docs/results.md lists the main attributes.

    Attributes
    ----------
    schemes : mapping of str to Beam
        Each scheme's weights and figures.
    skipped : mapping of str to str
        The schemes that do not apply, each with the reason.
    positions : ndarray, shape (N, 3)
        The elements' x, y and z in the scene.
    array_positions : ndarray, shape (N, 3)
        The same in the array's own frame, which differs if it has a pose.
    points : ndarray, shape (M, 3)
        The targets: the path's samples, then the users' positions, scene by scene.
    path_points : ndarray, shape (P, 3)
        The path, sampled densely.
    field_x, field_z : ndarray
        The axes of each beam's `field`.
    plane_points, plane_reach : mapping of str to ndarray
        Each plane's pixels (rows, columns, 3), and what phase shifters deliver when they are aimed
        at each one alone.
    user_limit_db : float
        The most power that any beam could deliver to the hardest user alone.
    warnings : sequence of str
        Each doubt about the result.
    scenario : str
        The resolved scenario, as YAML.

    Examples
    --------
    >>> result = bendbeam.run()
    >>> list(result.schemes), result.positions.shape, result.points.shape
    (['abf', 'dbf', 'tm'], (400, 3), (200, 3))
    """

    weights_from: str | None = scalar(unchecked=NOTED)
    """Of an evaluation: where its weights came from. They were not designed for `scenario`."""
    missing: str | None = scalar(unchecked=NOTED)
    """The pictures that Ctrl-C left out, as in "cross-sections, planes"."""
    scenario: str = dataset("scenario", None, unchecked=GIVEN, always=True)
    """The resolved scenario, as YAML."""

    @property
    def array_positions(self) -> Points:
        """(N, 3): the elements' places in the array's own frame, which the hardware goes by."""
        return self.positions if self.own_positions is None else self.own_positions

    @cached_property
    def _spellings(self) -> Spellings:
        return stored_spellings(self.scenario)

    @property
    def _user_count(self) -> int:
        return 0 if self.users is None else len(self.users)

    def _blocks(self) -> Blocks:
        yield from super()._blocks()
        yield from plane_blocks(self, self._as_typed, self._spellings)
        if self.missing:
            yield f"The run was interrupted, so these are missing: {plain(self.missing)}."

    def _title(self) -> Blocks:
        band = "" if self.frequencies is None else f" ± {np.ptp(self.frequencies) / 2e9:g}"
        facts = [f"{self.carrier_frequency / 1e9:g}{band} GHz", f"N = {len(self.positions)}"]
        if self.path_samples is not None:
            facts.append(f"M = {len(self.path_samples)}")
        if self._user_count:
            facts.append("1 user" if self._user_count == 1 else f"{self._user_count} users")
        if self.receiver_offsets is not None:
            facts.append(f"K = {len(self.receiver_offsets)}")
        if self.horn_gain_db is not None:
            facts.append(f"a horn of {self.horn_gain_db:g} dBi")
        if self.boards is not None:
            facts.append("1 board" if len(self.boards) == 1 else f"{len(self.boards)} boards")
        if self.scene_labels is not None:
            facts.append(f"{len(self.scene_labels)} scenes")
        if self.weights_from:
            facts.append(f"weights from {plain(self.weights_from)}")
        yield f"{plain(self.name)}: {', '.join(facts)}; powers in dB"
        if self.pose is not None:
            # Rounding leaves neither a sign on a zero nor a trace of a right angle's error.
            x, y, z = self.pose[:3] + 0.0
            yaw, pitch, roll = np.degrees(self.pose[3:]).round(2) + 0.0
            yield (
                f"The array stands at x = {x:.4g}, y = {y:.4g}, z = {z:.4g} m, "
                f"with yaw {yaw:g}, pitch {pitch:g} and roll {roll:g} deg."
            )

    def _main_tables(self) -> Blocks:
        powers = power_headings(self.path_samples is not None, self._user_count)
        if self.scene_labels is not None and self.path_samples is None:
            powers = {"min_power_db": "worst\nscene"}
        return self._beam_tables(powers, self.scene_labels)

    def _shared_stream_notes(self) -> Blocks:
        if self._user_count > 1:
            yield ""
            yield from self._user_table()
            if not any(beam.beams for beam in self.schemes.values()):
                yield "These users share one stream: each beam sends all of them the same data."
        for name, beam in self.schemes.items():
            yield from _foci_tables(name, beam, self.user_limit_db)
        for name, beam in self.schemes.items():
            yield from _plain_focus_note(name, beam)
        yield from self._price_of_robustness()

    def _hardest(self) -> str:
        place = "the hardest user" if self._user_count > 1 else "the user"
        if self.users is not None and np.ptp(self.users, axis=1).any():
            place = "the hardest position"
        return place if self.scene_labels is None else f"{place} in the hardest scene"

    def _json(self) -> dict[str, Any]:
        users = {"users": self._users()} if self.users is not None else {}
        scenes = {} if self.scene_labels is None else {"scenes": self.scene_labels.tolist()}
        source = {"weights_from": self.weights_from} if self.weights_from else {}
        data = super()._json()
        if self.missing:
            data["missing"] = self.missing
        for name, beam in self.schemes.items():
            if self.path_names is not None and beam.power_by_path is not None:
                data["schemes"][name]["power_by_path"] = self._by_path(beam.power_by_path)
        if self.plane_reach:
            data["planes"] = plane_figures(self, self.schemes)
        return data | {"kind": "run"} | users | scenes | source | self._directions()

    def _by_path(self, powers: Real) -> dict[str, float]:
        """Each path's power by its name. Most paths miss their boards, so in a scene with boards
        the reflected paths that bring nothing are left out."""
        assert self.path_names is not None
        every = dict(zip(self.path_names, powers.tolist(), strict=True))
        if self.boards is None:
            return every
        return {name: power for name, power in every.items() if power or name == DIRECT}

    def _directions(self) -> dict[str, Any]:
        """The array's pose and the horn, in metres and radians, if the scene has them."""
        found: dict[str, Any] = {}
        if self.pose is not None:
            found["pose"] = dict(zip(POSE_KEYS, self.pose.tolist(), strict=True))
        if self.horn_look_at is not None:
            look_at = dict(zip("xyz", self.horn_look_at.tolist(), strict=True))
            found["horn"] = {"gain_db": self.horn_gain_db, "look_at": look_at}
        return found

    def _price_of_robustness(self) -> Blocks:
        """A beam for the worst scene may be far below its rivals in the others."""
        each = {n: db(b.scene_power) for n, b in self.schemes.items() if b.scene_power is not None}
        built_in = built_in_schemes(self) if each else {}
        analog = [name for name in each if name in built_in and built_in[name].hardware == ANALOG]
        if "abf" not in analog:
            return
        for rival in (name for name in analog if name != "abf"):
            with np.errstate(invalid="ignore"):
                loss = each[rival] - each["abf"]
            if len(behind := loss[loss > BEHIND_DB]):
                count = f"{len(behind)} of {len(loss)} scenes"
                yield f"abf is below {rival} in {count}, by up to {behind.max():.1f} dB."

    def _users(self) -> list[dict[str, Any]]:
        assert self.users is not None and self.user_limits is not None
        powers = {name: beam.user_power for name, beam in self.schemes.items()}
        return [
            dict(zip("xyz", bounds.T.tolist(), strict=True))
            | {"limit_db": float(db(self.user_limits[index]))}
            | {"power_db": {n: float(db(p[index])) for n, p in powers.items() if p is not None}}
            for index, bounds in enumerate(self.users)
        ]

    def _user_table(self) -> Blocks:
        rows = [
            {"user": index, "limit": user["limit_db"]}
            | {
                axis: " to ".join(f"{end:.4g}" for end in dict.fromkeys(user[axis]))
                for axis in "xyz"
            }
            | {
                f"of {name}": "null" if is_null(level, self.user_limit_db) else level
                for name, level in user["power_db"].items()
            }
            for index, user in enumerate(self._users())
        ]
        axes = {a: f"{a} (m)" for a in "xyz" if a != "y" or any(row[a] != "0" for row in rows)}
        schemes = {f"of {name}": plain(self._spellings.beam(name)) for name in self.schemes}
        yield table(rows[:SHOWN_USERS], {"user": "user", **axes, **schemes, "limit": "limit"})
        if len(rows) > SHOWN_USERS:
            yield f"'show' lists the first {SHOWN_USERS} users, and --json all {len(rows)}."


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixRun(Result):
    """The result of `bendbeam solve`, for a channel matrix. Each target counts as a user.

    Attributes
    ----------
    schemes : mapping of str to Beam
        Each scheme's weights and figures. Powers are on the matrix's own scale.
    channel : ndarray of complex, shape (N, M) or (N, M, K)
        Always in the paper's convention, p = |ωᴴh|².
    convention : str
        Of the matrix as it was given: `paper` or `engineering`.
    user_limit_db : float
        The most power that any beam could deliver to the hardest target alone.
    warnings : sequence of str
        Each doubt about the result.

    Examples
    --------
    >>> import subprocess, sys, numpy
    >>> numpy.save("H.npy", bendbeam.channel())
    >>> command = [sys.executable, "-m", "bendbeam_cli", "solve", "H.npy", "-o", "H.h5"]
    >>> _ = subprocess.run(command, check=True)
    >>> bendbeam.load_result("H.h5").channel.shape
    (400, 200)
    """

    convention: str = scalar(unchecked=NOTED, always=True)
    """Of the matrix as it was given: `paper` or `engineering`."""
    seed: int = scalar(unchecked=NOTED, always=True)
    effort: float = scalar(unchecked=NOTED, always=True)
    gap: float | None = scalar(unchecked=NOTED)
    time_limit: float | None = scalar(unchecked=NOTED)
    snr_db: float | None = scalar(unchecked=GIVEN)
    """With `streams`: the transmit power over the noise, and the hybrid array of `hbf`."""
    chains: int | None = scalar(unchecked=GIVEN)
    wiring: str | None = scalar(unchecked=GIVEN)
    channel: Complex = dataset("channel", "1", unchecked=GIVEN, always=True)
    """(N, M) or (N, M, K), always in the paper's convention: p = |ωᴴh|²."""

    def _title(self) -> Blocks:
        axes = "N = {} elements", "M = {} targets", "K = {} receive elements"
        sizes = [axis.format(size) for axis, size in zip(axes, self.channel.shape, strict=False)]
        yield f"{plain(self.name)}: {', '.join(sizes)}; powers in dB"
        yield f"{self._formula()}, the {self.convention} convention"

    def _main_tables(self) -> Blocks:
        return self._beam_tables({"min_power_db": "weakest\ntarget"})

    def _json(self) -> dict[str, Any]:
        given = {"shape": list(self.channel.shape), "convention": self.convention}
        return super()._json() | {"kind": "matrix", "formula": self._formula()} | given

    def _formula(self) -> str:
        one = FORMULAS[self.convention]
        return f"p = sum_k {one.replace('h_n', 'h_nk')}" if self.channel.ndim > 2 else f"p = {one}"


@dataclass(frozen=True, kw_only=True)
class Failure:
    """A point of a sweep that could not be run.

    Attributes
    ----------
    error : str
        The reason.
    scenario : str
        The point's resolved scenario, as YAML.

    Examples
    --------
    >>> wall = {"type": "screen", "x": [-1, 1], "z": 12}
    >>> scenario = bendbeam.load_scenario(None, {"obstacles": [wall], "scheme": "tm"})
    >>> study = bendbeam.sweep(scenario, {"trajectory.z_end": [10, 15]}, output="study.h5")
    >>> [isinstance(point, bendbeam.Failure) for point in study.points]
    [False, True]
    """

    error: str
    scenario: str = dataset("scenario", None, always=True)


def stored_spellings(scenario: str) -> Spellings:
    """Those in a resolved scenario."""
    return Spellings.of(Draft.from_resolved(scenario).data)


def built_in_schemes(result: Result) -> dict[str, Scheme]:
    """By name, the built-in schemes whose names no beam of the result's scenario has taken."""
    keys = Draft.from_resolved(result.scenario).data if isinstance(result, Run) else {}
    own = keys.get("beams") or {}
    return {name: scheme for name, scheme in SCHEMES.items() if name not in own}
