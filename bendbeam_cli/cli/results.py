"""The commands that read a result."""

import gc
import glob
import json
import os
import re
from dataclasses import asdict, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bendbeam_cli.cli import stdout, terminal
from bendbeam_cli.cli.loading import no_collection
from bendbeam_cli.cli.options import Json, Point, Quiet, ResultFile, Settings, draft_of
from bendbeam_cli.errors import InputError

if TYPE_CHECKING:
    from bendbeam_cli.results import Result, Sweep
    from bendbeam_cli.scenario.model import Scenario


class Format(StrEnum):
    png = "png"
    pdf = "pdf"
    svg = "svg"


SCENARIO_SUFFIXES = (".yaml", ".yml", ".json")
# Quick compression saves most of the time that a PNG takes to write.
SAVING: dict[Format, dict[str, Any]] = {Format.png: {"pil_kwargs": {"compress_level": 1}}}


class HybridPart(StrEnum):
    analog = "analog"
    digital = "digital"


class Tool(StrEnum):
    hfss = "hfss"
    cst = "cst"


def plot(
    click_context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A result, or a YAML scenario to preview.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FOLDER", help="By default the file's own folder."),
    ] = None,
    kind: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="Of the figures.")
    ] = Format.png,
    metric: Annotated[
        str | None,
        typer.Option(
            "--metric",
            metavar="NAME",
            help="For a sweep, the summary's column to draw, such as user_power_db.",
        ),
    ] = None,
    point: Point = None,
    schemes: Annotated[
        list[str] | None,
        typer.Option("--scheme", metavar="A,B", help="Draw only these, in this order."),
    ] = None,
    labels: Annotated[
        list[str] | None,
        typer.Option(
            "--label",
            metavar="NAME=TEXT",
            help="Label a scheme, a varied key, or an axis: x, y, z, power or metric. Repeatable.",
        ),
    ] = None,
    style: Annotated[
        str | None,
        typer.Option("--style", metavar="FILE", help="A matplotlib style, applied over ours."),
    ] = None,
    title: Annotated[
        str | None,
        typer.Option("--title", metavar="TEXT", help="In place of the scenario's name."),
    ] = None,
    no_title: Annotated[
        bool, typer.Option("--no-title", help="Leave out the scenario's name, as for a paper.")
    ] = False,
    no_letters: Annotated[
        bool, typer.Option("--no-letters", help="Leave out the panels' letters, (a), (b).")
    ] = False,
    equal_axes: Annotated[
        bool, typer.Option("--equal-axes", help="Draw field maps to scale, so circles are round.")
    ] = False,
    colour_range: Annotated[
        str | None,
        typer.Option(
            "--colour-range",
            "--color-range",
            metavar="LOW,HIGH",
            help="Fix the maps' colours, in dB, so that figures can be compared.",
        ),
    ] = None,
    settings: Settings = None,
    quiet: Quiet = False,
) -> None:
    """Draw a result's figures, or a scenario's scene without solving it, and print their paths.

    \b
    Examples:
      bendbeam plot configs/room.yaml -o figures
      bendbeam plot results/run.h5 --colour-range -90,-50
      bendbeam plot results/run.h5 --format pdf
      bendbeam plot results/sweep.h5 --metric user_power_db
      bendbeam plot results/run.h5 --scheme abf,tm --label abf=Proposed --no-title
    """
    click_context.with_resource(no_collection())
    from bendbeam_cli.reading.text import plain
    from bendbeam_cli.results import Result
    from bendbeam_cli.scenario.model import Scenario
    from bendbeam_cli.storage.output import check_output, replacing

    result = _to_plot(file, point, settings)
    if metric and isinstance(result, Result):
        raise InputError("--metric is for a whole sweep. Leave it out for one run.")
    if output and output.suffix.lower()[1:] in list(Format) and not output.is_dir():
        raise InputError(
            f"{output}: -o names a folder for all the figures; --format is their type."
        )
    if no_title and title is not None:
        raise InputError("--title and --no-title contradict each other. Keep one.")
    if no_title or title is not None:
        name = plain(title or "")
        if isinstance(result, Scenario):
            result = result.model_copy(update={"name": name})
        else:
            result = replace(result, name=name)
    stem = file.stem if point is None else f"{file.stem}_{point:04d}"
    folder = output or file.parent
    from bendbeam_cli.plots import complaints
    from bendbeam_cli.plots.figures import NAMES, plan

    with complaints.passed_to(terminal.warn), terminal.progress() as show:
        choices = metric, schemes or None, _labels(labels or []), style
        looks: dict[str, Any] = {"equal_axes": equal_axes, "colour_range": _levels(colour_range)}
        figures = plan(result, *choices, terminal.notice, letters=not no_letters, **looks)
        check_output(folder / f"{stem}_power.{kind}")
        gc.freeze()
        for number, (name, draw) in enumerate(figures.items(), start=1):
            show(f"drawing figure {number} of {len(figures)}: {name}")
            shows_metric = name in ("metric", "heatmap", "distribution")
            suffix = f"_{metric}" if metric and shows_metric else ""
            path = folder / f"{stem}_{name}{suffix}.{kind}"
            with replacing(path) as stream:
                draw().savefig(stream, format=kind.value, **SAVING.get(kind, {}))
            # A figure refers to itself, so nothing else would free its pixels.
            gc.collect()
            with terminal.without_progress():
                stdout.print_path(path)
    others = [folder / f"{stem}_{name}.{kind}" for name in NAMES]
    others += folder.glob(f"{glob.escape(stem)}_plane_*.{kind}")
    for path in () if isinstance(result, Scenario) else others:
        if path.exists() and path.stem.removeprefix(f"{stem}_") not in figures:
            terminal.warn(f"{path} is not of this result; it is left from an earlier plot.")


def _to_plot(
    file: Path, point: int | None, settings: list[str] | None
) -> "Result | Sweep | Scenario":
    """A file is a scenario if it is named as one. A study stands for one of its points."""
    from bendbeam_cli.scenario.study import Study
    from bendbeam_cli.storage.files import check_no_point, is_hdf5

    is_named_so = file.suffix.lower() in SCENARIO_SUFFIXES
    if not is_named_so or (file.is_file() and is_hdf5(file)):
        if settings:
            raise InputError("--set changes a scenario, and not a result. Leave it out.")
        return loaded_result(file, point)
    study = Study.of(draft_of(file, settings))
    if not study.axes:
        check_no_point(point, "a scenario")
    elif point is None:
        terminal.notice(f"This is the first of {len(study)} points; --point chooses another.")
    elif not 0 <= point < len(study):
        raise InputError(f"--point {point}: the study's points are 0 to {len(study) - 1}.")
    return study.scenario(point or 0)


def _levels(flag: str | None) -> tuple[float, ...] | None:
    from bendbeam_cli.reading import units

    if flag is None:
        return None
    try:
        return tuple(units.quantity(end, units.GAIN) for end in re.split("[,:]", flag.strip("[]")))
    except ValueError:
        raise InputError(f"--colour-range {flag}: needs two levels in dB, as in -90,-50.") from None


def _labels(flags: list[str]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for flag in flags:
        name, equals, text = (part.strip() for part in flag.partition("="))
        if not equals:
            raise InputError(f"--label {flag}: has no '='. Write NAME=TEXT, as in abf=Proposed.")
        if name in labels:
            raise InputError(f"--label {name}: given twice. Keep one.")
        labels[name] = text
    return labels


def show(
    file: ResultFile,
    point: Point = None,
    scenario: Annotated[
        bool,
        typer.Option("--scenario", help="Print the resolved scenario, which can be run again."),
    ] = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Print all of a result's tables.

    \b
    Examples:
      bendbeam show results/run.h5 --json
      bendbeam show results/sweep.h5 --point 2
    """
    from bendbeam_cli.cli import report
    from bendbeam_cli.results import Run, Sweep

    result = loaded_result(file, point)
    if not scenario:
        for message in () if isinstance(result, Sweep) else result.warnings:
            terminal.warn(message)
        report.show(result, file, as_json)
    elif not isinstance(result, Run | Sweep):
        raise InputError(
            f"{file}: was solved from a matrix, so it has no scenario. "
            "'bendbeam export --channel' writes the matrix."
        )
    elif isinstance(result, Run) and not as_json:
        stdout.print_yaml(result.scenario)
    else:
        remedy = "Leave out --json" if as_json else "Choose one of the sweep's with --point"
        raise InputError(f"--scenario prints one run's YAML. {remedy}.")


def export(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A result; with --channel, also a YAML scenario.")
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="Ends in .csv, .mat, .npz, .html or a plate's .stl; with --channel, also .npy.",
        ),
    ],
    point: Point = None,
    waypoints: Annotated[
        bool, typer.Option("--waypoints", help="Write the path, as a CSV for trajectory.file.")
    ] = False,
    channel: Annotated[
        bool, typer.Option("--channel", help="Write the matrix H, for which p = |w^H h|^2.")
    ] = False,
    feed: Annotated[
        bool, typer.Option("--feed", help="With --channel: include the feed in H, as abf sees it.")
    ] = False,
    codes: Annotated[
        bool, typer.Option("--codes", help="Write one beam's codes as a grid, a line for each row.")
    ] = False,
    trials: Annotated[
        bool, typer.Option("--trials", help="Write each training trial's scene, readings and loss.")
    ] = False,
    stage: Annotated[
        HybridPart | None,
        typer.Option(case_sensitive=False, help="Write this stage of a hybrid array, as a CSV."),
    ] = None,
    tool: Annotated[
        Tool | None,
        typer.Option(
            "--for", case_sensitive=False, help="Write one beam in this program's layout."
        ),
    ] = None,
    scheme: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="For .stl, --codes, --for and --beam. By default the first."
        ),
    ] = None,
    beam: Annotated[
        int | None,
        typer.Option(
            "--beam", "--probe", metavar="K", help="Only this beam of a codebook, counted from 0."
        ),
    ] = None,
    mark: Annotated[
        bool, typer.Option("--mark", help="With .stl: add a tab to the plate's +x side.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Write a run's weights, plate or channel, a sweep's summary, or a report in one HTML file.

    The weights are the element excitations for fields that go as exp(+jwt - jkd), the engineering
    convention: load them as they are, without conjugating.

    \b
    Examples:
      bendbeam export results/run.h5 -o weights.csv
      bendbeam export results/sweep.h5 -o summary.csv
      bendbeam export results/run.h5 -o report.html
      bendbeam export my.yaml --channel -o H.npy
      bendbeam export results/run.h5 -o plate.stl --mark
      bendbeam export results/run.h5 --beam 3 --codes -o probe.csv
    """
    from bendbeam_cli.exporting import ExportRequest
    from bendbeam_cli.monitor import Monitor
    from bendbeam_cli.storage.files import check_no_point

    request = ExportRequest(
        output=output,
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
    is_scenario = request.takes_as_a_scenario(file)
    if is_scenario:
        check_no_point(point, "a scenario")
    subject = draft_of(file, None).scenario() if is_scenario else loaded_result(file, point)
    with terminal.progress() as show:
        written = request.write(subject, str(file), Monitor(show, terminal.warn), terminal.notice)
    terminal.notice(f"Wrote {', '.join(map(str, written))}")


def verify(
    file: ResultFile, point: Point = None, as_json: Json = False, quiet: Quiet = False
) -> None:
    """Confirm a result's weights, powers and bounds, on a channel that is built again.

    Everything in the file is recomputed, or listed as not checked. The exit status is 0 if all
    that is recomputed agrees, and otherwise 1.

    \b
    Example:
      bendbeam verify results/run.h5
    """
    from bendbeam_cli.monitor import Monitor
    from bendbeam_cli.reading.text import plain
    from bendbeam_cli.verification.files import file_findings
    from bendbeam_cli.verification.findings import Verdict, conclude

    with terminal.progress() as show:
        found = list(file_findings(file, point, Monitor(show)))
    lines = [str(one) for one in found if one.verdict != Verdict.NOT_CHECKED]
    others = [one for one in found if one.verdict == Verdict.NOT_CHECKED]
    for reason in dict.fromkeys(one.detail for one in others):
        keys = dict.fromkeys(one.claim for one in others if one.detail == reason)
        lines.append(f"{Verdict.NOT_CHECKED}: {', '.join(keys)}: {reason}")
    if as_json:
        print(json.dumps([asdict(finding) for finding in found], indent=2))
    else:
        for line in lines:
            print(plain(line))
    conclude(file, found)


def loaded_result(file: Path, point: int | None) -> "Result | Sweep":
    from bendbeam_cli.results import Run, Sweep
    from bendbeam_cli.storage.files import load_result, select
    from bendbeam_cli.storage.parts import folder_of
    from bendbeam_cli.verification.corrections import corrections

    if os.path.lexists(parts := folder_of(file)):
        if not os.path.lexists(file):
            raise InputError(
                f"{file}: its sweep has not finished. Repeat the sweep's command to finish it."
            )
        terminal.warn(
            f"{file} is an earlier result: a later sweep, in {parts.name}, has not "
            "finished. Repeat that sweep's command, or remove the folder."
        )
    result = select(load_result(file), point)
    first = next(iter(result.points)) if isinstance(result, Sweep) else result
    for correction in corrections(first) if isinstance(first, Run) else ():
        terminal.warn(f"{file}: {correction}.")
    return result
