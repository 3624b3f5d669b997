"""Near-field THz beams that reach users, or follow a path, round obstacles.

The names in `__all__` are the public API, and keep working from release to release. Everything in
the submodules is internal. `help()` describes each name, and its examples assume
`import bendbeam_cli as bendbeam`. Lengths are in metres and frequencies in hertz. A power is a
ratio to the array's whole transmit power, and is in dB if its name ends in `_db`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bendbeam_cli.errors import BendbeamError, BendbeamWarning, InputError
from bendbeam_cli.version import __version__

if TYPE_CHECKING:
    from bendbeam_cli.api import (
        channel,
        combine,
        compare,
        evaluate,
        export,
        field,
        run,
        solve,
        sweep,
        verify,
    )
    from bendbeam_cli.comparing.comparison import Comparison
    from bendbeam_cli.plots.figures import figures
    from bendbeam_cli.results import Beam, Failure, MatrixRun, Parameter, Run, Sweep
    from bendbeam_cli.scenario.load import load_scenario
    from bendbeam_cli.scenario.model import Scenario
    from bendbeam_cli.storage.files import load_result, save
    from bendbeam_cli.verification.findings import Finding

__all__ = [
    "Beam",
    "BendbeamError",
    "BendbeamWarning",
    "Comparison",
    "Failure",
    "Finding",
    "InputError",
    "MatrixRun",
    "Parameter",
    "Run",
    "Scenario",
    "Sweep",
    "__version__",
    "channel",
    "combine",
    "compare",
    "evaluate",
    "export",
    "field",
    "figures",
    "load_result",
    "load_scenario",
    "run",
    "save",
    "solve",
    "sweep",
    "verify",
]

# Imported on first use, so that `bendbeam --help` need not wait for NumPy. No submodule may
# have one of these names, since importing it would rebind the name.
_HOMES = {
    "api": (
        "channel",
        "combine",
        "compare",
        "evaluate",
        "export",
        "field",
        "run",
        "solve",
        "sweep",
        "verify",
    ),
    "comparing.comparison": ("Comparison",),
    "plots.figures": ("figures",),
    "storage.files": ("load_result", "save"),
    "results": ("Beam", "Failure", "MatrixRun", "Parameter", "Run", "Sweep"),
    "scenario.load": ("load_scenario",),
    "scenario.model": ("Scenario",),
    "verification.findings": ("Finding",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
