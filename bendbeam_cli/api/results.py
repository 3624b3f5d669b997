"""What is done with a finished result: verifying it, and exporting it."""

# So that `help` shows the short names of the types.
from __future__ import annotations

import os
from pathlib import Path

from bendbeam_cli.api.arguments import scenario_of, warn_caller
from bendbeam_cli.errors import BendbeamError
from bendbeam_cli.exporting import ExportRequest
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.results import Result, Sweep
from bendbeam_cli.scenario.load import load_scenario
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.storage.files import check_no_point, file_of, load_result, select
from bendbeam_cli.verification.files import file_findings
from bendbeam_cli.verification.findings import Finding, conclude
from bendbeam_cli.verification.result import findings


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
        result = scenario_of(result)
    elif isinstance(result, Result | Sweep):
        result = select(result, point)
    else:
        raise TypeError("export takes a result or its file, and then the path to write")
    written = request.write(result, source, monitor)
    warn_caller(monitor.warnings)
    return written
