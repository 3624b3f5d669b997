"""The command that holds a result against a measured scan."""

from pathlib import Path
from typing import Annotated

import typer

from bendbeam_cli.cli import terminal
from bendbeam_cli.cli.options import Json, Point, Quiet, ResultFile
from bendbeam_cli.cli.results import Format, loaded_result
from bendbeam_cli.errors import InputError


def compare(
    file: ResultFile,
    scan: Annotated[
        Path,
        typer.Argument(metavar="SCAN", help="A CSV with x, y, z, and power_db or real and imag."),
    ],
    shift: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="Also fit an offset, of at most this along each axis."),
    ] = None,
    scheme: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whose beam was scanned. By default the first."),
    ] = None,
    beam: Annotated[
        int | None,
        typer.Option(metavar="K", help="Which beam of a codebook or which stream, counted from 0."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FIGURE",
            help="Ends in .png, .pdf or .svg, or is a folder. By default the result's folder.",
        ),
    ] = None,
    point: Point = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Hold a result against a measured scan, and draw the model, the scan and their difference.

    The scan is a line, a plane or scattered points in the scene's frame. One gain is fitted. With
    --shift, a true place is the listed one plus the fitted shift.

    \b
    Examples:
      bendbeam compare results/run.h5 scan.csv
      bendbeam compare results/run.h5 scan.csv --scheme abf --shift 5mm -o scan.pdf
    """
    from bendbeam_cli.cli.report import print_json
    from bendbeam_cli.comparing import fitting
    from bendbeam_cli.monitor import Monitor
    from bendbeam_cli.plots import complaints
    from bendbeam_cli.probing import scene_result
    from bendbeam_cli.reading.scans import read_scan
    from bendbeam_cli.storage.files import one_run
    from bendbeam_cli.storage.output import check_output, replacing

    run = scene_result(one_run(loaded_result(file, point), f"{file}: holds a sweep"))
    measured = read_scan(scan, run.carrier_frequency)
    stem = file.stem if point is None else f"{file.stem}_{point:04d}"
    path = _figure_path(output or file.parent, f"{stem}_compare_{scan.stem}")
    check_output(path)
    with terminal.progress() as show:
        monitor = Monitor(show, terminal.warn)
        found = fitting.compare(run, measured, monitor, scheme=scheme, beam=beam, shift=shift)
    if as_json:
        print_json(found._json() | {"figure": str(path)})
    else:
        print(*found._blocks(), sep="\n")
    with complaints.passed_to(terminal.warn), replacing(path) as stream:
        found.figure().savefig(stream, format=path.suffix.lower()[1:])
    terminal.notice(f"Wrote {path}")


def _figure_path(output: Path, stem: str) -> Path:
    """`output` itself, or a file with this `stem` if it is a folder."""
    if output.is_dir() or not output.suffix:
        return output / f"{stem}.png"
    if output.suffix.lower()[1:] not in list(Format):
        raise InputError(f"{output}: -o is the figure. End the name in .png, .pdf or .svg.")
    return output
