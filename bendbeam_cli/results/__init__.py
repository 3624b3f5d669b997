"""What a run, a solved matrix or a sweep produced, and how it is shown as tables or as JSON."""

from bendbeam_cli.measures.catalogue import Beam
from bendbeam_cli.results.matrix import MatrixRun
from bendbeam_cli.results.result import Result
from bendbeam_cli.results.run import Run
from bendbeam_cli.results.sweep import Failure, Parameter, Sweep

__all__ = ["Beam", "Failure", "MatrixRun", "Parameter", "Result", "Run", "Sweep"]
