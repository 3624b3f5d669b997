"""The functions of the public API that join several layers. Import them from `bendbeam_cli`."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli import pipeline
from bendbeam_cli.design import matrix
from bendbeam_cli.errors import BendbeamWarning, InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.records import Beam, MatrixRun, Run
from bendbeam_cli.scenario.load import Source, load_scenario
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.storage.weights import Stored, device_of, read_weights, shaped


def run(scenario: Source = None, *, progress: Callable[[str], None] | None = None) -> Run:
    """Design every scheme of a `Scenario`, or of anything that `load_scenario` takes.

    `progress` is told what is being done. Doubts are issued as `BendbeamWarning`.
    """
    monitor = Monitor(progress) if progress else Monitor()
    result = pipeline.run(_loaded(scenario), monitor)
    _warn(result.warnings)
    return result


def evaluate(
    scenario: Source,
    weights: Run | MatrixRun | Mapping[str, Beam | ArrayLike] | str | os.PathLike[str],
    *,
    bound: bool | None = None,
) -> Run:
    """Apply weights to a scenario without solving.

    They come from a `Run` or a `MatrixRun`, a file, or a mapping from names to beams or to arrays
    of shape (N,) or (rows, elements). A codebook has the shape (K, N). `bound` says whether to give
    each beam's gap to the bound for its hardware; by default, where that is quick.
    """
    loaded = _loaded(scenario)
    if isinstance(weights, Run | MatrixRun):
        stored = Stored.of(weights, "the run")
    elif isinstance(weights, Mapping):
        if not weights or not all(isinstance(n, str) and n == plain(n) != "" for n in weights):
            raise InputError("Name each set of weights with a line of text.")
        foreign = {
            name: shaped(np.array(item, dtype=complex), loaded.array, name)
            for name, item in weights.items()
            if not isinstance(item, Beam)
        }
        arrays = {n: w.weights if isinstance(w, Beam) else foreign[n] for n, w in weights.items()}
        devices = {n: device_of(w) for n, w in weights.items() if isinstance(w, Beam)}
        stored = Stored("the weights given", arrays, foreign=list(foreign), devices=devices)
    elif isinstance(weights, str | os.PathLike):
        stored = read_weights(Path(weights), None, loaded)
    else:
        raise TypeError("give the weights a name, as in evaluate(scenario, {'mine': weights})")
    result = pipeline.evaluate(loaded, stored, Monitor(), bound=bound)
    _warn(result.warnings)
    return result


def solve(
    channel: ArrayLike,
    scheme: str = "abf",
    *,
    convention: str = "paper",
    phase_bits: int | None = None,
    method: str = "auto",
    seed: int = 0,
    effort: float = 1.0,
    gap: float | None = None,
    time_limit: float | None = None,
) -> Beam:
    """The beam, `abf` or `dbf`, that maximises the weakest power over the columns of a channel.

    `channel` is (N, M), or (N, M, K) where each target sums the powers of K receive elements.
    The convention `paper` means p = |ωᴴh|², and `engineering` p = |Σ ω_n h_n|². The last five
    arguments are the keys of a scenario's `solver`.
    """
    keys = {"method": method, "seed": seed, "effort": effort, "gap": gap, "time_limit": time_limit}
    request = matrix.Request.of([scheme], convention, phase_bits, **keys)
    result = matrix.solve(channel, request, Monitor())
    _warn(result.warnings)
    return result.schemes[scheme]


def channel(scenario: Source = None) -> Complex:
    """A scenario's H in the paper's convention: (N, M), or (N, M, K) for adaptive receivers.

    The targets are the path's samples, then the users' positions. With a band they are repeated
    for each subcarrier, the points changing fastest; and all that for each uncertain scene.
    """
    monitor = Monitor()
    columns = pipeline.channel(_loaded(scenario), monitor)
    _warn(monitor.warnings)
    return matrix.as_array(columns)


def _loaded(scenario: Source) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, BendbeamWarning, stacklevel=3)
