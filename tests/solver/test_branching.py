"""Branch and bound, against exhaustive search and the independent check."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from bendbeam_cli import solver
from bendbeam_cli.solver import Columns, Digital, Options, PhaseOnly, Stop, branching
from bendbeam_cli.verification.bound import leaf_bounds
from tests.helpers import db, run, small, spherical

kinds = pytest.mark.parametrize("hardware", [PhaseOnly(), Digital()], ids=["abf", "dbf"])


def gaussian(seed, *shape):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def every_beam(hardware):
    """Three phases, or two weights, on a fine grid."""
    if hardware == PhaseOnly():
        phasors = np.exp(2j * np.pi * np.arange(400) / 400)
        return np.array(list(itertools.product([1], phasors, phasors))) / np.sqrt(3)
    tilt, turn = (a.ravel() for a in np.mgrid[0 : np.pi / 2 : 300j, 0 : 2 * np.pi : 600j])
    return np.column_stack([np.cos(tilt), np.sin(tilt) * np.exp(1j * turn)])


def checked(columns, proof):
    quiet = proof.labels >= columns.targets
    nu = np.ones((len(proof.lam), columns.elements)) if proof.nu is None else proof.nu
    channel = columns.matrix[:, proof.labels, None]
    return max(leaf_bounds(channel, quiet, proof.tree, proof.arcs, proof.lam, proof.mu, nu))


@pytest.fixture
def steep():
    result = run(small(scheme="tm"))
    return Columns(spherical(result.positions, result.points))


@kinds
@pytest.mark.parametrize("quiet", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_no_beam_of_a_tiny_array_beats_the_bound(hardware, quiet, seed, monkeypatch):
    monkeypatch.setattr(branching, "MOST_BYTES", 3e4)
    beams = every_beam(hardware)
    matrix = gaussian(seed, beams.shape[1], 10 + quiet)
    matrix /= np.linalg.norm(matrix, axis=0)
    matrix[:, 10:] *= 0.4
    columns = Columns(matrix, keep_out_count=quiet)
    best = columns.scores(columns.power(beams)).max()
    root = solver.solve(columns, hardware, Options())
    found = solver.tighten(columns, hardware, Options(), root, 0.02)
    assert best <= found.bound < root.bound
    assert found.power == columns.weakest(found.weights)
    assert checked(columns, found.proof) == pytest.approx(found.bound, rel=1e-5)


@kinds
def test_a_poor_beam_is_replaced_on_the_way(steep, hardware):
    good = solver.solve(steep, hardware, Options())
    focused = hardware.nearest(steep.matrix[:, -1])
    poor = replace(good, weights=focused, power=steep.weakest(focused))
    found = solver.tighten(steep, hardware, Options(), poor, 0.1)
    assert poor.gap_db > 5 and found.gap_db <= 0.1
    assert db(steep.weakest(found.weights) / good.power) > -0.01


def test_the_gap_is_shown_as_it_falls(steep):
    shown, root = [], solver.solve(steep, PhaseOnly(), Options())
    found = solver.tighten(steep, PhaseOnly(), Options(report=shown.append), root, 0.03)
    gaps = [float(text.split()[2]) for text in shown if text.startswith("proving")]
    assert len(gaps) > 2 and gaps == sorted(gaps, reverse=True)
    assert gaps[-1] <= 0.03 and found.stop is Stop.GAP_REACHED


def test_a_stopped_proof_is_valid(steep, monkeypatch):
    root = solver.solve(steep, PhaseOnly(), Options())
    late = solver.tighten(steep, PhaseOnly(), Options(deadline=0), root, 0.001)
    assert late.stop is Stop.TIME_LIMIT and late.bound == root.bound
    monkeypatch.setattr(branching, "MOST_BYTES", 2e4)
    full = solver.tighten(steep, PhaseOnly(), Options(), root, 0.001)
    assert full.stop is Stop.ITERATION_LIMIT and root.power < full.bound < root.bound
    assert checked(steep, full.proof) == pytest.approx(full.bound, rel=1e-5)
