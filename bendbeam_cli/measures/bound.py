"""The upper bound with its certificate, the beam's gap to it, and how the search ended."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.provider import BETWEEN, ChannelProvider
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import DECIBELS, dataset, scalar
from bendbeam_cli.ndarrays import Ints, Points, Real, db
from bendbeam_cli.solver import Columns, Proof, Stop

SEARCH = "it tells how the search went, not what the weights deliver"
# The wave models work in single precision, so an optimum can be this far over its own bound.
ROUNDING_DB = 1e-5
# A gap that exceeds the one asked for by less than this, in dB, meets it.
GAP_SLACK_DB = 1e-6
REMEDIES = {
    Stop.TIME_LIMIT: "time ran out; raise the time limit",
    Stop.ITERATION_LIMIT: "the proof grew too large to hold; ask for a wider gap",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Bound:
    upper_bound_db: float | None = scalar(f"Upper bound{DECIBELS}")
    """No weights of this device do better."""
    states_bound_db: float | None = scalar(f"Bound for the hardest target alone{DECIBELS}")
    """With a table of states: their exact optimum for that target. `gap_db` is to the lower bound
    of the two."""
    gap_db: float | None = scalar("Gap to the bound (dB)")
    stop_reason: str | None = scalar(unchecked=SEARCH)
    history: Real | None = dataset("history", "1", unchecked=SEARCH)
    """t, rank residual and ρ, for the relaxation and each SCA step."""
    proof_targets: Ints | None = dataset("proof/targets", None)
    """This and the fields below are the certificate of `upper_bound_db`, for T targets, B nodes and
    L leaves. `verification/bound.py` gives the argument. (T, 3): each target's scene, subcarrier
    and keep-out zone, or −1 for no zone. For a matrix, it holds the columns' indices."""
    proof_points: Points | None = dataset("proof/points", "m")
    """(T, 3): each target's place."""
    proof_offsets: Real | None = dataset("proof/offsets", "Hz")
    """(T,): each target's frequency less the carrier's. It is stored if any target lies between the
    subcarriers, and the subcarrier of such a target is −1."""
    proof_tree: Ints | None = dataset("proof/tree", None)
    """(B, 3): each node's parent, and the targets i and j of its cut. The root comes first, and is
    the only node of the relaxation's own bound."""
    proof_arcs: Real | None = dataset("proof/arcs", "rad")
    """(B, 2): each node's least and greatest phase, φ − δ and φ + δ."""
    proof_lambda: Real | None = dataset("proof/lambda", "1")
    """(L, T): λ for each leaf, in the order of the nodes."""
    proof_mu: Real | None = dataset("proof/mu", "1")
    """(L, depth): μ for each leaf's cuts, from the root down."""
    proof_nu: Real | None = dataset("proof/nu", "1")
    """(L, N): ν for each leaf. It is absent if all its entries are equal."""


def bound(measured: Measurement) -> Records:
    """The certificate of a bound on the SINR is stored with the streams' own results."""
    for beam in measured.beams:
        design, proof = beam.design, beam.design.proof
        record = Bound(stop_reason=design.stop and design.stop.value, history=design.history)
        if isinstance(proof, Proof):
            record = _with_certificate(record, proof)
        if proof:
            record = _with_gap(record, measured, beam, proof.bound)
        shortfall = _shortfall(design, record.gap_db, measured.provider)
        if shortfall:
            measured.monitor.warn(f"{beam.name} {shortfall}.")
        yield beam.name, record


def _with_certificate(record: Bound, proof: Proof) -> Bound:
    targets, points, offsets = proof.labels, None, None  # a matrix's targets have only numbers
    if proof.labels.ndim > 1:
        targets, points = proof.labels[:, :3].astype(int), proof.labels[:, 3:6]
        offsets = proof.labels[:, 6] if BETWEEN in targets[:, 1] else None
    return replace(
        record,
        upper_bound_db=float(db(proof.bound)),
        proof_targets=targets,
        proof_points=points,
        proof_offsets=offsets,
        proof_tree=proof.tree,
        proof_arcs=proof.arcs,
        proof_lambda=proof.lam,
        proof_mu=proof.mu,
        proof_nu=proof.nu,
    )


def stored_proof(record: Any) -> Proof:
    """The certificate of a `Bound` that has one, as it was before it was stored."""
    labels = record.proof_targets
    if record.proof_points is not None:
        labels = np.hstack([labels, record.proof_points])
    if record.proof_offsets is not None:
        labels = np.column_stack([labels, record.proof_offsets])
    tree, arcs = record.proof_tree, record.proof_arcs
    multipliers = record.proof_lambda, record.proof_mu, record.proof_nu
    return Proof(10 ** (record.upper_bound_db / 10), labels, tree, arcs, *multipliers)


def _with_gap(record: Bound, measured: Measurement, beam: MeasuredBeam, limit: float) -> Bound:
    """A lossy device has a second bound, for single targets. The gap is to the lower of the two."""
    device, single = beam.state.device, None
    if not device.lossless:
        targets = Columns.join([region.columns for region in measured.provider.regions])
        single = device.single_target_bound(targets)
    if single is not None:
        record = replace(record, states_bound_db=float(db(single)))
        limit = min(limit, single or np.inf)
    gap_db = float(db(limit) - db(measured.weakest_score(beam)))
    return replace(record, gap_db=0.0 if -ROUNDING_DB < gap_db < 0 else gap_db)


def _shortfall(design: Design, gap_db: float | None, provider: ChannelProvider) -> str | None:
    """What to say of a search that ended short of its aim."""
    searched = design.stop or design.why_not_tighter
    asked_db = provider.gap_db
    if searched and asked_db and gap_db is not None and gap_db > asked_db + GAP_SLACK_DB:
        proven = np.ceil(gap_db * 1000) / 1000
        return f"is proven within {proven:.3f} dB, not the {asked_db:g} asked: {_reason(design)}"
    if design.stop is Stop.TIME_LIMIT:
        return "reached the time limit (solver.time_limit); this is the best beam found by then"
    if design.stop is Stop.ITERATION_LIMIT:
        by_sca = provider.options.method == "sca"
        key = "max_iterations, or the method auto," if by_sca else "effort"
        return f"reached its iteration limit; a higher solver.{key} may do better"
    return None


def _reason(design: Design) -> str:
    """Why the gap is wider than was asked."""
    if design.why_not_tighter:
        return f"{design.why_not_tighter}, so the bound is the relaxation's"
    if design.stop in REMEDIES:
        return REMEDIES[design.stop]
    if design.continuous is not None:
        return "the bound is for continuous phases, which this device cannot take"
    return "branching can tighten the bound no further"
