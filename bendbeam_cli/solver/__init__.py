"""Max-min beamforming over the columns of a matrix. The method is in docs/method.md."""

from bendbeam_cli.solver.maxmin import solve
from bendbeam_cli.solver.options import Options, Solution, Stop
from bendbeam_cli.solver.quantise import best_rounding, codes_of, on_grid, quantise
from bendbeam_cli.solver.search import improve, sketch

__all__ = [
    "Options",
    "Solution",
    "Stop",
    "best_rounding",
    "codes_of",
    "improve",
    "on_grid",
    "quantise",
    "sketch",
    "solve",
]
