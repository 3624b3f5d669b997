"""What every format of pattern is read into, before a polarisation and a level are chosen."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Real

# In V²: |rE|² of an isotropic antenna that is fed one watt, which is η₀/2π.
ISOTROPIC = 376.730313 / (2 * np.pi)
# No antenna has 100 dBi, and the cap keeps every power within single precision.
GREATEST_GAIN = 1e10
# A resonant element's pattern holds within the first part of its frequency. Past the second it
# is another antenna's.
SHIFTED, DETUNED = 0.02, 0.1

Scale = Literal["gain", "volts", "relative"]
"""What a file's level is: a gain, a far field for some power, or of no known reference."""


@dataclass(frozen=True)
class Part:
    """One polarisation, or the total of both."""

    field: Complex
    """√gain·exp(j·phase) in each direction."""
    source: str
    """What a message calls it, such as its quoted heading."""
    phased: bool = True
    """Whether the file gives its phase."""


@dataclass(frozen=True)
class Samples:
    """A file's directions at one frequency, in any order."""

    theta: Real
    phi: Real | None
    """Both in degrees. A cut need not give its φ."""
    parts: dict[str, Part]
    """By the names that the key `polarisation` takes."""
    scale: Scale


@dataclass(frozen=True)
class Request:
    """A file to read, with what the scenario says of it."""

    path: Path
    carrier: float
    """In hertz."""
    polarisation: str | None = None
    scene_polarisation: str | None = None
    """The axis along which walls and obstacles take E to lie."""
    peak_gain_db: float | None = None
    efficiency: float | None = None
    input_power: float | None = None
    """In watts."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out, for a run to warn of."""

    def note(self, message: str) -> None:
        """Add a note that names the file."""
        self.notes.append(f"{self.path}: {message}")

    def fault(self, message: str, line: int | None = None) -> InputError:
        """Return a refusal that names the file, and the `line` if there is one."""
        place = f"{self.path}:{line}" if line else str(self.path)
        return InputError(f"{place}: {message}")


def nearest_frequency(request: Request, listed: Real, source: str = "the file") -> float:
    """Return the one of the frequencies that `source` lists which is nearest to the carrier."""
    nearest = float(listed[np.abs(listed - request.carrier).argmin()])
    shift = abs(nearest / request.carrier - 1)
    message = (
        f"the nearest frequency in {source} is {nearest / 1e9:g} GHz, {shift:.1%} off the carrier "
        f"of {request.carrier / 1e9:g} GHz"
    )
    if shift > DETUNED:
        raise request.fault(f"{message}; export the pattern at the carrier")
    if round(shift, 9) > SHIFTED:
        request.note(f"{message}. It is used as it is; better export the pattern at the carrier")
    return nearest
