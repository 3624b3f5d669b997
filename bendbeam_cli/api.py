"""The functions of the public API that join several layers. Import them from `bendbeam_cli`."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli import pipeline
from bendbeam_cli.channel_matrix import channel_of
from bendbeam_cli.errors import BendbeamWarning, InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results import Beam, Result, Run
from bendbeam_cli.scenario.load import Source, load_scenario
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenes.matrix import Request, StreamRequest
from bendbeam_cli.storage.weights import read_weights, shaped, state_of, stored_of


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
    weights: Result | Mapping[str, Beam | ArrayLike] | str | os.PathLike[str],
    *,
    bound: bool | None = None,
) -> Run:
    """Apply weights to a scenario without solving.

    They come from a `Run` or a `MatrixRun`, a file, or a mapping from names to beams or to arrays
    of shape (N,) or (rows, elements). A codebook has the shape (K, N). `bound` says whether to give
    each beam's gap to the bound for its hardware; by default, where that is quick.
    """
    loaded = _loaded(scenario)
    if isinstance(weights, Result):
        stored = stored_of(weights, "the run")
    elif isinstance(weights, Mapping):
        if not weights or not all(isinstance(n, str) and n == plain(n) != "" for n in weights):
            raise InputError("Name each set of weights with a line of text.")
        foreign = {
            name: shaped(np.array(item, dtype=complex), loaded.array, name)
            for name, item in weights.items()
            if not isinstance(item, Beam)
        }
        arrays = {n: w.weights if isinstance(w, Beam) else foreign[n] for n, w in weights.items()}
        states = {n: state_of(w) for n, w in weights.items() if isinstance(w, Beam)}
        stored = Stored("the weights given", arrays, foreign=list(foreign), states=states)
    elif isinstance(weights, str | os.PathLike):
        stored = read_weights(Path(weights), None, loaded)
    else:
        raise TypeError("give the weights a name, as in evaluate(scenario, {'mine': weights})")
    result = pipeline.run(loaded, Monitor(), stored, bound=bound)
    _warn(result.warnings)
    return result


def solve(
    channel: ArrayLike,
    scheme: str | None = None,
    *,
    convention: str = "paper",
    phase_bits: int | None = None,
    method: str = "auto",
    seed: int = 0,
    effort: float = 1.0,
    gap: float | None = None,
    time_limit: float | None = None,
    streams: str | None = None,
    snr_db: float | None = None,
    chains: int | None = None,
    wiring: str | None = None,
) -> Beam:
    """The beam, `abf` or `dbf`, that maximises the weakest power over the columns of a channel.

    `channel` is (N, M), or (N, M, K) where each target sums the powers of K receive elements.
    The convention `paper` means p = |ωᴴh|², and `engineering` p = |Σ ω_n h_n|². The arguments
    from `method` to `time_limit` are the keys of a scenario's `solver`.

    With `streams`, each column is a user with a stream of its own, and `snr_db` is the transmit
    power over the noise. The scheme is then `dbf`, `zf` or `mrt`; or `hbf`, the default with
    `chains`.
    """
    keys = {"method": method, "seed": seed, "effort": effort, "gap": gap, "time_limit": time_limit}
    scheme = scheme or ("abf" if not streams else "hbf" if chains else "dbf")
    asked = StreamRequest.of(streams, snr_db, chains, wiring)
    request = Request.of([scheme], convention, phase_bits, asked, **keys)
    result = pipeline.solve(channel, request, Monitor())
    _warn(result.warnings)
    return result.schemes[scheme]


def channel(scenario: Source = None, *, feed: bool = False) -> Complex:
    """A scenario's H in the paper's convention: (N, M), or (N, M, K) for adaptive receivers.

    The targets are the path's samples, then the users' positions. With a band they are repeated
    for each subcarrier, the points changing fastest; and all that for each uncertain scene. With
    `feed`, H is that from the phase shifters, so it includes a feed and any fixed amplitudes.
    """
    monitor = Monitor()
    matrix = channel_of(_loaded(scenario), monitor, feed=feed)
    _warn(monitor.warnings)
    return matrix


def _loaded(scenario: Source) -> Scenario:
    # One that was constructed directly has yet to have its uncertain values read.
    ready = isinstance(scenario, Scenario) and not any(
        isinstance(value, str | int) for values in scenario.uncertain.values() for value in values
    )
    return scenario if ready and isinstance(scenario, Scenario) else load_scenario(scenario)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, BendbeamWarning, stacklevel=3)
