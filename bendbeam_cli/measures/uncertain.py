"""What is reported of uncertain scenes: the weakest power or SINR in each, and between them."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.measures.between import Between, Look, look_between
from bendbeam_cli.measures.codebook import CodebookLoss, worst_loss_db
from bendbeam_cli.measures.deepest import with_deepest_holes
from bendbeam_cli.measures.link import link_of
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.powers import HOLE_DB
from bendbeam_cli.measures.record import DECIBELS, Texts, dataset, scalar, texts
from bendbeam_cli.measures.scores import score_record
from bendbeam_cli.measures.zones import margins_db
from bendbeam_cli.ndarrays import Complex, Ints, Real, db
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenePowers:
    nominal_power_db: float | None = scalar(
        f"Weakest power in the nominal scene{DECIBELS}", "scenes", "nominal\nscene"
    )
    worst_scene: int | None = scalar("", "scenes", "worst scene")
    """Its index in `Run.scene_values`."""
    between_min_power_db: float | None = scalar(
        f"Weakest power between the scenes{DECIBELS}", "scenes", "between\nscenes"
    )
    """The weakest found in the listed scenes and between them."""
    nominal_design_db: float | None = scalar(
        f"Weakest power of the nominal design{DECIBELS}", "scenes", "worst of the\nnominal design"
    )
    """The weakest power, over all scenes, of this scheme's design for the nominal scene."""
    mean_power_db: float | None = scalar(
        f"Mean of the scenes' weakest powers{DECIBELS}", "spread", "mean of\nthe scenes"
    )
    """The mean is of powers, not of their levels."""
    median_power_db: float | None = scalar(
        f"Median of the scenes' weakest powers{DECIBELS}", "spread", "median\nscene"
    )
    outage: float | None = scalar("Outage (%)", "spread", "outage\n(%)", factor=100, digits=1)
    """The share of the scenes whose weakest SNR is under `link.required_snr`."""
    mean_bits_per_hz: float | None = scalar(
        "Mean rate over the scenes (bit/s/Hz)", "spread", "mean rate\n(bit/s/Hz)"
    )
    """The mean over the scenes of log₂(1 + the weakest SNR), or with streams of the least SINR."""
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


@dataclass(frozen=True, eq=False)
class Spread:
    """One beam's least score, which is its power or its SINR, in each scene."""

    listed: Real
    nominal_db: float
    between: Real | None


def spread_over_scenes(measured: Measurement, scenes: SceneProvider) -> Records:
    if not scenes.scenario.uncertain:
        return
    # Training draws its trials from between the listed scenes, so it needs no other looks.
    between = None if scenes.scenario.training else look_between(measured, scenes)
    yield None, _scene_grid(scenes.scene, between)
    searched = between
    if between and measured.thorough:
        searched = with_deepest_holes(measured, scenes, between)
    for beam in measured.beams:
        spread = _spread(measured, beam.index, between)
        yield beam.name, _of_scores(scenes, spread)
        yield beam.name, _of_link(beam, scenes, spread)
        if beam.nominal_index is not None:
            yield (
                beam.name,
                _of_nominal_design(beam, _spread(measured, beam.nominal_index, between)),
            )
        if searched is None:
            continue
        least_db = float(db(min(spread.listed.min(), searched.score[:, beam.index].min())))
        yield beam.name, score_record(scenes.objective, between_scenes_db=least_db)
        if measured.is_codebook(beam):
            between_db = float(-db(searched.share[:, beam.index].min()))
            loss_db = max(between_db, worst_loss_db(measured, beam))
            yield beam.name, CodebookLoss(between_worst_loss_db=loss_db)
        # More values would not help a built-in baseline much, and its table shows the hole.
        if beam.scheme is None or beam.scheme.optimised or beam.scheme.compared_with_bound:
            _warn_of_holes(measured, beam, scenes, searched)


def _spread(measured: Measurement, index: int, between: Between | None) -> Spread:
    provider = measured.provider
    listed = [measured.least_score(index, regions) for regions in provider.regions_by_scene]
    nominal = measured.least_score(index, provider.nominal.regions)
    return Spread(
        np.array(listed), float(db(nominal)), between.score[:, index] if between else None
    )


def _of_scores(scenes: SceneProvider, spread: Spread) -> object:
    return score_record(
        scenes.objective,
        nominal_db=spread.nominal_db,
        by_scene=spread.listed,
        worst_scene=int(spread.listed.argmin()),
        scenes_mean_db=float(db(spread.listed.mean())),
        scenes_median_db=float(db(np.median(spread.listed))),
        between_scenes=spread.between,
    )


def _of_nominal_design(beam: MeasuredBeam, spread: Spread) -> ScenePowers:
    state = beam.design.nominal
    assert state
    return ScenePowers(
        nominal_design_db=float(db(spread.listed.min())),
        nominal_weights=state.weights,
        nominal_delays=state.controls.get("delays"),
        nominal_scene_power=spread.listed,
        nominal_between_power=spread.between,
    )


def _of_link(beam: MeasuredBeam, scenes: SceneProvider, spread: Spread) -> ScenePowers:
    keys, link = scenes.scenario.link, link_of(beam, scenes)
    if keys is None or link is None:
        return ScenePowers()
    snr = scenes.objective.as_snr(spread.listed, link.snr_at_unit_power)
    outage = None
    if keys.required_snr is not None:
        outage = float(np.mean(db(snr) < keys.required_snr))
    return ScenePowers(outage=outage, mean_bits_per_hz=float(np.log2(1 + snr).mean()))


def _warn_of_holes(
    measured: Measurement, beam: MeasuredBeam, scenes: SceneProvider, between: Between
) -> None:
    """Of each way in which a scene between the listed ones is worse than any of those."""
    for wording, depths_db in _hole_depths(measured, beam, between).items():
        if not (depths_db > HOLE_DB).any():
            continue
        deepest = int(np.nanargmax(depths_db))
        look = between.looks[deepest]
        what = wording.format(f"{depths_db[deepest]:.1f} dB")
        remedy = _remedy(beam, scenes, _finer_values(scenes, between, look))
        if np.isinf(depths_db[deepest]):
            what, remedy = "delivers nothing to a target", "No beam reaches a target that is hidden"
        where = scenes.scene.grid.label(look.values)
        message = f"{beam.name} {what} between the listed values, where {where}. {remedy}"
        measured.monitor.warn(scenes.located("uncertain", message))


def _finer_values(scenes: SceneProvider, between: Between, look: Look) -> str:
    """Words for more values of each key that is between its listed ones in this `look`."""
    keys, axes = zip(*scenes.scenario.uncertain.items(), strict=True)
    return " and ".join(
        f"'{keys[index]}: {values}'"
        for index, values in between.finer_values.items()
        if look.values[index] not in axes[index]
    )


def _remedy(beam: MeasuredBeam, scenes: SceneProvider, finer_values: str) -> str:
    """More listed values close a hole only in a beam that is designed for them."""
    own = scenes.scenario.beams.get(beam.name)
    if beam.scheme is None:
        return f"These weights are fixed; {finer_values} includes such holes in their figures"
    if own and own.swept:
        return "Its beams are fixed by swept, so only other or more beams can close such holes"
    if own and not own.tuned:
        return f"Its formula is fixed; {finer_values} includes such holes in its figures"
    return f"A design with {finer_values} closes such holes"


def _hole_depths(measured: Measurement, beam: MeasuredBeam, between: Between) -> dict[str, Real]:
    """By the wording of a warning: how much worse than the listed scenes each look is, in dB."""
    weakest_db = db(measured.weakest_score(beam))
    worst_margin_db = margins_db(measured, beam).min(initial=0)
    depths = {}
    with np.errstate(invalid="ignore"):  # a beam that is dark already has nothing more to lose
        if measured.is_codebook(beam):
            loss_db = -db(between.share[:, beam.index])
            depths["loses {} more than its worst loss"] = loss_db - worst_loss_db(measured, beam)
        else:
            score_db = db(between.score[:, beam.index])
            depths["falls {} below its weakest scene"] = weakest_db - score_db
        margin_db = db(between.headroom[:, beam.index]) + weakest_db
        depths["exceeds a keep-out zone's level by {}"] = worst_margin_db - margin_db
    return depths


def _scene_grid(scene: Scene, between: Between | None) -> SceneGrid:
    grid, gap = scene.grid, np.full((1, 2), np.nan)
    outlines = [np.vstack([np.column_stack(one.footprint()), gap]) for one in scene.moved_obstacles]
    zones = np.unique(np.vstack([other.zone_bounds for other in scene.listed]), axis=0)
    looks = between.looks if between else []
    return SceneGrid(
        uncertain_keys=texts(scene.scenario.uncertain),
        uncertain_units=texts(grid.units),
        scene_labels=texts(map(grid.label, grid)),
        scene_values=np.array([grid.coordinates(values) for values in grid], dtype=float),
        between_values=np.array([grid.coordinates(one.values) for one in looks]) if looks else None,
        between_keys=np.array([look.key_index for look in looks]) if looks else None,
        moved_obstacles=np.vstack(outlines) if outlines else None,
        moved_zones=zones if len(zones) > len(scene.zone_bounds) else None,
    )
