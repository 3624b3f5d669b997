"""One result, claim by claim: its designs are restored and measured again, and then every field of
its records is compared, unless it declares why it cannot be."""

from collections.abc import Iterator, Mapping
from dataclasses import Field, fields, replace
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.measures.bound import Bound
from bendbeam_cli.measures.catalogue import measure, measurement
from bendbeam_cli.measures.geometry import focused
from bendbeam_cli.measures.link import LinkBudget
from bendbeam_cli.measures.measurement import Measurement
from bendbeam_cli.measures.powers import Powers
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points, db
from bendbeam_cli.physics.geometry.flats import FAR
from bendbeam_cli.results import Beam, MatrixRun, Result, Run
from bendbeam_cli.scenario.model import Solver
from bendbeam_cli.scenario.released import LINK, corrections, is_uncorrected, scenario_of
from bendbeam_cli.scenes.coverage import Coverage, Ensemble
from bendbeam_cli.scenes.matrix import Matrix, StreamRequest, checked_columns
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.source import Site, Source
from bendbeam_cli.verification.bound import Refuted, require
from bendbeam_cli.verification.designs import LEVEL, Restored, nearest
from bendbeam_cli.verification.findings import Finding, Verdict, attempt
from bendbeam_cli.verification.streams import RestoredStreams

# In dB: a minimum between points is found about this well, and a map is as good.
SOUGHT = 0.01
# In dB: two beams this close are both a target's best.
TIE = 1e-6
AT_STORED_POINTS = ("power", "band_power", "path_power")
# A field in a null agrees to this part of the strongest; in a map or between points, to this.
NULL, COARSE_NULL = 1e-6, 1e-4
NO_CERTIFICATE = "could not be checked: the file holds no certificate, as none did before 1.1.0"


def findings(result: Result, monitor: Monitor) -> Iterator[Finding]:
    """Stops early where a fault leaves nothing to compare the rest with."""
    try:
        yield from _findings(result, _source(result), monitor)
    except (Refuted, LookupError, ValueError, TypeError) as error:
        yield Finding(
            "result", "scene", Verdict.REFUTED, f"its parts do not fit together ({error})"
        )


def _findings(result: Result, source: Source, monitor: Monitor) -> Iterator[Finding]:
    evaluated = isinstance(result, Run) and result.weights_from is not None
    for correction in corrections(result.scenario) if isinstance(result, Run) else ():
        yield Finding("result", "today's model", Verdict.NOT_CHECKED, correction)
    kind = RestoredStreams if source.streams else Restored
    restored = {name: kind(source, name, b, evaluated) for name, b in result.schemes.items()}
    checks = [attempt(name, "weights", one.weights) for name, one in restored.items()]
    yield from checks
    if any(check.fails for check in checks):
        return
    for name, one in restored.items():
        yield from (attempt(name, *check) for check in one.checks(monitor.about(name)).items())
        if one.beam.upper_bound_db is not None and one.beam.proof_targets is None:
            yield Finding(
                name, "bound", Verdict.UNPROVEN, f"{NO_CERTIFICATE}. Run its scenario again"
            )
    designs = {name: one.design for name, one in restored.items()}
    measured = measurement(source, designs, Monitor(monitor.progress), evaluated=evaluated)
    if isinstance(result, Run):
        found = measure(
            measured := replace(measured, stored_points=_points(result, measured.ensemble))
        )
    else:
        limit = float(db(min(focused(site.columns()).min() for site in source.sites)))
        found = measure(measured) | {"user_limit_db": limit}
    for row, (name, beam) in enumerate(result.schemes.items()):
        again = _with_ties(beam, found["schemes"][name], measured, row)
        yield from _of_beam(name, beam, vars(again), _excused(result, found, restored[name]))
    own = [one for one in fields(result) if one.name != "schemes"]
    yield from _compared("result", "scene and limits", result, found, own, _excused(result, found))


def _source(result: Result) -> Source:
    if isinstance(result, MatrixRun):
        bits = next((beam.phase_bits for beam in result.schemes.values() if beam.phase_bits), None)
        asked = StreamRequest.of(result.streams, result.snr_db, result.chains, result.wiring)
        return Matrix(checked_columns(result.channel, "paper", "channel"), Solver(), bits, asked)
    assert isinstance(result, Run)
    scenario = scenario_of(result.scenario)
    unhurried = scenario.solver.model_copy(update={"time_limit": None})
    scenario = scenario.model_copy(update={"solver": unhurried})
    return Ensemble(Coverage(Scene(scenario), result.waypoints))


def _points(result: Run, ensemble: Ensemble) -> dict[Site, Points]:
    """Where the result gives powers on the ranges and along the path, moved onto those."""
    points = dict[Site, Points]()
    if result.waypoints is not None:
        require(
            np.allclose(result.waypoints[-1:], ensemble.scene.path_end), "the route ends elsewhere"
        )
    scenes = 0 if result.point_scenes is None else result.point_scenes
    for scene, coverage in enumerate(ensemble.listed):
        for user, site in ((user, site) for user, site in enumerate(coverage.users) if site.ranged):
            own = result.points[(result.point_users == user) & (scenes == scene)]
            points[site] = nearest(site, own, whole=True)
    if (path := ensemble.nominal.path) and result.path_points is not None:
        points[path] = nearest(path, result.path_points, whole=True)
    return points


def _with_ties(stored: Beam, found: Beam, measured: Measurement, row: int) -> Beam:
    """Where several places, scenes or serving beams are as good, the stored choice stands."""
    if stored.path_min_z is not None and found.path_min_power_db is not None:
        paths = [site for site in measured.ensemble.sites if site in measured.paths]
        places = [
            nearest(path, np.array([[0, 0, stored.path_min_z]]), whole=True) for path in paths
        ]
        levels = [measured.probe(*pair)[row].min() for pair in zip(paths, places, strict=True)]
        if db(min(levels)) <= found.path_min_power_db + SOUGHT:
            found = replace(found, path_min_z=float(places[np.argmin(levels)][0, 2]))
    if stored.scene_power is not None:  # which is itself compared
        found = replace(found, worst_scene=int(stored.scene_power.argmin()))
    if (
        stored.serving is None
        or found.serving is None
        or stored.serving.shape != found.serving.shape
    ):
        return found
    if (stored.serving != found.serving).any():
        sites, drive = measured.source.stored_sites, measured.drives[row]
        parts = [drive.power(site.at(measured.reported[site].points)) for site in sites]
        each = np.dstack([p.reshape(len(p), len(measured.source.offsets), -1) for p in parts])
        chosen = np.clip(stored.serving, 0, len(each) - 1)
        own = np.take_along_axis(each, chosen.reshape(1, *each.shape[1:]), axis=0)
        alike = (db(own) >= db(each.max(axis=0)) - TIE).reshape(chosen.shape)
        found = replace(found, serving=np.where(alike, chosen, found.serving))
    return found


def _excused(
    result: Result, found: Mapping[str, Any], one: Restored | None = None
) -> dict[str, str]:
    """The fields that cannot be recomputed for this result, each with the reason."""
    reasons, names = dict[str, str](), [field.name for field in (*fields(result), *fields(Beam))]
    looked, wanted = getattr(result, "between_keys", None), found.get("between_keys", ())
    if (
        looked is not None
        and len(looked) < len(wanted)
        and "time_limit" in vars(result)["scenario"]
    ):
        reason = "a time limit stopped the look between scenes"
        reasons |= {name: reason for name in names if "between" in name}
    if one and one.design.drive.device.spillover and is_uncorrected(vars(result)["scenario"]):
        reasons |= {field.name: LINK for field in fields(LinkBudget)}
    if one and not one.design.drive.device.lossless:
        tuned = [
            name
            for name in names
            if name.startswith(("airy_", "bessel_", "cone_", "parameter_", "tuned"))
        ]
        reasons |= dict.fromkeys(tuned, "a table of states does not keep the beam's phases")
    if one and one.beam.nominal_weights is not None and one.design.nominal is None:
        reason = "the file does not hold the delays of the nominal design"
        reasons |= {n: reason for n in names if n.startswith("nominal") and n != "nominal_power_db"}
    if one and one.beam.upper_bound_db is not None and one.design.proof is None:
        reasons |= {field.name: "the bound is not confirmed" for field in fields(Bound)}
    if one and one.beam.delays is not None and not one.source.offsets.any() and one.evaluated:
        reasons |= dict.fromkeys(["delays", "longest_delay"], "they do nothing at one frequency")
    return reasons


def _of_beam(
    name: str, beam: Beam, found: Mapping[str, Any], excused: Mapping[str, str]
) -> Iterator[Finding]:
    powers = [field for field in fields(Beam) if field.name in Powers.__dataclass_fields__]
    yield from _compared(name, "powers", beam, found, powers, excused)
    others = [field for field in fields(Beam) if field not in powers]
    yield from _compared(name, "other figures", beam, found, others, excused)


def _compared(
    subject: str,
    claim: str,
    record: Any,
    found: Mapping[str, Any],
    which: list[Field[Any]],
    excused: Mapping[str, str],
) -> Iterator[Finding]:
    """One finding for all of these fields that agree, and one for each that does not."""
    agreed = 0
    for field in which:
        if (stored := getattr(record, field.name)) is None or (
            isinstance(stored, tuple | dict) and not stored
        ):
            continue
        if reason := field.metadata.get("unchecked") or excused.get(field.name):
            yield Finding(subject, field.name, Verdict.NOT_CHECKED, reason)
        elif (
            check := attempt(subject, claim, partial(_agree, field, stored, found.get(field.name)))
        ).fails:
            yield check
        else:
            agreed += 1
    yield Finding(subject, claim, Verdict.CONFIRMED, f"{agreed} recomputed")


def _agree(field: Field[Any], stored: Any, found: Any) -> None:
    key, units = field.name, field.metadata.get("units")
    require(found is not None, f"{key} is stored, but the scenario and the weights give none")
    if isinstance(stored, tuple):  # the obstacles' outlines
        stored, found = (np.vstack([np.zeros(2), *parts]) for parts in (stored, found))
    require(np.shape(stored) == np.shape(found), f"{key} has another shape")
    stored, found = np.asarray(stored), np.asarray(found)
    with np.errstate(invalid="ignore"):
        if found.dtype.kind not in "fc":
            same = stored == found
        elif key == "coupling_db":  # far under the noise, a null's digits are rounding
            same = np.isclose(
                10 ** (stored / 20),
                10 ** (found / 20),
                1e-3,
                COARSE_NULL * 10 ** (found.max() / 20),
            )
        elif units == "dB" or key.endswith(("_db", "_dbm")) or key == "lead_bits_per_hz":
            same = np.isclose(
                stored, found, 0, LEVEL if key in ("min_power_db", "gap_db") else SOUGHT
            )
        elif key.endswith(("_bps", "_rates", "rate_bits_per_hz")) or (
            units == "1" and "weights" not in key and "proof" not in key
        ):
            level, null = (LEVEL, NULL) if key in AT_STORED_POINTS else (SOUGHT, COARSE_NULL)
            amplitudes = np.sqrt(stored), np.sqrt(found)
            same = np.isclose(*amplitudes, 10 ** (level / 20) - 1, null * amplitudes[1].max())
        else:
            part = 1e-3 if "weights" in key else 1e-9
            scale = np.abs(found[np.abs(found) < FAR]).max(initial=0)
            same = np.isclose(stored, found, 0, part * scale, equal_nan=True)
    if not np.all(same):
        where = np.unravel_index(np.argmin(same), np.shape(same))
        place = f"{key}{list(map(int, where)) or ''}"
        fault = "is not what they deliver" if key in AT_STORED_POINTS else "is off"
        raise Refuted(f"{key} {fault}: {place} is stored as {stored[where]}, not {found[where]}")
