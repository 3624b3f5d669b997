"""An element's pattern, from a CSV table or from the .ffd file that HFSS exports."""

import re
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.table import read_table
from bendbeam_cli.reading.text import read_text
from bendbeam_cli.reading.weight_columns import ignored

GAIN = units.Dimension("gain", "", {"linear": "1"}, {"dB": 1.0, "dBi": 1.0})
# In V²: |rE|² of an isotropic antenna that is fed one watt, which is η₀/2π.
ISOTROPIC = 376.730313 / (2 * np.pi)
# Two rows for one direction may differ by this part of the peak; a frequency, by this of its own.
REPEATED, DETUNED = 0.02, 0.1
GREATEST_GAIN = 1e10

Grid = tuple[Real, Real, Complex]
"""θ and φ in degrees, and the field √gain·exp(j·phase) of shape (len θ, len φ)."""


def read_pattern(path: Path, frequency: float, notes: list[str]) -> Grid:
    return _gridded(
        path, *(_ffd(path, frequency) if path.suffix.lower() == ".ffd" else _csv(path, notes))
    )


def _naming(heading: str) -> tuple[str, str] | None:
    """Also for the likes of dB(RealizedGainTotal) and Abs(Gain)[dBi]."""
    text = units.fold(heading).replace("θ", "theta").replace("φ", "phi")
    angle = re.search("deg|°|rad", text)
    if name := re.match("theta|phi|phase", text):
        return name[0], angle[0] if angle else ""
    if "gain" in text and not angle:
        return "gain", "db" if "db" in text else "linear" if re.search("lin|abs|mag", text) else ""
    return None


def _csv(path: Path, notes: list[str]) -> tuple[Real, Real | None, Complex]:
    table = read_table(path, [("theta", "gain")], ["phi", "phase"], 2 * limits.DIRECTIONS, _naming)
    notes += ignored(table, "pattern", strictly=True)
    found = table.numbers(dict.fromkeys(["theta", "phi", "phase"], units.ANGLE) | {"gain": GAIN})
    for name, values in found.items():
        if (
            any(values)
            and not table.columns[name][1]
            and re.fullmatch(r".*[\d.]", max(table.texts(name), key=len))
        ):
            forms = "Gain [dBi] or Gain [linear]" if name == "gain" else f"{name.title()} [deg]"
            raise InputError(
                f"{path}:{table.header_line}: {name} has no unit; head it as in {forms}"
            )
    if min(found["gain"]) < 0:
        raise InputError(f"{path}: a gain is negative; if these are levels, head them Gain [dBi]")
    if max(found["gain"]) > GREATEST_GAIN:
        line = table.rows[int(np.argmax(found["gain"]))][0]
        raise InputError(f"{path}:{line}: gain: is over 100 dBi; check the value and its unit")
    field = np.sqrt(found["gain"]) * np.exp(1j * np.array(found.get("phase", 0.0)))
    return np.degrees(found["theta"]), np.degrees(found["phi"]) if "phi" in found else None, field


def _ffd(path: Path, frequency: float) -> tuple[Real, Real, Complex]:
    """rE along θ and φ, in volts for one watt, with φ changing fastest. The co-polar part is by
    Ludwig's third definition, along x or y, whichever is the stronger."""
    head, *blocks = re.split(r"(?i)frequency\s+(\S+)", read_text(path, limits.CSV_BYTES))
    try:
        numbers = np.array(
            re.sub(r"(?i)frequencies\s+\d+", "", head).replace(",", " ").split(), float
        )
        if blocks:
            listed = np.array(blocks[::2], float)
            nearest = int(np.abs(listed - frequency).argmin())
            numbers = np.append(
                numbers, np.array(blocks[2 * nearest + 1].replace(",", " ").split(), float)
            )
        rows = numbers[6:].reshape(int(numbers[2]), int(numbers[5]), 4)
        if not np.abs(numbers).max() < GREATEST_GAIN or not rows.size:
            raise ValueError("a number is missing, huge or not finite")
    except (ValueError, IndexError, OverflowError) as error:
        raise InputError(
            f"{path}: is no whole .ffd file ({error}). It needs the start, end and count of "
            f"θ and of "
            "φ, and then four numbers for each direction"
        ) from None
    if blocks and abs(listed[nearest] / frequency - 1) > DETUNED:
        raise InputError(
            f"{path}: its nearest frequency is {listed[nearest] / 1e9:g} GHz; export the "
            f"pattern at the carrier"
        )
    theta, phi = np.meshgrid(
        *(np.linspace(a, b, int(n)) for a, b, n in numbers[:6].reshape(2, 3)), indexing="ij"
    )
    along, across = np.moveaxis(np.ascontiguousarray(rows).view(complex), 2, 0) / np.sqrt(ISOTROPIC)
    cosine, sine = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    parts = along * cosine - across * sine, along * sine + across * cosine
    return (
        theta.ravel(),
        phi.ravel(),
        max(parts, key=lambda part: np.linalg.norm(part[np.abs(theta) <= 90])).ravel(),
    )


def _gridded(path: Path, theta: Real, phi: Real | None, field: Complex) -> Grid:
    """A negative θ is the same direction as −θ at the opposite φ."""
    theta = ((theta + 180) % 360 - 180).round(6)
    if (cut := phi is None or not np.ptp(phi)) or phi is None:
        phi = np.zeros_like(theta)
    elif (np.abs(theta[theta < 0]) < 180).any():
        own = np.abs(theta) % 180 == 0  # the poles lie in both halves of a cut
        phi = np.append(phi + 180 * (theta < 0), phi[own] + 180 * (theta[own] >= 0))
        theta, field = np.append(theta, theta[own]), np.append(field, field[own])
    thetas, row = np.unique(np.abs(theta), return_inverse=True)
    phis, column = np.unique(phi.round(6) % 360, return_inverse=True)
    if not 2 <= len(thetas) <= limits.DIRECTIONS / len(phis):
        size = f"{len(thetas):,} values of θ and {len(phis):,} of φ"
        raise InputError(
            f"{path}: has {size}; give a grid with at least two of θ, and at most "
            f"{limits.DIRECTIONS:,} directions"
        )
    grid = np.full((len(thetas), len(phis)), np.nan, complex)
    grid[row, column] = field
    for at in np.flatnonzero(np.abs(grid[row, column] - field) > REPEATED * np.abs(field).max())[
        :1
    ]:
        remedy = (
            "one cut must be symmetric, so give more cuts with their φ"
            if cut
            else "keep one frequency and one polarisation"
        )
        raise InputError(
            f"{path}: has two values for θ = {abs(theta[at]):g}°, φ = "
            f"{phis[column[at]]:g}°; {remedy}"
        )
    for pole in np.flatnonzero(thetas % 180 == 0):
        grid[pole] = np.where(np.isnan(grid[pole]), np.nanmean(grid[pole]), grid[pole])
    for first, second in np.argwhere(np.isnan(grid))[:1]:
        raise InputError(
            f"{path}: lacks θ = {thetas[first]:g}°, φ = {phis[second]:g}°; give every θ at every φ"
        )
    if not grid.any():
        raise InputError(f"{path}: the gain is zero everywhere; is it the right column?")
    return thetas, phis, grid
