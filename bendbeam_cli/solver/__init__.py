"""Max-min beamforming over the columns of a matrix. The method is in docs/method.md."""

from bendbeam_cli.solver.branching import tighten
from bendbeam_cli.solver.columns import Columns, score
from bendbeam_cli.solver.forecast import Forecast, forecast
from bendbeam_cli.solver.hardware import Digital, Hardware, PhaseOnly
from bendbeam_cli.solver.maxmin import solve, upper_bound, wideband_bound
from bendbeam_cli.solver.options import Options, Solution, Stop
from bendbeam_cli.solver.proof import Proof
from bendbeam_cli.solver.quantise import PhaseBits
from bendbeam_cli.solver.search import improve

__all__ = [
    "Columns",
    "Digital",
    "Forecast",
    "Hardware",
    "Options",
    "PhaseBits",
    "PhaseOnly",
    "Proof",
    "Solution",
    "Stop",
    "forecast",
    "improve",
    "score",
    "solve",
    "tighten",
    "upper_bound",
    "wideband_bound",
]
