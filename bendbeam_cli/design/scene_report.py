"""What is reported of uncertain scenes: each one's power, and the holes between them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bendbeam_cli.design.between import Looks, look_between
from bendbeam_cli.design.powers import Fields, Powers
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.results.records import Beam, texts
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import SCHEMES, optimised

# A dip between samples or scenes deeper than this, in dB, is a hole.
HOLE_DB = 0.5


def with_scenes(
    powers: Powers, beams: Mapping[str, Beam], monitor: Monitor
) -> tuple[dict[str, Beam], Fields]:
    """The beams with their figures for each scene, and the `Run`'s fields. The designs of `powers`
    are those of the `beams`, and then each one's nominal design."""
    ensemble, found = powers.ensemble, {}
    looks = look_between(ensemble, powers.roughly, monitor)
    nominals = iter(range(len(beams), len(powers.designs)))
    for index, (name, beam) in enumerate(beams.items()):
        each = powers.by_scene(index)
        fields: Fields = {
            "scene_power": each,
            "worst_scene": int(each.argmin()),
            "nominal_power_db": float(db(powers.least(index, ensemble.nominal.sites))),
        }
        if looks:
            fields["between_power"] = looks.levels[:, 0, index]
            fields["between_min_power_db"] = float(db(min(each.min(), *fields["between_power"])))
        if looks and beam.worst_loss_db is not None:
            loss = float(-db(looks.levels[:, 1, index].min()))
            fields["between_worst_loss_db"] = max(loss, beam.worst_loss_db)
        if powers.designs[index].nominal is not None:
            own = next(nominals)
            fields["nominal_weights"] = powers.designs[own].weights
            fields["nominal_scene_power"] = powers.by_scene(own)
            fields["nominal_design_db"] = float(db(fields["nominal_scene_power"].min()))
            fields["nominal_between_power"] = looks.levels[:, 0, own] if looks else None
        found[name] = replace(beam, **fields)
        # More values would not help a baseline much, and its table shows the hole.
        if looks and (optimised(name) or name not in SCHEMES):
            _warn_of_holes(ensemble.scene, name, beam, looks, looks.levels[:, :, index], monitor)
    return found, _run_fields(ensemble.scene, looks)


def _warn_of_holes(
    scene: Scene, name: str, beam: Beam, looks: Looks, levels: Real, monitor: Monitor
) -> None:
    power, share, room = db(levels.T)
    with np.errstate(invalid="ignore"):  # a beam that is dark already has nothing more to lose
        depths = {"falls {} below its weakest scene": beam.min_power_db - power}
        if beam.worst_loss_db is not None:
            depths = {"loses {} more than its worst loss": -share - beam.worst_loss_db}
        if beam.keep_out_margin_db is not None:
            excess = min(beam.keep_out_margin_db, 0) - room - beam.min_power_db
            depths["exceeds a keep-out zone's level by {}"] = excess
    for wording, depth in depths.items():
        if not (depth > HOLE_DB).any():
            continue
        worst = int(np.nanargmax(depth))
        key = list(scene.scenario.uncertain)[looks.axes[worst]]
        what, cure = wording.format(f"{depth[worst]:.1f} dB"), looks.cures[looks.axes[worst]]
        cure = f"A design with '{key}: {cure}' closes such holes"
        if np.isinf(depth[worst]):
            what, cure = "delivers nothing to a target", "No beam reaches a target that is hidden"
        where = scene.scenes.label(looks.values[worst])
        message = f"{name} {what} between the listed values, where {where}. {cure}"
        monitor.warn(say(scene.scenario, "uncertain", message))


def _run_fields(scene: Scene, looks: Looks | None) -> Fields:
    scenes, gap = scene.scenes, np.full((1, 2), np.nan)
    moved = {one for other in scene.listed for one in other.obstacles} - {*scene.obstacles}
    outlines = [np.vstack([np.column_stack(one.outline()), gap]) for one in sorted(moved, key=repr)]
    zones = np.unique(np.vstack([other.zone_bounds for other in scene.listed]), axis=0)
    return {
        "uncertain_keys": texts(scene.scenario.uncertain),
        "uncertain_units": texts(scenes.units),
        "scene_labels": texts(map(scenes.label, scenes)),
        "scene_values": np.array(list(map(scenes.coordinates, scenes)), dtype=float),
        "between_values": looks and np.array(list(map(scenes.coordinates, looks.values))),
        "between_keys": looks and np.array(looks.axes),
        "moved_obstacles": np.vstack(outlines) if outlines else None,
        "moved_zones": zones if len(zones) > len(scene.zone_bounds) else None,
    }
