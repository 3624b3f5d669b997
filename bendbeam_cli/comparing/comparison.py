"""How well a beam's model agrees with a measured scan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.tables import Blocks, html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In dB under the scan's peak: the points over which the gain and the rms difference are taken.
DEPTH_DB = 20.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """A beam's model, held against a measured scan. `figure()` draws both and their difference.

    Attributes
    ----------
    scheme : str
        Whose beam was compared.
    gain_db : float
        The scan less the model. It is fitted to the amplitudes within 20 dB of the scan's peak.
    shift, shift_error : ndarray, shape (3,)
        In metres: a true place is the listed one plus `shift`. The error is the standard one of
        the fit. Both are zero if no shift was fitted.
    correlation : float
        Pearson's, of the linear powers at all points.
    rms_db : float
        Of the scan less the model and the gain, over the points within 20 dB of the scan's peak.
    matches : bool
        False if they agree poorly, if the shift is at its limit, or if the scan's mirror image
        fits far better. The `warnings` then say which.
    points : ndarray, shape (P, 3)
        The places as they were listed.
    scan_power, model_power : ndarray, shape (P,)
        Linear. The model's is taken at the true places, and is without the gain.
    warnings : sequence of str
        Each doubt about the scan or the fit.

    Examples
    --------
    >>> result = bendbeam.run()
    >>> places = [[x / 1000, 0, 5] for x in range(0, 50)]
    >>> power = abs(bendbeam.field(result, places)["abf"]) ** 2
    >>> import numpy as np
    >>> found = bendbeam.compare(result, np.column_stack([places, 10 * np.log10(power)]))
    >>> found.matches, found.points.shape
    (True, (50, 3))
    >>> found.figure().savefig("comparison.pdf")
    """

    name: str
    """The result's."""
    source: str
    """The scan's."""
    scheme: str
    beam: int | None
    gain_db: float
    shift: Real
    shift_error: Real
    correlation: float
    rms_db: float
    matches: bool
    points: Points = field(repr=False)
    scan_power: Real = field(repr=False)
    model_power: Real = field(repr=False)
    warnings: Sequence[str]
    _scheme_as_typed: str = field(default="", repr=False)
    _is_in_watts: bool = field(default=False, repr=False)

    def figure(self) -> "Figure":
        """The model with its gain, the scan, and their difference, at the listed places."""
        from bendbeam_cli.plots.scans import scan_figure

        scale, unit = (1e3, "dBm") if self._is_in_watts else (1.0, "dB")
        measured = scale * self.scan_power
        fitted = scale * self.model_power * 10 ** (self.gain_db / 10)
        return scan_figure(self._subject, self.points, measured, fitted, unit, DEPTH_DB)

    @property
    def _subject(self) -> str:
        beam = "" if self.beam is None else f", beam {self.beam},"
        return plain(
            f"{self.name}: {self._scheme_as_typed or self.scheme}{beam} against {self.source}"
        )

    def _blocks(self) -> Blocks:
        yield f"{self._subject}, at {len(self.points):,} points"
        yield f"gain: {round(self.gain_db, 2) + 0:+.2f} dB, the scan less the model"
        if self.shift_error.any():
            parts = zip(
                "xyz", (1e3 * self.shift).round(2) + 0.0, 1e3 * self.shift_error, strict=True
            )
            shown = ", ".join(f"{axis} = {size:+.2f} ± {error:.2f}" for axis, size, error in parts)
            yield f"shift: {shown} mm, to add to each listed place"
        yield f"correlation: {self.correlation:.4f}"
        yield f"rms difference: {self.rms_db:.2f} dB, within {DEPTH_DB:g} dB of the peak"
        yield "The model matches the scan." if self.matches else "This is no good match."

    def _json(self) -> dict[str, Any]:
        keys = "scheme", "beam", "gain_db", "correlation", "rms_db", "matches"
        return {key: getattr(self, key) for key in keys} | {
            "shift": self.shift.tolist(),
            "shift_error": self.shift_error.tolist(),
            "points": len(self.points),
            "warnings": list(self.warnings),
        }

    def _repr_html_(self) -> str:
        return html([*self._blocks(), *(f"Warning: {message}" for message in self.warnings)])
