"""The searches that save work find as good a beam as those that do not."""

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli import solver
from bendbeam_cli.solver import Columns, Options, PhaseOnly, maxmin, subsampling
from bendbeam_cli.solver.problem import Problem
from tests.helpers import db, paper, power


def test_a_sample_of_a_large_array_leads_to_its_optimum(monkeypatch):
    keys = {"array__elements": 64, "array__rows": 64, "trajectory__samples": 40}
    channel = bendbeam.channel(paper(trajectory__beta=0.3, trajectory__z_end=0.4, **keys))
    assert subsampling.subsampled(Problem(Columns(channel), PhaseOnly())).elements == 1024
    quick = solver.solve(Columns(channel), PhaseOnly(), Options())
    monkeypatch.setattr(maxmin, "subsampled", lambda _: None)
    whole = solver.solve(Columns(channel), PhaseOnly(), Options())
    assert db(power(quick.weights, channel).min()) == pytest.approx(db(whole.power), abs=0.02)
    assert whole.power <= quick.bound


def test_a_search_goes_on_when_columns_are_added(monkeypatch):
    channel = bendbeam.channel(paper(trajectory__beta=0.004))
    fewer = Columns(np.delete(channel, np.s_[100:110], axis=1))
    earlier = solver.solve(fewer, PhaseOnly(), Options())
    afresh = solver.solve(Columns(channel), PhaseOnly(), Options())
    monkeypatch.delattr(maxmin, "_afresh")
    resumed = solver.solve(Columns(channel), PhaseOnly(), Options(), [earlier.weights], earlier)
    assert db(power(resumed.weights, channel).min()) == pytest.approx(db(afresh.power), abs=0.02)
    assert afresh.power <= resumed.bound <= earlier.bound
