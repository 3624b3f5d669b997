"""The keys of an element's pattern.

They take in what the file holds, with its polarisation chosen and its level set, so that a stored
scenario stands alone.
"""

import base64
import binascii
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.patterns import Tabulated
from bendbeam_cli.reading import units
from bendbeam_cli.scenario.fields import CONTEXT, KeyFault, Number, Section, one_of

Polarisation = Literal[
    "x", "y", "rhcp", "lhcp", "theta", "phi", "copol", "cross", "horizontal", "vertical", "total"
]
LEVEL_KEYS = ("peak_gain", "efficiency", "input_power")


class PatternKeys(Section):
    file: str | None = None
    """A table of gains by direction, from HFSS, CST, FEKO or a measurement, or an .ffd file."""
    polarisation: Annotated[Polarisation, one_of(Polarisation)] | None = None
    """The part of the file's field that is used. By default it is the one that holds the power."""
    peak_gain: Annotated[float, Number(units.GAIN, -100, 100)] | None = None
    """The pattern is scaled to this greatest gain, such as 6 dBi."""
    efficiency: Annotated[float, Number(units.SHARE, 1e-6, 1)] | None = None
    """The pattern is scaled to radiate this part of the element's power, such as 80%."""
    input_power: Annotated[float, Number(units.POWER, 1e-12, 1e9)] | None = None
    """The power for which a far field in volts was computed. By default it is 1 W."""
    table: str | None = None
    """What the file held, as a stored scenario has it."""

    @model_validator(mode="after")
    def _resolved(self) -> Self:
        """With the table in place of the keys that say how to read it."""
        levels = [key for key in LEVEL_KEYS if getattr(self, key) is not None]
        if len(levels) > 1:
            raise KeyFault(levels[1], f"sets the level, as {levels[0]} does; remove one")
        if self.file is None:
            self._check_stored()
            return self
        # The readers take a while to load, and most scenarios need none.
        from bendbeam_cli.reading.patterns.read import read_pattern
        from bendbeam_cli.reading.patterns.samples import Request

        context = CONTEXT.get()
        request = Request(
            path=context.find(self.file),
            carrier=SPEED_OF_LIGHT / (context.wavelength or 1),
            polarisation=self.polarisation,
            scene_polarisation=context.polarisation,
            peak_gain_db=self.peak_gain,
            efficiency=self.efficiency,
            input_power=self.input_power,
            notes=context.notes,
        )
        try:
            pattern = read_pattern(request)
        except ValueError as error:
            raise KeyFault("file", str(error)) from None
        spent = dict.fromkeys(("file", "polarisation", *LEVEL_KEYS))
        return self.model_copy(update=spent | {"table": _encoded(pattern)})

    def _check_stored(self) -> None:
        try:
            self.pattern()
        except (ValueError, IndexError, OverflowError, binascii.Error):
            message = "missing, and there is no whole table; name a CSV or an .ffd"
            raise KeyFault("file", message) from None
        for key in ("polarisation", *LEVEL_KEYS):
            if getattr(self, key) is not None:
                message = "acts as a file is read, not on a stored table; give array.element.file"
                raise KeyFault(key, message)

    def pattern(self) -> Tabulated:
        """The table is base64 of single floats: the counts of θ and φ, those angles in degrees, the
        field's real and imaginary parts, and x, y and z of the phase centre if it has one."""
        numbers = np.frombuffer(base64.b64decode(self.table or ""), "<f4").astype(float)
        rows, columns = numbers[:2].astype(int)
        if rows < 2 or not np.isfinite(numbers).all():
            raise ValueError("not a table")
        ends = np.cumsum([rows, columns, 2 * rows * columns])
        theta, phi, field, centre = np.split(numbers[2:], ends)
        x, y, z = centre.tolist() or (0.0, 0.0, 0.0)
        grid = field.view(complex).reshape(rows, columns)
        return Tabulated(np.radians(theta), np.radians(phi), grid, centre=(x, y, z))


def _encoded(pattern: Tabulated) -> str:
    """Return the table that `PatternKeys.pattern` reads."""
    angles = np.degrees(np.append(pattern.theta, pattern.phi))
    field = pattern.field.astype(complex).ravel().view(float)
    centre = pattern.centre if any(pattern.centre) else ()
    numbers = np.concatenate([pattern.field.shape, angles, field, centre])
    return base64.b64encode(numbers.astype("<f4").tobytes()).decode()
