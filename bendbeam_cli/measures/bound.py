"""The upper bound with its certificate, and how the search ended."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.measures.measurement import Figures, Measurement
from bendbeam_cli.measures.record import DECIBELS, dataset, figure
from bendbeam_cli.ndarrays import Ints, Points, Real, db
from bendbeam_cli.scenario.model import Solver
from bendbeam_cli.solver import Columns, Proof, Stop

SEARCH = "it tells how the search went, not what the weights deliver"
# The wave models work in single precision, so an optimum can be this far over its own bound.
ROUNDING_DB = 1e-5
REMEDIES = {
    Stop.TIME_LIMIT: "time ran out; raise the time limit",
    Stop.ITERATION_LIMIT: "the proof grew too large to hold; ask for a wider gap",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Bound:
    upper_bound_db: float | None = figure(f"Upper bound{DECIBELS}")
    """No weights of this device do better."""
    states_bound_db: float | None = figure(f"Bound for the hardest target alone{DECIBELS}")
    """With a table of states: their exact optimum for that target. `gap_db` is to the lower bound
    of the two."""
    gap_db: float | None = figure("Gap to the bound (dB)")
    stop_reason: str | None = figure(unchecked=SEARCH)
    history: Real | None = dataset("history", "1", unchecked=SEARCH)
    """t, rank residual and ρ, for the relaxation and each SCA step."""
    proof_targets: Ints | None = dataset("proof/targets", None)
    """The certificate of `upper_bound_db`, down to `proof_nu`: see docs/proofs.md."""
    proof_points: Points | None = dataset("proof/points", "m")
    proof_tree: Ints | None = dataset("proof/tree", None)
    proof_arcs: Real | None = dataset("proof/arcs", "rad")
    proof_lambda: Real | None = dataset("proof/lambda", "1")
    proof_mu: Real | None = dataset("proof/mu", "1")
    proof_nu: Real | None = dataset("proof/nu", "1")


def bound(measured: Measurement) -> Figures:
    for row, name, design in measured:
        record = Bound(stop_reason=design.stop and design.stop.value, history=design.history)
        if proof := design.proof:
            placed = proof.labels.ndim > 1  # a matrix's targets have only their numbers
            ceiling = _ceiling(measured, design)
            record = replace(
                record,
                upper_bound_db=float(db(proof.bound)),
                states_bound_db=None if ceiling is None else float(db(ceiling)),
                gap_db=gap_to(min(proof.bound, ceiling or np.inf), measured.objective(row)),
                proof_targets=proof.labels[:, :3].astype(int) if placed else proof.labels,
                proof_points=proof.labels[:, 3:] if placed else None,
                proof_tree=proof.tree,
                proof_arcs=proof.arcs,
                proof_lambda=proof.lam,
                proof_mu=proof.mu,
                proof_nu=proof.nu,
            )
        if design.stop and (warning := _shortfall(design, record.gap_db, measured.source.keys)):
            measured.monitor.warn(f"{name} {warning}.")
        yield name, record


def _ceiling(measured: Measurement, design: Design) -> float | None:
    device = design.drive.device
    return (
        None
        if device.lossless
        else device.ceiling(Columns.join([s.columns() for s in measured.source.sites]))
    )


def gap_to(bound: float, reached: float) -> float:
    """In dB."""
    gap = float(db(bound) - db(reached))
    return 0.0 if -ROUNDING_DB < gap < 0 else gap


def stored_proof(beam: Any) -> Proof:
    """The certificate of a `Bound`, as it was before it was stored."""
    labels = beam.proof_targets
    labels = labels if beam.proof_points is None else np.hstack([labels, beam.proof_points])
    multipliers = beam.proof_lambda, beam.proof_mu, beam.proof_nu
    return Proof(
        10 ** (beam.upper_bound_db / 10), labels, beam.proof_tree, beam.proof_arcs, *multipliers
    )


def _shortfall(design: Design, gap_db: float | None, keys: Solver) -> str | None:
    """What to say of a search that ended short of its aim."""
    if keys.gap and gap_db is not None and gap_db > keys.gap + 1e-6:
        reason = "branching can tighten the bound no further"
        if design.unbranched:
            reason = f"{design.unbranched}, so the bound is the relaxation's"
        elif design.stop in REMEDIES:
            reason = REMEDIES[design.stop]
        elif design.continuous is not None:
            reason = "the bound is for continuous phases, which this device cannot take"
        gap = np.ceil(gap_db * 1000) / 1000
        return f"is proven within {gap:.3f} dB, not the {keys.gap:g} asked: {reason}"
    if design.stop is Stop.TIME_LIMIT:
        return "reached the time limit (solver.time_limit); this is the best beam found by then"
    if design.stop is Stop.ITERATION_LIMIT:
        key = "max_iterations, or the method auto," if keys.method == "sca" else "effort"
        return f"reached its iteration limit; a higher solver.{key} may do better"
    return None
