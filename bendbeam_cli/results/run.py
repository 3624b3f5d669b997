"""The result of one run of a scenario."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.devices.device import ANALOG
from bendbeam_cli.measures.catalogue import SceneRecords
from bendbeam_cli.measures.record import dataset, scalar
from bendbeam_cli.ndarrays import Points, Real, db
from bendbeam_cli.physics.geometry.room import DIRECT
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.foci import foci_tables, plain_focus_note
from bendbeam_cli.results.planes import plane_blocks, plane_figures
from bendbeam_cli.results.result import GIVEN, NOTED, Result
from bendbeam_cli.results.tables import SHOWN_USERS, Blocks, is_null, power_headings, table
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.spellings import Spellings
from bendbeam_cli.schemes.catalogue import SCHEMES

# In dB: a beam is below another in a scene if it gets this much less.
BEHIND_DB = 0.05
POSE_KEYS = "x", "y", "z", "yaw", "pitch", "roll"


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
    """The pictures that Ctrl-C or a limit of the model left out, as in "cross-sections, planes"."""
    scenario: str = dataset("scenario", None, unchecked=GIVEN, always=True)
    """The resolved scenario, as YAML."""

    @property
    def array_positions(self) -> Points:
        """(N, 3): the elements' places in the array's own frame, which the hardware goes by."""
        return self.positions if self.own_positions is None else self.own_positions

    @cached_property
    def spellings(self) -> Spellings:
        return stored_spellings(self.scenario)

    @property
    def _user_count(self) -> int:
        return 0 if self.users is None else len(self.users)

    def _blocks(self) -> Blocks:
        yield from super()._blocks()
        yield from plane_blocks(self, self._as_typed, self.spellings)
        if self.missing:
            yield f"Of the run's pictures, these are missing: {plain(self.missing)}."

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
            yield from foci_tables(name, beam, self.user_limit_db)
        for name, beam in self.schemes.items():
            yield from plain_focus_note(name, beam)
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
        schemes = {f"of {name}": plain(self.spellings.beam(name)) for name in self.schemes}
        yield table(rows[:SHOWN_USERS], {"user": "user", **axes, **schemes, "limit": "limit"})
        if len(rows) > SHOWN_USERS:
            yield f"'show' lists the first {SHOWN_USERS} users, and --json all {len(rows)}."


def stored_spellings(scenario: str) -> Spellings:
    """Those in a resolved scenario."""
    return Spellings.of(Draft.from_resolved(scenario).data)


def built_in_schemes(result: Result) -> dict[str, Scheme]:
    """By name, the built-in schemes whose names no beam of the result's scenario has taken."""
    keys = Draft.from_resolved(result.scenario).data if isinstance(result, Run) else {}
    own = keys.get("beams") or {}
    return {name: scheme for name, scheme in SCHEMES.items() if name not in own}
