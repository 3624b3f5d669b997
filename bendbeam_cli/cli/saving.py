"""Where a command's result goes, and what happens to the file that was there."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from bendbeam_cli.cli import terminal

if TYPE_CHECKING:
    from bendbeam_cli.results import Result

RUN, SWEEP, EVALUATION = (Path("results", f"{name}.h5") for name in ("run", "sweep", "evaluation"))
SOLUTION = Path("results", "solution.h5")


def deliver(result: "Result", output: Path, as_json: bool) -> None:
    from bendbeam_cli.cli import report
    from bendbeam_cli.storage.files import doubts_of_the_name, encoded
    from bendbeam_cli.storage.output import WriteError, replacing, rescue

    content = encoded(result)
    try:
        with replacing(output, lambda: keep_earlier(output)) as file:
            file.write(content)
    except WriteError as error:
        if kept := rescue(content, output):
            remedy = f"The result is kept in {kept}; move it to where you want it."
            raise WriteError(output, error.cause, remedy) from None
        raise
    report.show(result, output, as_json, brief=True)
    terminal.notice(f"Wrote {output}")
    for doubt in doubts_of_the_name(output):
        terminal.warn(doubt)


@contextmanager
def keeping_beams(output: Path, as_json: bool) -> Iterator[None]:
    """After Ctrl-C during a run's pictures, deliver all that is finished before stopping."""
    from bendbeam_cli.pipeline import RunInterrupted

    try:
        yield
    except RunInterrupted as stop:
        terminal.notice("Interrupted. Saving the finished beams.")
        deliver(stop.result, output, as_json)
        terminal.notice(
            "To add what is missing without solving again, give it to 'evaluate --weights'."
        )
        raise


def check_source_kept(output: Path, source: Path, content: str) -> None:
    """A default output may be its own source, since `keep_earlier` moves that aside."""
    from bendbeam_cli.storage.output import check_apart

    if not _is_default(output):
        check_apart(output, source, content)


def _is_default(output: Path) -> bool:
    return output.resolve() in [path.resolve() for path in (RUN, SWEEP, EVALUATION, SOLUTION)]


def keep_earlier(output: Path) -> None:
    from bendbeam_cli.storage.output import set_aside

    if _is_default(output) and (kept := set_aside(output)):
        terminal.notice(f"Moved the earlier {output} to {kept}")
