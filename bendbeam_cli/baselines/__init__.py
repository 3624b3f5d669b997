"""Closed-form beams to compare the optimum with. The formulas are in docs/model.md."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bendbeam_cli.baselines.airy import airy
from bendbeam_cli.baselines.focus import focus
from bendbeam_cli.baselines.setting import Setting
from bendbeam_cli.baselines.tangent import tangent
from bendbeam_cli.ndarrays import Complex


@dataclass(frozen=True)
class Baseline:
    weights: Callable[[Setting], Complex]
    """Unit norm, shape (N,). Raises `NotApplicable`."""
    phase_only: bool


BASELINES = {
    "tm": Baseline(partial(tangent, exact=False), phase_only=True),
    "tm_exact": Baseline(partial(tangent, exact=True), phase_only=True),
    "airy": Baseline(airy, phase_only=False),
    "focus": Baseline(focus, phase_only=False),
}

__all__ = ["BASELINES", "Baseline", "Setting"]
