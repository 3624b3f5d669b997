"""Proofs as a design sees them: when `solver.gap` applies, what is stored, and what is said."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Ints
from bendbeam_cli.results.records import Beam
from bendbeam_cli.scenes.coverage import Ensemble
from bendbeam_cli.scenes.sites import Site
from bendbeam_cli.solver import Options, Proof, Stop

# In seconds, where the scenario sets no time limit.
TIME_LIMIT = 60.0
GROUPS = "a receiver that sums several powers has no one phase to branch on"
REMEDIES = {
    Stop.TIME_LIMIT: "time ran out; raise the time limit",
    Stop.ITERATION_LIMIT: "the proof grew too large to hold; ask for a wider gap",
}


def limited(options: Options) -> Options:
    """For a proof that starts now."""
    if options.deadline < np.inf:
        return options
    return replace(options, deadline=time.perf_counter() + TIME_LIMIT)


def before_rounding(gap: float, loss: float) -> float:
    """The gap to prove for a continuous beam, whose discrete form has this `loss`; in dB. If that
    leaves hardly any, the gap cannot be reached, and only the bound is tightened."""
    return gap - loss if loss < 0.9 * gap else gap


def shortfall(name: str, beam: Beam, wanted: float, reason: str | None) -> str | None:
    """The warning for a gap that was not reached. `reason` is why no branching was tried."""
    if beam.gap_db is None:
        return f"solver.gap does not apply to {name}: {reason}." if reason else None
    if beam.gap_db <= wanted + 1e-6:
        return None
    if reason:
        reason += ", so the bound is the relaxation's"
    elif beam.stop_reason in REMEDIES:
        reason = REMEDIES[Stop(beam.stop_reason)]
    elif beam.quantisation_loss_db is not None:
        reason = "the bound is for continuous phases, which this device cannot take"
    else:
        reason = "branching can tighten the bound no further"
    gap = np.ceil(beam.gap_db * 1000) / 1000
    return f"{name} is proven within {gap:.3f} dB, not the {wanted:g} asked: {reason}."


def matrix_fields(proof: Proof) -> dict[str, Any]:
    """As fields of a `Beam`, where the labels are the targets' indices."""
    return {
        "proof_targets": proof.labels,
        "proof_tree": proof.tree,
        "proof_arcs": proof.arcs,
        "proof_lambda": proof.lam,
        "proof_mu": proof.mu,
        "proof_nu": proof.nu,
    }


def fields(proof: Proof, ensemble: Ensemble) -> dict[str, Any]:
    """The same, where they are those of `Goal.columns`."""
    sites, subcarriers = proof.labels[:, :2].astype(int).T
    scenes, zones = _places(ensemble)[sites].T
    return matrix_fields(proof) | {
        "proof_targets": np.column_stack([scenes, subcarriers, zones]),
        "proof_points": proof.labels[:, 2:],
    }


def _places(ensemble: Ensemble) -> Ints:
    """For each site and then each zone: a listed scene that has it, and the zone's index or −1."""
    places: dict[Site, tuple[int, int]] = {}
    for scene, coverage in enumerate(ensemble.listed):
        places |= dict.fromkeys(coverage.sites, (scene, -1))
        places |= {zone: (scene, index) for index, zone in enumerate(coverage.zones)}
    return np.array([places[site] for site in (*ensemble.sites, *ensemble.zones)])
