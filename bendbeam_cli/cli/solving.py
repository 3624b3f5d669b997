"""The commands that compute a result."""

import itertools
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bendbeam_cli.cli import terminal
from bendbeam_cli.cli.loading import no_collection
from bendbeam_cli.cli.options import (
    Config,
    Json,
    OptionalConfig,
    Output,
    Point,
    Quiet,
    Settings,
    draft_of,
)
from bendbeam_cli.cli.saving import (
    EVALUATION,
    RUN,
    SOLUTION,
    SWEEP,
    check_source_kept,
    deliver,
    keep_earlier,
    keeping_beams,
)
from bendbeam_cli.errors import BendbeamError, InputError

if TYPE_CHECKING:
    from bendbeam_cli.sweeps.plan import Plan

# More warnings of points that will fail would bury the rest.
MOST_HOPELESS = 10


def run(
    config: OptionalConfig = None,
    output: Output = RUN,
    settings: Settings = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Design the beams of one scenario.

    An earlier result at the default path is moved to results/previous/.

    \b
    Examples:
      bendbeam run configs/parabola_b0008.yaml
      bendbeam run --set trajectory.beta=0.002 --set scheme=abf,focus
    """
    with no_collection():
        from bendbeam_cli import pipeline
        from bendbeam_cli.monitor import Monitor
        from bendbeam_cli.storage.files import check_result_path

    scenario = draft_of(config, settings).scenario()
    check_result_path(output)
    with keeping_beams(output, as_json), terminal.progress() as show:
        result = pipeline.run(scenario, Monitor(show, terminal.warn))
    deliver(result, output, as_json)


def evaluate(
    config: Config,
    weights: Annotated[
        list[Path],
        typer.Option(
            "--weights", metavar="FILE", help="A result, CSV, .npy, .npz or .mat. Repeatable."
        ),
    ],
    bound: Annotated[
        bool | None,
        typer.Option(
            "--bound/--no-bound",
            help="Give each beam's gap to the bound for its hardware. By default, if it is quick.",
            show_default=False,
        ),
    ] = None,
    output: Output = EVALUATION,
    settings: Settings = None,
    point: Point = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Apply stored weights to a scenario, without solving.

    Every scheme in the weights' file is applied; the scenario's own list is not used.

    \b
    Example:
      bendbeam evaluate configs/paper_blocked.yaml --weights results/run.h5
    """
    from bendbeam_cli import pipeline
    from bendbeam_cli.monitor import Monitor
    from bendbeam_cli.storage.files import check_result_path
    from bendbeam_cli.storage.weights import read_all

    scenario = draft_of(config, settings).scenario()
    stored = read_all(weights, point, scenario)
    check_result_path(output)
    for file in weights or ():
        check_source_kept(output, file, "the weights")
    with keeping_beams(output, as_json), terminal.progress() as show:
        result = pipeline.run(scenario, Monitor(show, terminal.warn), stored, bound=bound)
    deliver(result, output, as_json)


def solve(
    file: Annotated[
        Path, typer.Argument(metavar="MATRIX", help="H, in a .npy, .npz, .mat, .h5 or .csv file.")
    ],
    output: Output = SOLUTION,
    variable: Annotated[
        str | None, typer.Option(metavar="NAME", help="The array, if the file holds several.")
    ] = None,
    transpose: Annotated[
        bool, typer.Option("--transpose", help="The file holds (M, N), or (M, N, K).")
    ] = False,
    convention: Annotated[
        str,
        typer.Option(
            metavar="paper|engineering",
            help="paper: p = |w^H h|^2. engineering: p = |sum w_n h_n|^2, as a ray tracer or a "
            "network analyser gives h.",
        ),
    ] = "paper",
    scheme: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B", help="abf and dbf; with --streams, dbf, hbf, zf and mrt. By default all."
        ),
    ] = None,
    phase_bits: Annotated[
        int | None, typer.Option(metavar="B", help="Give abf's phase shifters 2^B states.")
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="auto|sca", help="sca is the paper's Algorithm 1 alone.")
    ] = "auto",
    seed: Annotated[int, typer.Option(metavar="N", help="For the search.")] = 0,
    effort: Annotated[float, typer.Option(metavar="X", help="Scales the search's length.")] = 1.0,
    gap: Annotated[
        str | None, typer.Option(metavar="DB", help="Go on until this close to optimal is proven.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="For each scheme.")
    ] = None,
    streams: Annotated[
        str | None,
        typer.Option(metavar="min_sinr|sum_rate", help="Send each column its own stream."),
    ] = None,
    snr: Annotated[
        float | None,
        typer.Option(metavar="DB", help="For --streams: the transmit power over the noise."),
    ] = None,
    chains: Annotated[int | None, typer.Option(metavar="R", help="The RF chains of hbf.")] = None,
    wiring: Annotated[
        str | None, typer.Option(metavar="full|partial", help="Of hbf. By default full.")
    ] = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Design beams for a channel matrix of your own.

    H has a row for each of N elements and a column for each of M targets. With shape (N, M, K),
    each target sums the powers of its K receive elements.

    \b
    Examples:
      bendbeam solve H.npy
      bendbeam solve measured.mat --variable S21 --transpose --convention engineering
      bendbeam solve H.npy --streams min_sinr --snr 90 --chains 8
    """
    from bendbeam_cli import pipeline
    from bendbeam_cli.monitor import Monitor
    from bendbeam_cli.reading.arrays import read_array
    from bendbeam_cli.scenes import memory
    from bendbeam_cli.scenes.matrix import MatrixRequest
    from bendbeam_cli.storage.files import check_result_path

    schemes = [name.strip().lower() for name in ",".join(scheme).split(",")] if scheme else []
    keys = {"method": method, "seed": seed, "effort": effort, "gap": gap, "time_limit": time_limit}
    request = MatrixRequest(
        schemes=schemes,
        convention=convention.lower(),
        phase_bits=phase_bits,
        streams=streams,
        snr_db=snr,
        chains=chains,
        wiring=wiring,
    ).checked(**keys)
    notes: list[str] = []
    source, channel = read_array(file, variable, memory.available(), notes.append)
    name = file.name + source.removeprefix(str(file))
    if transpose and channel.ndim in (2, 3):
        source, channel = f"{source}, transposed", channel.swapaxes(0, 1)
    check_result_path(output)
    check_source_kept(output, file, "the channel")
    with terminal.progress() as show:
        monitor = Monitor(show, terminal.warn)
        for note in notes:
            monitor.warn(note)
        result = pipeline.solve(channel, request, monitor, source, name)
    deliver(result, output, as_json)


def sweep(
    config: OptionalConfig = None,
    beta: Annotated[
        list[str] | None,
        typer.Option("--beta", metavar="A,B,...", help="Short for --vary trajectory.beta=A,B,..."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            "--vary",
            metavar="KEY=A,B,...",
            help="Values for a dotted key; each may be a range FIRST:LAST:COUNT, with :log for "
            "even ratios. Several flags form a grid.",
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(
            "--table", metavar="CSV", help="Run a point for each row. The headings are dotted keys."
        ),
    ] = None,
    weights: Annotated[
        list[Path] | None,
        typer.Option("--weights", metavar="FILE", help="Apply these, without solving. Repeatable."),
    ] = None,
    point: Point = None,
    output: Output = SWEEP,
    settings: Settings = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs", "-j", min=1, metavar="N", help="Processes. By default one per core."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option("--scheduler", metavar="ADDRESS", help="Run on dask, at tcp://HOST:PORT."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check and list the points.")] = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Run a scenario over a grid of values, or over the rows of a table.

    Each point is saved as it finishes. After an interruption, the same command continues.

    \b
    Examples:
      bendbeam sweep --beta 0.0005,0.0008,0.001
      bendbeam sweep --vary carrier_frequency=100GHz:300GHz:3 --dry-run
      bendbeam sweep configs/bending_study.yaml
      bendbeam sweep my.yaml --table scenes.csv
      bendbeam sweep my.yaml --weights results/run.h5 --vary obstacles.0.shift.x=-6cm:6cm:25
    """
    from bendbeam_cli.cli import report
    from bendbeam_cli.results import Sweep
    from bendbeam_cli.scenario.point_table import read_points
    from bendbeam_cli.scenario.study import Study
    from bendbeam_cli.storage.files import check_no_point, doubts_of_the_name, load_result
    from bendbeam_cli.storage.weights import read_all
    from bendbeam_cli.sweeps.driver import Observer, run_sweep
    from bendbeam_cli.sweeps.plan import Plan

    flags = [f"trajectory.beta={values}" for values in beta or []] + (vary or [])
    rows = read_points(table) if table else None
    for note in rows.notes if rows else ():
        terminal.warn(note)
    study = Study.of(draft_of(config, settings), flags, rows)
    if not study.axes:
        raise InputError(
            "Nothing to vary. Add --beta A,B, --vary KEY=A,B, --table CSV, or 'vary:' to the file."
        )
    if jobs and scheduler:
        raise InputError("--jobs is for this machine. With --scheduler, leave it out.")
    if not weights:
        check_no_point(point, "a new sweep without --weights")
    stored = read_all(weights, point, study.scenario(0)) if weights else None
    for file in weights or ():
        check_source_kept(output, file, "the weights")
    with terminal.progress() as show:
        plan = Plan.of(study, show, stored, fit=not scheduler)
    warn_of_hopeless(plan)
    if dry_run:
        report.show_plan(plan, as_json)
        return
    # dask's table of library versions. Each point checks those that matter to its result.
    warnings.filterwarnings("ignore", "Mismatched versions found")
    try:
        with terminal.progress() as show:
            observer = Observer(terminal.notice, terminal.countdown(show))
            run_sweep(
                plan,
                output,
                observer,
                jobs=jobs,
                scheduler=scheduler,
                before_replacing=lambda: keep_earlier(output),
            )
    except KeyboardInterrupt:
        terminal.notice("Interrupted. The finished points are kept; the same command continues.")
        raise
    result = load_result(output)
    assert isinstance(result, Sweep)
    report.warn_of_points(result)
    report.show(result, output, as_json, brief=True)
    terminal.notice(f"Wrote {output}")
    for doubt in doubts_of_the_name(output):
        terminal.warn(doubt)
    if failed := int((result.summary["status"] == "failed").sum()):
        raise BendbeamError(f"{failed} of {len(study)} points failed. The file holds each reason.")


def warn_of_hopeless(plan: "Plan") -> None:
    for index, reason in itertools.islice(plan.hopeless.items(), MOST_HOPELESS):
        terminal.warn(f"point {index} ({plan.study.label(index)}) will fail: {reason}")
    if len(plan.hopeless) > MOST_HOPELESS:
        terminal.warn(f"Further points that will fail: {len(plan.hopeless) - MOST_HOPELESS}.")
