"""The best beam on an objective, and the proof of how close to optimal it is."""

import time
from dataclasses import replace

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.objective import CLOSED_COARSELY, Objective
from bendbeam_cli.devices.device import Drive
from bendbeam_cli.ndarrays import Complex, db
from bendbeam_cli.solver import Solution, Stop, wideband_bound

# For a proof, in seconds, where the scenario sets no time limit.
TIME_LIMIT = 60.0


def optimum(objective: Objective, rivals: list[Complex], rounded: list[Complex]) -> Design:
    """Never worse than the continuous settings `rivals`, nor than the discrete ones `rounded`."""
    device, options, found = objective.device, objective.options, objective.solve(rivals)
    hardware, delays = device.hardware, objective.delays
    objective.require_kept(Drive(device, found.weights, {"delays": delays}))
    design = Design(
        device.set_to(found.weights, delays), None, found.proof, found.stop, found.history
    )
    if hardware.discrete:
        refined = objective.close(
            lambda columns, _: hardware.refined(columns, found.weights, options, rivals),
            CLOSED_COARSELY,
        )
        beams = np.array([refined, *rounded])
        drive = device.set_to(beams[objective.levels(beams).argmax()], delays)
        # The bound is for continuous weights, so these have not met it.
        design = replace(design.unproven(), drive=drive, continuous=found.weights)
    if design.stop is not Stop.GAP_CLOSED and options.expired():
        design = replace(design, stop=Stop.TIME_LIMIT)
    elif objective.unfinished:
        design = replace(design, stop=Stop.ITERATION_LIMIT)
    if device.dispersive and objective.source.offsets.any():
        proof = wideband_bound(objective.columns(), hardware, options)
        reason = "its delays or its plate's wraps change the channel across the band"
        design = replace(design.unproven(), proof=proof, unbranched=reason)
    return design


def proven(objective: Objective, design: Design, gap_db: float) -> Design:
    """`design`, or a better one, with a bound within `gap_db` of it if branching gets there."""
    if design.proof is None or design.unbranched:
        return design
    if objective.columns().group > 1:
        reason = "a receiver that sums several powers has no one phase to branch on"
        return replace(design, unbranched=reason)
    start = time.perf_counter()
    if objective.options.deadline == np.inf:
        objective.options = replace(objective.options, deadline=start + TIME_LIMIT)
    power, built = objective.levels(np.array([design.unrounded, design.drive.settings])).tolist()
    # Rounding uses up part of the gap. If it leaves hardly any, only the bound is tightened.
    if (loss := float(db(power) - db(built))) < 0.9 * gap_db:
        gap_db -= loss
    known = Solution(design.unrounded, power, design.proof, design.stop or Stop.CONVERGED)
    found = objective.tighten(known, gap_db)
    seconds = design.seconds + time.perf_counter() - start
    design = replace(design, proof=found.proof, stop=found.stop, seconds=seconds)
    # Discrete weights stay: a slightly better start says little about its rounding.
    if objective.device.hardware.discrete:
        return design.unproven()
    return replace(design, drive=objective.device.set_to(found.weights, objective.delays))
