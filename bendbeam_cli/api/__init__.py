"""The functions of the public API that join several layers. Import them from `bendbeam_cli`."""

from bendbeam_cli.api.bench import combine, compare
from bendbeam_cli.api.designing import evaluate, run, solve
from bendbeam_cli.api.fields import channel, field
from bendbeam_cli.api.results import export, verify
from bendbeam_cli.api.sweeping import sweep

__all__ = [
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
]
