"""The keys of an array's calibration.

They take in what the file holds, so that a stored scenario stands alone.
"""

import base64
import io
import zlib
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.physics.channel.calibration import Calibration
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.reading import limits
from bendbeam_cli.scenario.fields import CONTEXT, Section

# In bytes: the largest matrix, with its header.
MOST_DECODED = 16 * limits.COUPLED_ELEMENTS**2 + 1024


class CalibrationKeys(Section):
    file: str | None = None
    """A CSV with each element's gain_db and phase_deg, or a matrix (N, N) in any file that solve
    reads."""
    variable: str | None = None
    """The matrix's name, if the file holds several arrays."""
    table: str | None = None
    """What the file held, as a stored scenario has it."""

    def resolved(self, aperture: Aperture) -> "CalibrationKeys":
        """With the table in place of the file. Raises `ValueError` unless it suits the array."""
        # The readers take a while to load, and most scenarios need none.
        from bendbeam_cli.reading.calibration import checked_calibration, read_calibration

        if self.file is None:
            checked_calibration(_decoded(self.table or ""), aperture.size)
            return CalibrationKeys(table=self.table)
        context = CONTEXT.get()
        path, wavelength = context.find(self.file), context.wavelength or 1
        factors = read_calibration(path, self.variable, aperture, wavelength, context.notes)
        return CalibrationKeys(table=_encoded(factors))

    def calibration(self) -> Calibration:
        return Calibration(_decoded(self.table or ""))


def _as_keys(value: Any) -> Any:
    """From a file's name, or from the complex numbers themselves."""
    if isinstance(value, str):
        return {"file": value}
    if not isinstance(value, list):
        return value
    try:
        return {"table": _encoded(np.array(value, dtype=complex))}
    except (ValueError, TypeError):
        raise ValueError(
            "expected a file's name, a complex factor such as 0.9+0.1j for each element, or the "
            "rows of a matrix"
        ) from None


CalibrationKey = Annotated[CalibrationKeys, BeforeValidator(_as_keys)]


def _encoded(factors: Complex) -> str:
    """Base64 of a compressed .npy file."""
    file = io.BytesIO()
    np.save(file, np.ascontiguousarray(factors, dtype="<c16"))
    return base64.b64encode(zlib.compress(file.getvalue(), level=1)).decode()


@lru_cache(maxsize=1)
def _decoded(table: str) -> Complex:
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(table), MOST_DECODED)
        factors = np.lib.format.read_array(io.BytesIO(content)).astype(complex)
    except (ValueError, zlib.error):
        raise ValueError("has no file, and no whole table; name a CSV or a matrix's file") from None
    factors.flags.writeable = False
    return factors
