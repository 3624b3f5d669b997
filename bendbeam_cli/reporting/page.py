"""Fills in the page. The template escapes every value, so users' text stays text."""

import base64
import gc
import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from bendbeam_cli.monitor import Monitor
from bendbeam_cli.plots import complaints
from bendbeam_cli.plots.figures import plan
from bendbeam_cli.results import Result, Run, Sweep
from bendbeam_cli.results.remarks import grouped
from bendbeam_cli.storage.files import warnings_of
from bendbeam_cli.storage.output import check_output, check_replaceable, replacing, starting_with
from bendbeam_cli.verification.corrections import corrections
from bendbeam_cli.version import __version__

# The page's pixels for each inch of a figure. The picture has twice as many, to stay sharp.
PIXELS_PER_INCH = 125
# Only a file that starts as the template does is replaced.
START = "<!DOCTYPE html>\n<!-- A report of bendbeam -->"


@dataclass(frozen=True)
class EmbeddedPicture:
    name: str
    base64: str
    """Of a PNG."""
    width: int
    """In the page's pixels."""


def write_report(result: Result | Sweep, path: Path, monitor: Monitor) -> None:
    """The scenario, the tables, the warnings, the figures and the versions."""
    check_output(path)
    check_replaceable(path, starting_with(START))
    notices: list[str] = []
    with complaints.passed_to(monitor.warn):
        planned = list(plan(result, notice=notices.append).items())
        pictures = [_embedded(*one) for one in monitor.counting("drawing the figures", planned)]
    first = result.points[0] if isinstance(result, Sweep) else result
    corrected = corrections(first) if isinstance(first, Run) else []
    page = _template().render(
        name=result.name or path.stem,
        created=result.created,
        blocks=[block for block in result._blocks() if block],
        warnings=[*corrected, *_warnings(result)],
        pictures=pictures,
        notices=notices,
        scenario=getattr(first, "scenario", None),
        is_sweep=isinstance(result, Sweep),
        versions=result.versions,
        own_version=__version__,
    )
    with replacing(path) as file:
        # The name of a file in a message need not be UTF-8.
        file.write(page.encode(errors="backslashreplace"))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bendbeam_cli", "reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template("page.html")


def _embedded(name: str, draw: Callable[[], Figure]) -> EmbeddedPicture:
    # A figure refers to itself, so nothing else would free the pixels of the last one.
    gc.collect()
    figure, png = draw(), io.BytesIO()
    figure.savefig(png, format="png", dpi=2 * PIXELS_PER_INCH)
    width = round(figure.get_figwidth() * PIXELS_PER_INCH)
    return EmbeddedPicture(name, base64.b64encode(png.getvalue()).decode(), width)


def _warnings(result: Result | Sweep) -> list[str]:
    if isinstance(result, Sweep):
        return grouped(warnings_of(result), whatever_the_figures=True)
    return list(result.warnings)
