"""The result of a design for a channel matrix."""

from dataclasses import dataclass
from typing import Any

from bendbeam_cli.measures.record import dataset, scalar
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.result import GIVEN, NOTED, Result
from bendbeam_cli.results.tables import Blocks
from bendbeam_cli.scenes.matrix_values import FORMULAS


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixRun(Result):
    """The result of `bendbeam solve`, for a channel matrix. Each target counts as a user.

    Attributes
    ----------
    schemes : mapping of str to Beam
        Each scheme's weights and figures. Powers are on the matrix's own scale.
    channel : ndarray of complex, shape (N, M) or (N, M, K)
        Always in the paper's convention, p = |ωᴴh|².
    convention : str
        Of the matrix as it was given: `paper` or `engineering`.
    user_limit_db : float
        The most power that any beam could deliver to the hardest target alone.
    warnings : sequence of str
        Each doubt about the result.

    Examples
    --------
    >>> import subprocess, sys, numpy
    >>> numpy.save("H.npy", bendbeam.channel())
    >>> command = [sys.executable, "-m", "bendbeam_cli", "solve", "H.npy", "-o", "H.h5"]
    >>> _ = subprocess.run(command, check=True)
    >>> bendbeam.load_result("H.h5").channel.shape
    (400, 200)
    """

    convention: str = scalar(unchecked=NOTED, always=True)
    """Of the matrix as it was given: `paper` or `engineering`."""
    seed: int = scalar(unchecked=NOTED, always=True)
    effort: float = scalar(unchecked=NOTED, always=True)
    gap: float | None = scalar(unchecked=NOTED)
    time_limit: float | None = scalar(unchecked=NOTED)
    snr_db: float | None = scalar(unchecked=GIVEN)
    """With `streams`: the transmit power over the noise, and the hybrid array of `hbf`."""
    chains: int | None = scalar(unchecked=GIVEN)
    wiring: str | None = scalar(unchecked=GIVEN)
    channel: Complex = dataset("channel", "1", unchecked=GIVEN, always=True)
    """(N, M) or (N, M, K), always in the paper's convention: p = |ωᴴh|²."""

    def _title(self) -> Blocks:
        axes = "N = {} elements", "M = {} targets", "K = {} receive elements"
        sizes = [axis.format(size) for axis, size in zip(axes, self.channel.shape, strict=False)]
        yield f"{plain(self.name)}: {', '.join(sizes)}; powers in dB"
        yield f"{self._formula()}, the {self.convention} convention"

    def _main_tables(self) -> Blocks:
        return self._beam_tables({"min_power_db": "weakest\ntarget"})

    def _json(self) -> dict[str, Any]:
        given = {"shape": list(self.channel.shape), "convention": self.convention}
        return super()._json() | {"kind": "matrix", "formula": self._formula()} | given

    def _formula(self) -> str:
        one = FORMULAS[self.convention]
        return f"p = sum_k {one.replace('h_n', 'h_nk')}" if self.channel.ndim > 2 else f"p = {one}"
