"""The beams that focus_sum and airy_sum add up: those of each user, and of the path."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bendbeam_cli.baselines.tuning import Tuner
from bendbeam_cli.design.objective import CLOSED, Objective
from bendbeam_cli.ndarrays import Complex, Points, evenly, squared
from bendbeam_cli.physics.targets.line import merged
from bendbeam_cli.scenes.source import Site
from bendbeam_cli.schemes import ANALOG, Summed, Tuned
from bendbeam_cli.solver import Columns
from bendbeam_cli.solver.codebook import single_target_optimum

# A range or a path takes foci, chosen among so many of its points, until each of those gets this
# part of its own focus's power from one of them.
MOST_FOCI, CANDIDATES, COVERED = 16, 400, 0.8
# So many dense points of a range stand beside those of a first design.
BETWEEN = 100
# Past so many users, each one's Airy beam is tuned with less effort.
FULL_USERS = 8


def summands(scheme: Summed, objective: Objective) -> Complex:
    """Settings (U, N). An uncertain user counts as a range over all its places."""
    source = objective.source
    of_users = {site for sites in source.users for site in sites}
    groups = [*source.users, [site for site in source.sites if site not in of_users]]
    groups = [list(dict.fromkeys(sites)) for sites in groups if sites]
    if scheme.each is None:
        return np.vstack([_foci(sites, objective.model) for sites in groups])
    if len(groups) == 1 and (half := len(groups[0]) // 2):  # one user in several scenes
        groups += [groups[0][:half], groups[0][half:]]
    effort = objective.options.effort * min(1, FULL_USERS / len(groups))
    return np.array([tuned_for(scheme.each, sites, objective, effort) for sites in groups])


def _points(site: Site, model: str) -> Points:
    """Enough points of a site that a beam which is good on them has no deep hole."""
    if not site.whole:
        return site.samples
    return merged(site.sparse(model), evenly(site.dense(model), BETWEEN))


def _foci(sites: Sequence[Site], model: str) -> Complex:
    """Each further focus is on the point that the others serve worst."""
    points = evenly(merged(*(_points(site, model) for site in sites)), CANDIDATES)
    channel = sites[0].aimed(points[0], "blind").channel.matrix(points)
    beams = np.exp(1j * np.angle(channel.T)) / np.sqrt(len(channel))
    power = squared(beams.conj() @ channel)
    chosen = [int(power.min(axis=1).argmax())]
    while len(chosen) < MOST_FOCI:
        served = power[chosen].max(axis=0)
        if not (wanting := served < COVERED * power.diagonal()).any():
            break
        chosen.append(int(np.where(wanting, served, np.inf).argmin()))
    return np.asarray(beams[chosen])


def tuned_for(scheme: Tuned, sites: Sequence[Site], objective: Objective, effort: float) -> Complex:
    """The scheme's best continuous settings for these sites alone."""
    model, samples = objective.model, np.vstack([site.samples for site in sites])
    parts = [s.at(_points(s, model), model) if s.whole else s.columns(model) for s in sites]
    columns = objective.device.columns(Columns.join(parts), objective.delays)
    ranged = sites[0].ranged or len(sites[0].samples) == 1
    family = scheme.family_for(sites[0].aimed(samples.mean(axis=0) if ranged else samples[-1]))
    focus = family.weights(family.plain[None])[0]
    if (
        columns.weakest(focus) > CLOSED * single_target_optimum(columns, ANALOG).min()
    ):  # as for a point in the open
        return np.asarray(focus)
    return Tuner(family, ANALOG, replace(objective.options, effort=effort)).best(columns)
