"""The command that turns measured readings into a beam."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bendbeam_cli.cli import terminal
from bendbeam_cli.cli.options import Point, Quiet, ResultFile
from bendbeam_cli.cli.results import loaded_result
from bendbeam_cli.errors import InputError


class Estimate(StrEnum):
    combined = "combined"
    least_squares = "least_squares"


def combine(
    file: ResultFile,
    readings: Annotated[
        Path,
        typer.Option(
            "--readings", metavar="CSV", help="A row for each probe, headed as weights are."
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="CSV", help="The beam, as export writes one.")
    ],
    scheme: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose probes were read, if several.")
    ] = None,
    decision: Annotated[
        Estimate | None,
        typer.Option(
            case_sensitive=False,
            help="least_squares makes no use of the listed scenes. By default it is combined, "
            "unless the result was trained with least_squares.",
        ),
    ] = None,
    point: Point = None,
    quiet: Quiet = False,
) -> None:
    """Make the best beam for readings that you measured with a trained result's probes.

    Readings are a network analyser's: the sum of w*h over the elements, where h goes as exp(-jkd),
    times any common complex factor.

    \b
    Example:
      bendbeam export results/run.h5 -o probes.csv
      bendbeam combine results/run.h5 --readings readings.csv -o beam.csv
    """
    from bendbeam_cli import combining
    from bendbeam_cli.exports.weights import export
    from bendbeam_cli.monitor import Monitor
    from bendbeam_cli.reading.readings import read_readings
    from bendbeam_cli.storage.files import one_run

    if output.suffix.lower() != ".csv":
        raise InputError(f"{output}: the beam is written as a table. End the name in .csv.")
    run = one_run(loaded_result(file, point), f"{file}: holds a sweep")
    values, notes = read_readings(readings, combining.probes_of(run, scheme))
    if output.exists() and output.samefile(readings):
        raise InputError(f"{output}: holds the readings. Write the beam to another file.")
    for note in notes:
        terminal.warn(note)
    with terminal.progress() as show:
        monitor = Monitor(show, terminal.warn)
        beam = combining.combine(run, scheme, values, str(readings), monitor, decision)
    export(beam.for_export(), output)
    terminal.notice(f"Wrote {output}")
