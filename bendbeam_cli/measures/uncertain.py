"""What is reported of uncertain scenes: each one's power, and the holes between them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from bendbeam_cli.measures.between import Between, look_between
from bendbeam_cli.measures.codebook import Service, losses
from bendbeam_cli.measures.link import received
from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.powers import HOLE_DB
from bendbeam_cli.measures.record import DECIBELS, Texts, dataset, figure, texts
from bendbeam_cli.measures.zones import margins
from bendbeam_cli.ndarrays import Complex, Ints, Real, db
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.coverage import Coverage
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import SCHEMES, optimised


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenePowers:
    nominal_power_db: float | None = figure(
        f"Weakest power in the nominal scene{DECIBELS}", "scenes", "nominal\nscene"
    )
    worst_scene: int | None = figure("", "scenes", "worst scene")
    between_min_power_db: float | None = figure(
        f"Weakest power between the scenes{DECIBELS}", "scenes", "between\nscenes"
    )
    """The weakest found in the listed scenes and between them."""
    nominal_design_db: float | None = figure(
        f"Weakest power of the nominal design{DECIBELS}", "scenes", "worst of the\nnominal design"
    )
    """The weakest power, over all scenes, of this scheme's design for the nominal scene."""
    mean_power_db: float | None = figure(
        f"Mean of the scenes' weakest powers{DECIBELS}", "spread", "mean of\nthe scenes"
    )
    """The mean is of powers, not of their levels."""
    median_power_db: float | None = figure(
        f"Median of the scenes' weakest powers{DECIBELS}", "spread", "median\nscene"
    )
    outage: float | None = figure("Outage (%)", "spread", "outage\n(%)", factor=100, digits=1)
    """The share of the scenes whose weakest SNR is under `link.required_snr`."""
    scene_power: Real | None = dataset("scene_power", "1")
    """(S,): the weakest in each of `Run.scene_values`."""
    between_power: Real | None = dataset("between_power", "1")
    """(T,): the weakest in each of `Run.between_values`."""
    nominal_weights: Complex | None = dataset("nominal/weights", "1")
    """This scheme's design for the nominal scene alone, with its delays and its two powers."""
    nominal_delays: Real | None = dataset("nominal/delays", "s")
    nominal_scene_power: Real | None = dataset("nominal/scene_power", "1")
    nominal_between_power: Real | None = dataset("nominal/between_power", "1")


@dataclass(frozen=True, eq=False, kw_only=True)
class SceneGrid:
    uncertain_keys: Texts | None = dataset("uncertain/keys", None)
    uncertain_units: Texts | None = dataset("uncertain/units", None)
    scene_labels: Texts | None = dataset("uncertain/labels", None)
    scene_values: Real | None = dataset("uncertain/values", None)
    """(S, keys). A value that is no number stands as its place in its list."""
    between_values: Real | None = dataset("uncertain/between_values", None)
    """(T, keys): the scenes that were looked at between the listed ones."""
    between_keys: Ints | None = dataset("uncertain/between_keys", None)
    """(T,): the index of the key whose value is not a listed one."""
    moved_obstacles: Real | None = dataset("uncertain/obstacles", "m")
    """The outlines of the other scenes' obstacles, with a row of nan after each."""
    moved_zones: Real | None = dataset("uncertain/keep_out", "m")
    """The bounds of the zones of all scenes."""


def scene_powers(measured: Measurement) -> Figures:
    ensemble, nominals = measured.ensemble, iter(range(len(measured.designs), len(measured.drives)))
    if not ensemble.scenario.uncertain:
        return
    between = look_between(ensemble, partial(_coarse_levels, measured), measured.monitor)
    yield None, scene_grid(ensemble.scene, between)

    def by_scene(row: int) -> tuple[Real, Real | None]:
        listed = np.array([measured.least(row, one.sites) for one in ensemble.listed])
        return listed, between.levels[:, 0, row] if between else None

    for row, name, design in measured:
        listed, others = by_scene(row)
        record = ScenePowers(
            nominal_power_db=float(db(measured.least(row, ensemble.nominal.sites))),
            worst_scene=int(listed.argmin()),
            between_min_power_db=None if others is None else float(db(min(*listed, *others))),
            mean_power_db=float(db(listed.mean())),
            median_power_db=float(db(np.median(listed))),
            outage=_outage(measured, row, listed),
            scene_power=listed,
            between_power=others,
        )
        yield name, record
        if nominal := design.nominal:
            listed, others = by_scene(next(nominals))
            record = ScenePowers(
                nominal_design_db=float(db(listed.min())),
                nominal_weights=nominal.weights,
                nominal_delays=nominal.state.get("delays"),
                nominal_scene_power=listed,
                nominal_between_power=others,
            )
            yield name, record
        if between and design.drive.settings.ndim > 1:
            loss = max(-db(between.levels[:, 1, row].min()), *losses(measured, row))
            yield name, Service(between_worst_loss_db=float(loss))
        # More values would not help a baseline much, and its table shows the hole.
        if between and (optimised(name) or name not in SCHEMES):
            _warn_of_holes(measured, row, name, between)


def _outage(measured: Measurement, row: int, powers: Real) -> float | None:
    link, unit = measured.ensemble.scenario.link, received(measured, row, 1.0)
    if not link or not unit or link.required_snr is None:
        return None
    return float(np.mean(db(powers) + unit.snr_db < link.required_snr))


def _coarse_levels(measured: Measurement, coverage: Coverage) -> Real:
    """(3, drives) in another scene, at few points: the weakest power, the least share of a
    target's own best, and the least headroom in a zone."""
    found = np.full((3, count := len(measured.drives)), np.inf)
    for site in coverage.sites:
        least = measured.probe(site, site.points).min(axis=(1, 2)).reshape(-1, count)[:2]
        found[: len(least)] = np.minimum(found[: len(least)], least)
    for zone in coverage.zones:
        headroom = zone.probe(measured.excitations)(zone.points)
        found[2] = np.minimum(found[2], headroom.min(axis=(1, 2)))
    return found


def _warn_of_holes(measured: Measurement, row: int, name: str, between: Between) -> None:
    scene, level = measured.ensemble.scene, db(measured.least(row, measured.source.sites))
    power, share, headroom = db(between.levels[:, :, row].T)
    with np.errstate(invalid="ignore"):  # a beam that is dark already has nothing more to lose
        depths = {"falls {} below its weakest scene": level - power}
        if measured.drives[row].settings.ndim > 1:
            depths = {"loses {} more than its worst loss": -share - losses(measured, row).max()}
        excess = margins(measured, row).min(initial=0) - headroom - level
        depths["exceeds a keep-out zone's level by {}"] = excess
    for wording, depth in depths.items():
        if not (depth > HOLE_DB).any():
            continue
        worst = int(np.nanargmax(depth))
        key = list(scene.scenario.uncertain)[between.axes[worst]]
        what, cure = wording.format(f"{depth[worst]:.1f} dB"), between.cures[between.axes[worst]]
        cure = f"A design with '{key}: {cure}' closes such holes"
        if np.isinf(depth[worst]):
            what, cure = "delivers nothing to a target", "No beam reaches a target that is hidden"
        where = scene.scenes.label(between.values[worst])
        message = f"{name} {what} between the listed values, where {where}. {cure}"
        measured.monitor.warn(say(scene.scenario, "uncertain", message))


def scene_grid(scene: Scene, between: Between | None) -> SceneGrid:
    scenes, gap = scene.scenes, np.full((1, 2), np.nan)
    outlines = [np.vstack([np.column_stack(one.outline()), gap]) for one in scene.moved_obstacles]
    zones = np.unique(np.vstack([other.zone_bounds for other in scene.listed]), axis=0)
    return SceneGrid(
        uncertain_keys=texts(scene.scenario.uncertain),
        uncertain_units=texts(scenes.units),
        scene_labels=texts(map(scenes.label, scenes)),
        scene_values=np.array(list(map(scenes.coordinates, scenes)), dtype=float),
        between_values=np.array(list(map(scenes.coordinates, between.values))) if between else None,
        between_keys=np.array(between.axes) if between else None,
        moved_obstacles=np.vstack(outlines) if outlines else None,
        moved_zones=zones if len(zones) > len(scene.zone_bounds) else None,
    )
