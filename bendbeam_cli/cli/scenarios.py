"""The commands that help to write a scenario."""

import math
import os
from pathlib import Path
from typing import Annotated

import typer

from bendbeam_cli.cli import terminal
from bendbeam_cli.cli.loading import no_collection
from bendbeam_cli.cli.options import Config, Quiet, Settings, draft_of
from bendbeam_cli.cli.solving import warn_of_hopeless
from bendbeam_cli.errors import InputError
from bendbeam_cli.scenario.shipped import STARTER, examples, shipped

# In seconds. `check` computes no channel that would take longer, so that it answers at once.
PATIENCE = 0.4
# In seconds. If the pictures take longer, `check` says how to do without them.
LONG_WAIT = 15


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path(
        "scenario.yaml"
    ),
    example: Annotated[
        str | None,
        typer.Option("--example", metavar="NAME", help="Copy a shipped example instead."),
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Write a commented starter scenario.

    \b
    Examples:
      bendbeam init
      bendbeam init room.yaml --example route
    """
    from bendbeam_cli.storage.output import check_output, replacing

    name = f"{example.removesuffix('.yaml')}.yaml" if example else STARTER
    if name not in examples():
        choices = ", ".join(known.removesuffix(".yaml") for known in examples())
        raise InputError(f"--example {example}: no such example. Choose from {choices}.")
    if os.path.lexists(file):
        raise InputError(f"{file}: exists already. Name another file.")
    check_output(file)
    with replacing(file) as stream:
        stream.write(text := shipped(name).read_bytes())
    for table in shipped("").glob("*.csv"):
        if table.name.encode() in text and not os.path.lexists(
            beside := file.with_name(table.name)
        ):
            with replacing(beside) as stream:
                stream.write(table.read_bytes())
    terminal.notice(f"Wrote {file}. Edit it, then run 'bendbeam check' or 'bendbeam run' on it.")


def check(config: Config, settings: Settings = None, quiet: Quiet = False) -> None:
    """Check a scenario or a study without solving it, and say roughly what it will cost.

    \b
    Example:
      bendbeam check configs/paper_blocked.yaml
    """
    with no_collection():
        from bendbeam_cli.scenario.study import Study

    study = Study.of(draft_of(config, settings))
    scenario = None if study.axes else study.scenario(0)
    with no_collection():
        from bendbeam_cli import pipeline
        from bendbeam_cli.monitor import Monitor, rough_time
        from bendbeam_cli.scenario.model import spellings_of
        from bendbeam_cli.sweeps.plan import Plan

    if scenario is None:
        with terminal.progress() as show:
            plan = Plan.of(study, show)
        warn_of_hopeless(plan)
        print(f"{config} is a valid study of {len(study)} points.")
        print(f"On one core it needs roughly {rough_time(plan.seconds)} and {_size(plan.memory)}.")
        return
    with terminal.progress() as show:
        forecast = pipeline.check(scenario, Monitor(show, terminal.warn), patience=PATIENCE)
    array, path = scenario.array, scenario.trajectory
    served = [f"{path.type} with M = {path.samples}"] if path else []
    served += [f"users: {len(scenario.users)}"] if scenario.users else []
    served += [f"zones: {len(scenario.keep_out)}"] if scenario.keep_out else []
    scenes = math.prod(map(len, scenario.uncertain.values()))
    served += [f"scenes: {scenes}"] if scenario.uncertain else []
    schemes = map(spellings_of(scenario).beam, scenario.scheme)
    things = [f"obstacles: {len(scenario.obstacles)}"]
    things += [f"walls: {len(scenario.walls)}"] if scenario.walls else []
    things += [f"boards: {len(scenario.boards)}"] if scenario.boards else []
    print(
        f"{config} is valid: {scenario.carrier_frequency / 1e9:g} GHz, "
        f"N = {array.size}, {', '.join(served)}, "
        f"{', '.join(things)}, schemes: {', '.join(schemes)}."
    )
    print(f"A run needs roughly {rough_time(forecast.seconds)} and {_size(forecast.memory)}.")
    if scenario.planes:
        pixels = sum(math.prod(plane.pixels) for plane in scenario.planes.values())
        print(f"Of that, the planes' {pixels:,} pixels take {rough_time(forecast.planes_seconds)}.")
    if forecast.pictures_seconds > LONG_WAIT:
        print(
            f"Of that, the pictures take {rough_time(forecast.pictures_seconds)}. "
            "field_map: false and cross_section_pixels: false leave them out."
        )
    print("A hard search, as for a wide range in shadow, can take ten times as long.")
    if scenario.solver.gap:
        print("The proofs for solver.gap come on top, up to solver.time_limit each.")
    if not forecast.thorough:
        terminal.notice(
            "To answer at once, the obstacles were not solved. So only the run can tell whether a "
            "shadow is too deep, or a baseline does not apply."
        )


def _size(count: float) -> str:
    return f"{count / 1e9:.1f} GB of memory"


def schema() -> None:
    """Print the JSON Schema of scenario files, for an editor's completion."""
    from bendbeam_cli.scenario.schema import json_schema

    print(json_schema(), end="")
