"""The keys of an element's pattern."""

import base64
import binascii
from typing import Self

import numpy as np
from pydantic import model_validator

from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.patterns import Tabulated
from bendbeam_cli.reading.patterns import read_pattern
from bendbeam_cli.scenario.fields import CONTEXT, KeyFault, Section


class PatternKeys(Section):
    file: str | None = None
    """A CSV of θ, φ, gain and phase, or an .ffd file of HFSS."""
    table: str | None = None
    """What the file held, as a stored scenario has it."""

    @model_validator(mode="after")
    def _resolved(self) -> Self:
        if self.file is None:
            try:
                self.pattern()
            except (ValueError, IndexError, OverflowError, binascii.Error):
                raise KeyFault(
                    "file", "missing, and there is no whole table; name a CSV or an .ffd"
                ) from None
            return self
        context = CONTEXT.get()
        try:
            theta, phi, field = read_pattern(
                context.find(self.file), SPEED_OF_LIGHT / (context.wavelength or 1), context.notes
            )
        except ValueError as error:
            raise KeyFault("file", str(error)) from None
        numbers = np.concatenate([field.shape, theta, phi, field.ravel().view(float)]).astype("<f4")
        return self.model_copy(
            update={"file": None, "table": base64.b64encode(numbers.tobytes()).decode()}
        )

    def pattern(self) -> Tabulated:
        """The table is base64 of single floats: the counts of θ and φ, those angles in degrees, and
        the field's real and imaginary parts."""
        numbers = np.frombuffer(base64.b64decode(self.table or ""), "<f4").astype(float)
        rows, columns = numbers[:2].astype(int)
        theta, phi, field = np.split(numbers[2:], [rows, rows + columns])
        if rows < 2 or not np.isfinite(numbers).all():
            raise ValueError("not a table")
        return Tabulated(
            np.radians(theta), np.radians(phi), field.view(complex).reshape(rows, columns)
        )
