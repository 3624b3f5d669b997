"""Designs to a result: their powers, their maps, and what the scene's figures need."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bendbeam_cli.design.powers import Fields, Powers
from bendbeam_cli.design.record import Design
from bendbeam_cli.design.scene_report import with_scenes
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points, Real, db
from bendbeam_cli.physics.maps.fieldmap import field_map
from bendbeam_cli.results.records import Beam, Run
from bendbeam_cli.scenes.coverage import Ensemble
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import SCHEMES, optimised, within
from bendbeam_cli.solver import Digital, Options, solve


def measure(
    ensemble: Ensemble, designs: Mapping[str, Design], skipped: Mapping[str, str], monitor: Monitor
) -> Run:
    scene, scenario, path = ensemble.scene, ensemble.scene.scenario, ensemble.nominal.path
    nominals = [design.nominal for design in designs.values() if design.nominal]
    powers = Powers(ensemble, [*designs.values(), *nominals], monitor)
    beams = {name: powers.beam(index) for index, name in enumerate(designs)}
    beams = _with_leads(beams, [powers.objective(index) for index in range(len(beams))])
    beams, of_scenes = with_scenes(powers, beams, monitor) if scenario.uncertain else (beams, {})
    scene.channels.recall.clear()  # scenes are freed late, which a sweep would feel
    shown = np.array([np.atleast_2d(b.weights)[b.shown_beam or 0] for b in beams.values()])
    pictures = zip(beams, _maps(scene, shown, monitor), _cross_sections(scene, shown), strict=True)
    field_x, field_z = scene.map_axes or (None, None)
    section_x, section_y = scene.section_axes or (None, None)
    return Run(
        name=scenario.name,
        scenario=scenario.to_yaml(),
        carrier_frequency=scenario.carrier_frequency,
        rows=scenario.array.rows,
        schemes={
            name: replace(beams[name], field=field, cross_section=section)
            for name, field, section in pictures
        },
        skipped=skipped,
        obstacles=tuple(np.column_stack(obstacle.outline()) for obstacle in scene.obstacles),
        positions=scene.aperture.positions,
        receiver_offsets=scene.receiver.offsets if scenario.receiver else None,
        zones=scene.zone_bounds if scenario.keep_out else None,
        zones_below=np.array([z.below for z in scenario.keep_out]) if scenario.keep_out else None,
        path_samples=path.target.samples if path else None,
        path_points=powers.paths[path].points if path else None,
        waypoints=ensemble.nominal.waypoints,
        frequencies=scene.frequencies if scenario.band else None,
        field_x=field_x,
        field_z=field_z,
        cross_section_x=section_x,
        cross_section_y=section_y,
        **_targets(powers),
        **of_scenes,
    )


def _targets(powers: Powers) -> Fields:
    """The `Run`'s fields that say who is served, and how well they could be."""
    scene, listed = powers.ensemble.scene, powers.ensemble.listed
    points = [powers.delivered[site].points for site in powers.targets]
    sizes, users = list(map(len, points)), len(scene.scenario.users)
    owners = np.tile(np.arange(users - len(listed[0].sites), users), len(listed))
    scenes = np.repeat(np.arange(len(listed)), len(listed[0].sites))
    same_user = zip(*(coverage.users for coverage in listed), strict=True)
    places = [[(site.scene, site.points) for site in dict.fromkeys(sites)] for sites in same_user]
    ends = [(site.scene, site.scene.path_end) for site in powers.ensemble.sites]
    one_beam = all(beam.ndim == 1 for beam in powers.beams)  # and the same on every subcarrier
    limits = np.array([_limit(own, one_beam) for own in places or [ends]])
    return {
        "points": np.vstack(points),
        "point_users": np.repeat(owners, sizes),
        "point_scenes": np.repeat(scenes, sizes) if scene.scenario.uncertain else None,
        "users": scene.user_bounds if users else None,
        "user_limits": limits if users else None,
        "user_limit_db": float(db(limits.min())),
    }


def _limit(places: Sequence[tuple[Scene, Points]], one_beam: bool) -> float:
    """The most that any beam delivers to the hardest of the points alone. Focusing is best at one
    frequency only, so for `one_beam` on a band it is the bound on a digital one for all of them."""

    def hardest(scene: Scene, points: Points) -> tuple[float, Points]:
        columns = scene.columns(points)
        groups = columns.matrix.T.reshape(columns.targets, columns.group, -1)
        focused = np.linalg.svd(groups, compute_uv=False)[:, 0] ** 2
        return float(focused.min()), points[[np.argmin(focused) % len(points)]]

    found = [(*hardest(scene, points), scene) for scene, points in places]
    level, point, scene = min(found, key=lambda entry: entry[0])
    if len(scene.frequencies) == 1 or not level or not one_beam:
        return level
    return solve(scene.columns(point), Digital(), Options(effort=0.01)).bound


def _with_leads(beams: Mapping[str, Beam], objectives: Sequence[float]) -> dict[str, Beam]:
    """Each optimised beam with its lead over the best baseline that its hardware can take, if one
    of them needs that hardware: a lead over simpler ones alone would be the hardware's. Codebooks
    are compared by their loss, and only beams that keep the zones are compared at all."""
    levels = {
        name: float(db(objective)) if beam.worst_loss_db is None else -beam.worst_loss_db
        for (name, beam), objective in zip(beams.items(), objectives, strict=True)
        if (beam.keep_out_margin_db or 0) >= 0 and name in SCHEMES
    }
    baselines = [name for name in levels if not optimised(name) and levels[name] > -np.inf]
    led = dict(beams)
    for name in filter(optimised, levels):
        hardware = SCHEMES[name].hardware
        if any(SCHEMES[rival].hardware == hardware for rival in baselines):
            # A loss is against the hardware's own best, so only like hardware compares.
            fits = within if beams[name].beams is None else lambda a, b: a.hardware == b.hardware
            rivals = [rival for rival in baselines if fits(SCHEMES[rival], SCHEMES[name])]
            best = max(rivals, key=levels.__getitem__)
            led[name] = replace(beams[name], lead_db=levels[name] - levels[best], lead_over=best)
    return led


def _maps(scene: Scene, weights: Complex, monitor: Monitor) -> list[Real | None]:
    if scene.map_axes is None:
        return [None] * len(weights)
    fronts = [obstacle.z_range[0] for obstacle in scene.obstacles]
    clear_to = min([np.inf, *fronts, *scene.band().carrier.propagation.scatterers()[2]])

    def report(done: float) -> None:
        monitor.progress(f"field maps, {done:.0%}")

    return list(field_map(scene.band().carrier, weights, *scene.map_axes, clear_to, report))


def _cross_sections(scene: Scene, weights: Complex) -> list[Real | None]:
    if scene.section_axes is None:
        return [None] * len(weights)
    x, y = np.meshgrid(*scene.section_axes)
    points = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, scene.nominal_users[0, 2])])
    power = scene.band().carrier.power(weights, points, single=True)
    return list(power.reshape(-1, *x.shape).astype(np.float32))
