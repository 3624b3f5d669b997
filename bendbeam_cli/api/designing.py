"""Designing beams for a scenario or a matrix, and evaluating given ones."""

# So that `help` shows the short names of the types.
from __future__ import annotations

from collections.abc import Callable

from numpy.typing import ArrayLike

from bendbeam_cli import pipeline
from bendbeam_cli.api.arguments import Weights, scenario_of, stored_weights, warn_caller
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.results import Beam, Run
from bendbeam_cli.scenario.load import Source
from bendbeam_cli.scenes.matrix import MatrixRequest


def run(scenario: Source = None, *, progress: Callable[[str], None] | None = None) -> Run:
    """Design and measure the beam of every scheme in a scenario, as `bendbeam run` does.

    Parameters
    ----------
    scenario : Scenario, path or mapping, optional
        Anything that `load_scenario` takes. By default the paper's scenario.
    progress : callable, optional
        Called with a short message as each step starts.

    Returns
    -------
    Run
        Its `schemes` maps each scheme's name to a `Beam`. Nothing is written to disk.

    Raises
    ------
    InputError
        If the scenario is ill formed or too large, or if no scheme applies to it.
    KeyboardInterrupt
        If it comes during the maps or the planes, its `result` is the `Run` without those.

    Warns
    -----
    BendbeamWarning
        For each doubt about the result. They are also kept in `Run.warnings`.

    Examples
    --------
    >>> result = bendbeam.run("configs/parabola_b0008.yaml")
    >>> round(result.schemes["abf"].min_power_db, 1)
    -79.5
    """
    monitor = Monitor(progress) if progress else Monitor()
    result = pipeline.run(scenario_of(scenario), monitor)
    warn_caller(result.warnings)
    return result


def evaluate(
    scenario: Source,
    weights: Weights,
    *,
    bound: bool | None = None,
) -> Run:
    """Apply given weights to a scenario without solving, as `bendbeam evaluate` does.

    Parameters
    ----------
    scenario : Scenario, path or mapping
        Anything that `load_scenario` takes. Its own list of schemes is not used.
    weights : Run, MatrixRun, path or mapping
        A result; a result file, CSV, `.npy`, `.npz` or `.mat`; or a mapping from names to a `Beam`
        or a complex array. An array has the shape (N,) or (rows, elements), or (K, N) for a
        codebook or for K streams. It holds the elements' excitations, and is scaled to unit
        norm unless it is made of a lossy surface's states.
    bound : bool, optional
        Whether to give each beam's gap to the bound for its hardware. By default, if that is quick.

    Returns
    -------
    Run
        With a `Beam` for each set of weights.

    Examples
    --------
    >>> import numpy as np
    >>> uniform = np.ones(400) / np.sqrt(400)
    >>> result = bendbeam.evaluate("configs/parabola_b0008.yaml", {"mine": uniform})
    >>> result.schemes["mine"].gap_db > 3
    True
    """
    loaded = scenario_of(scenario)
    result = pipeline.run(loaded, Monitor(), stored_weights(weights, loaded), bound=bound)
    warn_caller(result.warnings)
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
    """Design a beam for a channel matrix of your own, as `bendbeam solve` does.

    The beam maximises the weakest power over the columns. With `streams`, each column is instead a
    user with a stream of its own.

    Parameters
    ----------
    channel : array_like of complex, shape (N, M) or (N, M, K)
        The amplitude gain from each of N elements to each of M targets. With K, a target adds the
        powers of its K receive elements.
    scheme : str, optional
        `abf` (phases only, the default) or `dbf` (phases and amplitudes). With `streams`: `dbf`
        (the default), `zf`, `mrt`, or `hbf` (the default with `chains`).
    convention : {"paper", "engineering"}
        The power is |Σ conj(ω_n)·h_n|² in the first, and |Σ ω_n·h_n|² in the second, which ray
        tracers and network analysers use.
    phase_bits : int, optional
        Give the phase shifters 2^b states.
    method : {"auto", "sca"}
        The best beam that can be found, or the paper's Algorithm 1 alone.
    seed : int
        Of the search.
    effort : float
        Scales the length of the search.
    gap : float, optional
        Go on until the beam is proven to be this close to the optimum, in dB.
    time_limit : float, optional
        In seconds.
    streams : {"min_sinr", "sum_rate"}, optional
        What to maximise when each user has its own stream.
    snr_db : float, optional
        With `streams`: the transmit power over the noise power, in dB.
    chains : int, optional
        The number of RF chains of `hbf`.
    wiring : {"full", "partial"}, optional
        Whether each chain drives every element (the default), or a subarray of its own.

    Returns
    -------
    Beam
        Its `weights` have the shape (N,), or (M, N) with `streams`, and unit norm.

    Examples
    --------
    >>> H = bendbeam.channel("configs/parabola_b0008.yaml")
    >>> beam = bendbeam.solve(H, "dbf")
    >>> beam.weights.shape, beam.gap_db < 0.01
    ((400,), True)
    """
    keys = {"method": method, "seed": seed, "effort": effort, "gap": gap, "time_limit": time_limit}
    for_streams = "hbf" if chains else "dbf"
    scheme = scheme or (for_streams if streams else "abf")
    request = MatrixRequest(
        schemes=[scheme],
        convention=convention,
        phase_bits=phase_bits,
        streams=streams,
        snr_db=snr_db,
        chains=chains,
        wiring=wiring,
    )
    result = pipeline.solve(channel, request.checked(**keys), Monitor())
    warn_caller(result.warnings)
    return result.schemes[scheme]
