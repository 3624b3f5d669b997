"""Max-min beamforming over the columns of a matrix. The method is in docs/method.md."""

from bendbeam_cli.solver.maxmin import solve
from bendbeam_cli.solver.task import Options, Solution, Stop

__all__ = ["Options", "Solution", "Stop", "solve"]
