"""Stored weights of several streams, fitted to a scenario."""

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.sinr import SinrObjective
from bendbeam_cli.design.stored import ROUNDED, stored_order
from bendbeam_cli.devices.device import Drive
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.coverage import Ensemble
from bendbeam_cli.schemes import DIGITAL


def adopt_streams(
    ensemble: Ensemble, stored: Stored, monitor: Monitor, bound: bool | None
) -> dict[str, Design]:
    """Each set of weights, with the bound on the least SINR unless `bound` is false."""
    assert ensemble.streams
    objective, designs = SinrObjective(ensemble, ensemble.streams), {}
    for name in stored.weights:
        drive, options = (
            _adopted(ensemble, name, stored, monitor),
            ensemble.options(monitor.about("bound")),
        )
        proof = None if bound is False else objective.proof(drive.weights, options)
        designs[name] = Design(drive, sinr_proof=proof)
    return designs


def _adopted(ensemble: Ensemble, name: str, stored: Stored, monitor: Monitor) -> Drive:
    assert ensemble.streams
    scenario, order = ensemble.scenario, stored_order(ensemble.scene.aperture, stored)
    weights, state = (
        np.atleast_2d(stored.weights[name])[:, order],
        dict(stored.states.get(name, {})),
    )
    if len(weights) != len(ensemble.users):
        message = (
            f"need a row of weights for each of the {len(ensemble.users)} users, and {name} in "
            f"{stored.source} has {len(weights)}; to send all users one stream, remove this key"
        )
        raise InputError(say(scenario, "streams", message))
    if not 0 < (norm := float(np.linalg.norm(weights))) < np.inf:
        raise InputError(f"{stored.source}: the weights of {name} are all zero, or not finite.")
    if abs(norm - 1) > ROUNDED:
        monitor.warn(
            f"{stored.source}: the streams of {name} have a power of {norm**2:.4g} in all; "
            f"they are scaled to 1."
        )
    weights = weights / norm
    if np.shape(state.get("analog", ()))[:1] == order.shape:
        state["analog"] = state["analog"][order]
        own = ensemble.streams.device_of(name) or ensemble.streams.hybrid
        if own and (drive := own.adopt(weights, state)):
            return drive
        message = (
            f"{name} in {stored.source} is for another hybrid array, so it is applied as "
            f"digital weights"
        )
        monitor.warn(say(scenario, "array.chains", message))
    return ensemble.devices[DIGITAL].set_to(weights)
