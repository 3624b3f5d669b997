"""The functions of the public API that join several layers. Import them from `bendbeam_cli`."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli.design import matrix, single
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.errors import BendbeamWarning, InputError
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.results.records import Beam, MatrixRun, Run
from bendbeam_cli.results.weights import Stored, read_weights
from bendbeam_cli.scenario.load import Source, load_scenario
from bendbeam_cli.scenario.model import Scenario


def run(scenario: Source = None, *, progress: Callable[[str], None] | None = None) -> Run:
    """Design every scheme of a `Scenario`, or of anything that `load_scenario` takes.

    `progress` is told what is being done. Doubts are issued as `BendbeamWarning`.
    """
    monitor = Monitor(progress) if progress else Monitor()
    result = single.run(_loaded(scenario), monitor)
    _warn(result.warnings)
    return result


def evaluate(
    scenario: Source,
    weights: Run | MatrixRun | Mapping[str, Beam | ArrayLike] | str | os.PathLike[str],
) -> Run:
    """Apply weights to a scenario without solving.

    They come from a `Run` or a `MatrixRun`, a result file, a CSV, or a mapping from names to beams
    or to arrays of shape (N,). A codebook has the shape (K, N).
    """
    loaded = _loaded(scenario)
    if isinstance(weights, Run | MatrixRun):
        stored = Stored.of(weights, "the run")
    elif isinstance(weights, Mapping):
        if not weights or not all(name.isidentifier() and name.isascii() for name in weights):
            raise InputError("Name each set of weights with letters, digits and underscores.")
        arrays = {
            name: item.weights if isinstance(item, Beam) else _shaped(item, loaded)
            for name, item in weights.items()
        }
        stored = Stored("the weights given", arrays)
    elif isinstance(weights, str | os.PathLike):
        stored = read_weights(Path(weights), wavelength=loaded.wavelength)
    else:
        raise TypeError("give the weights a name, as in evaluate(scenario, {'mine': weights})")
    result = single.evaluate(loaded, stored, Monitor())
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
    time_limit: float | None = None,
) -> Beam:
    """The beam, `abf` or `dbf`, that maximises the weakest power over the columns of a channel.

    `channel` is (N, M), or (N, M, K) where each target sums the powers of K receive elements.
    The convention `paper` means p = |ωᴴh|², and `engineering` p = |Σ ω_n h_n|². The last four
    arguments are the keys of a scenario's `solver`.
    """
    keys = {"method": method, "seed": seed, "effort": effort, "time_limit": time_limit}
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
    columns = single.channel(_loaded(scenario), monitor)
    _warn(monitor.warnings)
    return matrix.as_array(columns)


def _shaped(weights: ArrayLike, scenario: Scenario) -> Complex:
    values, size = np.array(weights, dtype=complex), scenario.array.elements * scenario.array.rows
    return values if values.shape[1:] == (size,) and values.size > size else values.ravel()


def _loaded(scenario: Source) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, BendbeamWarning, stacklevel=3)
