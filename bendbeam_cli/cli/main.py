"""The entry point: the list of commands, and the exit status."""

import atexit
import gc
import os
import sys
import threading
from typing import Annotated

import typer

from bendbeam_cli.cli import combining, comparing, results, scenarios, solving, stdout, terminal
from bendbeam_cli.cli.options import Command, Quiet
from bendbeam_cli.errors import BendbeamError, InputError
from bendbeam_cli.version import __version__

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

# Without markup, since help texts hold brackets.
app = typer.Typer(
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    add_completion=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solving.run,
    solving.sweep,
    solving.evaluate,
    solving.solve,
    results.plot,
    results.show,
    results.export,
    results.verify,
    combining.combine,
    comparing.compare,
    scenarios.init,
    scenarios.check,
    scenarios.schema,
):
    app.command(cls=Command)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bendbeam {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Design near-field THz beams that reach users, or follow a path, round obstacles.

    \b
    The paper's scenario, and then your own:
      bendbeam run
      bendbeam plot results/run.h5
      bendbeam init my.yaml
      bendbeam run my.yaml

    Exit status: 0 done, 1 a run or a check failed, 2 bad input, 130 interrupted.
    """


def main() -> None:
    # Set before NumPy loads, and inherited by a sweep's workers.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    # Figures go straight to files, and a notebook's backend would break matplotlib's import.
    os.environ.pop("MPLBACKEND", None)
    try:
        with stdout.guarded():
            app(prog_name="bendbeam")
    except BendbeamError as error:
        terminal.error(str(error))
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
    except MemoryError:
        terminal.error("Memory ran out. Use fewer elements, samples or pixels.")
        sys.exit(FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except SystemExit as stop:
        # Typer exits so on Ctrl-C. Python would then wait for the solver to finish.
        solving_on = any(thread.name.startswith("clarabel") for thread in threading.enumerate())
        if stop.code == INTERRUPTED and solving_on:
            os._exit(INTERRUPTED)
        if not stop.code:
            # Python would spend a tenth of a second collecting what is about to vanish. After a
            # failure it must, since HDF5 crashes on a file that is still open.
            atexit.register(gc.freeze)
        raise
