"""The functions of the public API that join several layers. Import them from `bendbeam_cli`."""

# So that `help` shows the short names of the types.
from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli import combining, pipeline
from bendbeam_cli.channel_matrix import channel_at, channel_of
from bendbeam_cli.comparing import fitting
from bendbeam_cli.comparing.comparison import Comparison
from bendbeam_cli.errors import BendbeamError, BendbeamWarning, InputError
from bendbeam_cli.exporting import ExportRequest
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.probing import checked_points, fields_of, scene_result
from bendbeam_cli.reading.readings import read_readings
from bendbeam_cli.reading.scans import read_scan, scan_of
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results import Beam, Failure, Result, Run, Sweep
from bendbeam_cli.results.remarks import grouped
from bendbeam_cli.scenario.load import Draft, Source, load_scenario
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenario.point_table import PointTable, read_points, table_of
from bendbeam_cli.scenario.study import Study
from bendbeam_cli.scenes.matrix import MatrixRequest
from bendbeam_cli.storage.files import (
    check_no_point,
    doubts_of_the_name,
    file_of,
    load_result,
    one_run,
    select,
    warnings_of,
)
from bendbeam_cli.storage.output import check_apart
from bendbeam_cli.storage.weights import read_weights, stored_of, stored_of_mapping
from bendbeam_cli.sweeps.caller import CallerErrors
from bendbeam_cli.sweeps.driver import Observer, run_sweep
from bendbeam_cli.sweeps.plan import Plan
from bendbeam_cli.verification.files import file_findings
from bendbeam_cli.verification.findings import Finding, conclude
from bendbeam_cli.verification.result import findings

Weights = Result | Mapping[str, Beam | ArrayLike] | str | os.PathLike[str]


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
    result = pipeline.run(_loaded(scenario), monitor)
    _warn(result.warnings)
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
    loaded = _loaded(scenario)
    result = pipeline.run(loaded, Monitor(), _stored(weights, loaded), bound=bound)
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
    scheme = scheme or ("abf" if not streams else "hbf" if chains else "dbf")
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
    _warn(result.warnings)
    return result.schemes[scheme]


def channel(
    scenario: Source = None, *, points: ArrayLike | None = None, feed: bool = False
) -> Complex:
    """Compute a scenario's channel matrix H, for which the received power is |ωᴴh|².

    Parameters
    ----------
    scenario : Scenario, path or mapping, optional
        Anything that `load_scenario` takes. By default the paper's scenario.
    points : array_like, shape (P, 3), optional
        Any places in the scene, in metres, in place of the scenario's targets. H is then (N, P): of
        the nominal scene, at the carrier, and to an isotropic point. It is zero behind a wall, in
        an obstacle or a board, and on an element.
    feed : bool
        Give H as the phase shifters see it, with any feed and fixed amplitudes multiplied in.

    Returns
    -------
    ndarray of complex, shape (N, M), or (N, M, K) for adaptive receivers of K elements
        The amplitude gain from each element to each target, without a unit. The targets are the
        path's samples, then the users' positions. With a band they are repeated for each
        subcarrier, the points changing fastest; and all that for each uncertain scene.

    Examples
    --------
    >>> bendbeam.channel("configs/parabola_b0008.yaml").shape
    (400, 200)
    >>> bendbeam.channel("configs/parabola_b0008.yaml", points=[[0, 0, 5], [0.1, 0, 5]]).shape
    (400, 2)
    """
    monitor = Monitor()
    if points is None:
        matrix = channel_of(_loaded(scenario), monitor, feed=feed)
    else:
        matrix = channel_at(_loaded(scenario), checked_points(points), monitor, feed=feed)
    _warn(monitor.warnings)
    return matrix


def field(result: Run | str | os.PathLike[str], points: ArrayLike) -> dict[str, Complex]:
    """Compute each scheme's complex field ωᴴh at any points, whose power is |ωᴴh|².

    It is that of the nominal scene, at the carrier and at an isotropic point. Waves go as
    exp(+jkd), so a network analyser reads its conjugate. The points are worked in blocks, and the
    whole channel is never held.

    Parameters
    ----------
    result : Run or path
        That of a scenario.
    points : array_like, shape (P, 3)
        x, y and z in the scene, in metres.

    Returns
    -------
    dict of str to ndarray of complex
        For each scheme's name, the shape (P,); or (K, P) for a codebook or for K streams.

    Warns
    -----
    BendbeamWarning
        Of points behind a wall, in an obstacle or a board, or on an element, where the field is
        taken to be zero; and of points at which the model is doubtful.

    Examples
    --------
    >>> result = bendbeam.run("configs/parabola_b0008.yaml")
    >>> fields = bendbeam.field(result, [[0, 0, 5], [0.1, 0, 5]])
    >>> (abs(fields["abf"]) ** 2).shape
    (2,)
    """
    monitor = Monitor()
    fields = fields_of(scene_result(_one_result(result, "field")), checked_points(points), monitor)
    _warn(monitor.warnings)
    return fields


def sweep(
    scenario: Source = None,
    vary: Mapping[str, object] | None = None,
    *,
    output: str | os.PathLike[str],
    table: Mapping[str, object] | str | os.PathLike[str] | None = None,
    weights: Weights | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Sweep:
    """Run a scenario over a grid or a table in worker processes, as `bendbeam sweep` does.

    Each point is saved as it finishes. After an interruption, the same call continues. An
    exception from `progress` or from a signal handler stops the sweep, and is raised as it is.

    Parameters
    ----------
    scenario : Scenario, path or mapping, optional
        Anything that `load_scenario` takes. By default the paper's scenario.
    vary : mapping, optional
        Dotted keys, each with a list or an array of values, or with text such as `"1cm:5cm:9"`. A
        bare number is in the key's own unit, which is SI for lengths and frequencies. The last key
        changes fastest. These add to the scenario's own `vary` section, or replace its values.
    output : path
        The result file, which is replaced. Points that it already holds are reused.
    table : mapping or path, optional
        In place of `vary`: dotted keys, each with a list or an array that has a value for every
        point; or a CSV with those keys as its headings.
    weights : Run, MatrixRun, path or mapping, optional
        Apply these at every point, as `evaluate` does, in place of a design.
    jobs : int, optional
        The number of processes. By default as many as the cores and the memory allow. A
        daemonic process, such as a worker of `multiprocessing.Pool`, cannot start any. It runs the
        points itself, and `jobs` may not be over 1.
    scheduler : str, optional
        The address of a dask scheduler, to run the points on its cluster.
    progress : callable, optional
        Called with a short message as each point is checked or finished.

    Returns
    -------
    Sweep
        It reads each point from `output` when that is asked for.

    Raises
    ------
    InputError
        If any point is ill formed or too large. Nothing is run.

    Warns
    -----
    BendbeamWarning
        For each point's warnings, and for each point that failed and is a `Failure`. For a table,
        each kind comes once, with its points.

    Examples
    --------
    >>> scenario = bendbeam.load_scenario(None, {"scheme": "abf", "field_map": False})
    >>> study = bendbeam.sweep(scenario, {"trajectory.beta": [0.001, 0.002]}, output="study.h5")
    >>> study.summary["min_power_db"].round(1).tolist()
    [-79.5, -82.0]
    """
    if not isinstance(vary, Mapping | None):
        raise TypeError("vary maps dotted keys to values, as in {'array.elements': [128, 256]}")
    rows = None if table is None else _point_table(table)
    _warn(rows.notes if rows else ())
    study = Study.of(Draft.of(scenario).varied(vary or {}), table=rows)
    if not study.axes:
        raise InputError("Nothing to vary. Give vary={KEY: [A, B]}, or add 'vary:' to the file.")
    if jobs is not None and (jobs < 1 or scheduler):
        raise InputError("jobs: give at least 1, and leave it out if there is a scheduler.")
    if isinstance(weights, str | os.PathLike):
        check_apart(Path(output), Path(weights), "the weights")
    with CallerErrors() as caller:
        stored = None if weights is None else _stored(weights, study.scenario(0))
        tell = caller.guarded(progress or Monitor().progress)
        observer = Observer(tell, lambda done, total: tell(f"{done} of {total} points done"))
        plan = Plan.of(study, tell, stored, fit=not scheduler)
        run_sweep(plan, Path(output), observer, jobs=jobs, scheduler=scheduler)
        result = load_result(output)
        assert isinstance(result, Sweep)
        doubts = [*_doubts(result), *doubts_of_the_name(Path(output))]
    _warn(doubts)
    return result


def verify(
    result: Result | Sweep | str | os.PathLike[str], *, point: int | None = None
) -> list[Finding]:
    """Confirm a result's weights, powers and bounds, as `bendbeam verify` does.

    The channel is built again from the stored scenario, and no search is repeated.

    Parameters
    ----------
    result : Run, MatrixRun, Sweep or path
        A result, or the file of a run, an evaluation, a solved matrix or a sweep.
    point : int, optional
        Check only this point of a sweep, counted from 0.

    Returns
    -------
    list of Finding
        Each is `confirmed`, or `not checked` if the weights do not determine it.

    Raises
    ------
    BendbeamError
        If any claim is refuted or unproven. The message lists those claims.

    Examples
    --------
    >>> found = bendbeam.verify(bendbeam.run("configs/parabola_b0008.yaml"))
    >>> sorted({str(finding.verdict) for finding in found})
    ['confirmed', 'not checked']
    """
    if isinstance(result, Sweep):
        result = file_of(result)
    if isinstance(result, str | os.PathLike):
        name, found = os.fspath(result), list(file_findings(Path(result), point, Monitor()))
    elif isinstance(result, Result) and point is None:
        name, found = result.name, list(findings(result, Monitor()))
    else:
        raise TypeError("verify takes a result or its file, and point is only for a sweep")
    try:
        conclude(name, found)
    except BendbeamError as error:
        lines = [str(error), *(str(one) for one in found if one.fails)]
        raise BendbeamError("\n".join(lines)) from None
    return found


def combine(
    result: Run | str | os.PathLike[str],
    readings: ArrayLike | str | os.PathLike[str],
    *,
    scheme: str | None = None,
    decision: str | None = None,
) -> Complex:
    """Make the best beam for measured readings of a codebook, as `bendbeam combine` does.

    Parameters
    ----------
    result : Run or path
        That of a scenario with `training`. The weights of its codebook are the probes.
    readings : array_like of complex, shape (K,), or path
        A network analyser's reading of each probe, Σ ω_n·h_n with h ∝ exp(−jkd), times any common
        complex factor. A path is that of a CSV with the headings that weights take.
    scheme : str, optional
        Whose probes were read, if the result has several codebooks.
    decision : {"combined", "least_squares"}, optional
        The second makes no use of the listed scenes. By default it is the first, unless the result
        was trained with the second.

    Returns
    -------
    ndarray of complex, shape (N,)
        Weights that the probes' hardware can take, and that `evaluate` reads.

    Raises
    ------
    InputError
        If the number of readings is wrong, or if they have no phase.

    Warns
    -----
    BendbeamWarning
        If the readings fit none of the listed scenes.

    Examples
    --------
    >>> keys = {"training.trials": 50, "uncertain": {"users.0.x": "-1cm:1cm:9"}, "scheme": "fan"}
    >>> result = bendbeam.run(bendbeam.load_scenario("configs/training.yaml", keys))
    >>> readings = result.schemes["fan"].trial_readings[0].conj()
    >>> bendbeam.combine(result, readings).shape
    (256,)
    """
    loaded = _one_result(result, "combine")
    monitor, source, notes = Monitor(), "readings", list[str]()
    if isinstance(readings, str | os.PathLike):
        source = os.fspath(readings)
        readings, notes = read_readings(Path(readings), combining.probes_of(loaded, scheme))
    values = np.atleast_1d(np.array(readings, dtype=complex).squeeze())
    beam = combining.combine(loaded, scheme, values, source, monitor, decision)
    _warn([*notes, *monitor.warnings])
    return beam.state.weights


def compare(
    result: Run | str | os.PathLike[str],
    scan: ArrayLike | str | os.PathLike[str],
    *,
    shift: float | str | None = None,
    scheme: str | None = None,
    beam: int | None = None,
) -> Comparison:
    """Hold a beam against a measured scan, as `bendbeam compare` does. One gain is fitted.

    Parameters
    ----------
    result : Run or path
        That of a scenario.
    scan : path, or array_like of shape (P, 4)
        A CSV with `x`, `y`, `z`, and `power_db` or a reading's headings. A row of an array has a
        place in the scene, in metres, and then the power there, in dB on any scale.
    shift : float or str, optional
        Also fit an offset of at most this along each axis: in metres, or as in `"5mm"`.
    scheme : str, optional
        Whose beam was scanned. By default the first.
    beam : int, optional
        Which beam of a codebook, counted from 0; or which stream, if not all were sent.

    Returns
    -------
    Comparison
        With `gain_db`, `shift`, `correlation`, `rms_db` and `matches`. `figure()` draws it.

    Warns
    -----
    BendbeamWarning
        If they match poorly, if the shift ends at its limit, or if the scan seems to be mirrored.

    Examples
    --------
    >>> import numpy as np
    >>> result = bendbeam.run()
    >>> places = np.linspace([0, 0, 5], [0.05, 0, 5], 50)
    >>> level = 20 * np.log10(abs(bendbeam.field(result, places)["abf"]))
    >>> round(bendbeam.compare(result, np.column_stack([places, level + 7])).gain_db, 2)
    7.0
    """
    loaded, monitor = scene_result(_one_result(result, "compare")), Monitor()
    if isinstance(scan, str | os.PathLike):
        measured = read_scan(Path(scan), loaded.carrier_frequency)
    else:
        measured = scan_of(scan)
    found = fitting.compare(loaded, measured, monitor, scheme=scheme, beam=beam, shift=shift)
    _warn(found.warnings)
    return found


def export(
    result: Result | Sweep | Scenario | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    point: int | None = None,
    waypoints: bool = False,
    channel: bool = False,
    feed: bool = False,
    codes: bool = False,
    trials: bool = False,
    stage: str | None = None,
    tool: str | None = None,
    scheme: str | None = None,
    beam: int | None = None,
    mark: bool = False,
) -> list[Path]:
    """Write weights, a plate, a channel, a sweep's summary or a report, as `bendbeam export` does.

    The weights are the excitations for fields that go as exp(+jωt − jkd), the engineering
    convention. Load them as they are, without conjugating.

    Parameters
    ----------
    result : Run, MatrixRun, Sweep or path
        With `channel`, also a Scenario or its file.
    path : path
        Its suffix chooses the format: `.csv`, `.mat` or `.npz`; `.stl` for a plate; `.html` for a
        report that needs no other file; and with `channel`, also `.npy`.
    point : int, optional
        Take one point of a sweep, counted from 0.
    waypoints : bool
        Write the path, as a CSV for `trajectory.file`.
    channel : bool
        Write the matrix H, for which the power is |ωᴴh|².
    feed : bool
        With `channel`, include the feed in H.
    codes : bool
        Write one beam's codes as a grid.
    trials : bool
        Write each training trial's scene, readings and loss.
    stage : {"analog", "digital"}, optional
        Write this stage of a hybrid array.
    tool : {"hfss", "cst"}, optional
        Write one beam in this program's layout, as `--for` does.
    scheme : str, optional
        For `.stl`, `codes`, `tool` and `beam`. By default the first.
    beam : int, optional
        Only this beam of a codebook, counted from 0.
    mark : bool
        With `.stl`, add a tab to the plate's +x side.

    Returns
    -------
    list of Path
        The files written. A codebook of plates has one for each beam.

    Examples
    --------
    >>> [str(path) for path in bendbeam.export(bendbeam.run(), "weights.csv")]
    ['weights.csv']
    """
    request = ExportRequest(
        output=Path(path),
        waypoints=waypoints,
        channel=channel,
        feed=feed,
        codes=codes,
        trials=trials,
        stage=stage,
        tool=tool,
        scheme=scheme,
        beam=beam,
        mark=mark,
    )
    source, monitor = "The result", Monitor()
    if isinstance(result, str | os.PathLike):
        source, file = os.fspath(result), Path(result)
        result = load_scenario(file) if request.takes_as_a_scenario(file) else load_result(file)
    if isinstance(result, Scenario):
        check_no_point(point, "a scenario")
        result = _loaded(result)
    elif isinstance(result, Result | Sweep):
        result = select(result, point)
    else:
        raise TypeError("export takes a result or its file, and then the path to write")
    written = request.write(result, source, monitor)
    _warn(monitor.warnings)
    return written


def _one_result(result: Result | str | os.PathLike[str], function: str) -> Result:
    if isinstance(result, str | os.PathLike):
        return one_run(load_result(result), f"{os.fspath(result)}: holds a sweep")
    if not isinstance(result, Result):
        raise TypeError(f"{function} takes a Run or its file; of a sweep, give one of its points")
    return result


def _point_table(table: Mapping[str, object] | str | os.PathLike[str]) -> PointTable:
    if isinstance(table, str | os.PathLike):
        return read_points(Path(table))
    if not hasattr(table, "items"):  # which a data frame has too
        raise TypeError("table maps dotted keys to values, as in {'users.0.x': [0.1, 0.2]}")
    return table_of(table)


def _doubts(result: Sweep) -> Iterator[str]:
    """Each failure and warning of a sweep. A table may be long, so it has each kind only once."""
    rows = result.summary
    if result.is_table:
        failed = rows[rows["status"] == "failed"]
        failures = [(int(row["point"]), f"failed: {row['reason']}") for row in failed]
        yield from grouped([*failures, *warnings_of(result)], whatever_the_figures=True)
        return
    doubtful = rows[(rows["status"] == "failed") | (rows["warnings"] > 0)]["point"]
    for index in dict.fromkeys(doubtful.tolist()):
        point = result.points[index]
        messages = [f"failed: {point.error}"] if isinstance(point, Failure) else point.warnings
        yield from (f"point {index}: {message}" for message in messages)


def _loaded(scenario: Source) -> Scenario:
    # One that was constructed directly has yet to have its uncertain values read.
    ready = isinstance(scenario, Scenario) and not any(
        isinstance(value, str | int) for values in scenario.uncertain.values() for value in values
    )
    return scenario if ready and isinstance(scenario, Scenario) else load_scenario(scenario)


def _stored(weights: Weights, loaded: Scenario) -> Stored:
    if isinstance(weights, Result):
        return stored_of(weights, "the run")
    if isinstance(weights, Mapping):
        if not weights or not all(isinstance(n, str) and n == plain(n) != "" for n in weights):
            raise InputError("Name each set of weights with a line of text.")
        return stored_of_mapping(weights, loaded.array)
    if isinstance(weights, str | os.PathLike):
        return read_weights(Path(weights), None, loaded)
    raise TypeError("give the weights a name, as in evaluate(scenario, {'mine': weights})")


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, BendbeamWarning, stacklevel=3)
