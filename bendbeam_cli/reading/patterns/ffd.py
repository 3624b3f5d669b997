"""HFSS's .ffd file: rE along θ and φ, in volts, with φ changing fastest."""

import re

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.patterns.grid import MOST_ROWS, check_size
from bendbeam_cli.reading.patterns.preview import rough_chunks
from bendbeam_cli.reading.patterns.samples import (
    GREATEST_GAIN,
    ISOTROPIC,
    Part,
    Request,
    Samples,
    nearest_frequency,
)
from bendbeam_cli.reading.text import read_text

# The first two lines fit in so many bytes, in any encoding.
HEAD_BYTES = 2000
DECLARED = re.compile(r"(?i)frequencies\s+(\d+)")
FREQUENCY = re.compile(r"(?i)frequency\s+(\S+)")


def read_ffd(request: Request) -> Samples:
    """Read the far field at the frequency that is nearest to the carrier."""
    _check_declared_size(request)
    text = _spaced(read_text(request.path, limits.CSV_BYTES))
    head, *blocks = FREQUENCY.split(text)
    numbers = _numbers(request, DECLARED.sub("", head))
    sweeps, values = numbers[:6], numbers[6:]
    if len(sweeps) < 6 or min(sweeps[2], sweeps[5]) < 1:
        raise _not_whole(request, "its first two lines give no grid")
    count = int(sweeps[2]) * int(sweeps[5])

    frequencies, bodies = blocks[::2], blocks[1::2]
    declared = DECLARED.search(head)
    held = max(len(frequencies), 1)
    if declared and held < int(declared[1]):
        message = f"declares {declared[1]} frequencies but holds {held}, so it is cut short"
        raise request.fault(f"{message}; export it again")
    if frequencies:
        listed = _numbers(request, " ".join(frequencies), greatest=np.inf)
        chosen = listed.tolist().index(nearest_frequency(request, listed))
        # A file that was cut short may still hold all of the carrier's block.
        _check_count(request, len(values) + len(bodies[-1].split()), count)
        values = np.append(values, _numbers(request, bodies[chosen]))
    _check_count(request, len(values), count)

    theta, phi = np.meshgrid(*_angles(sweeps), indexing="ij")
    fields = values.view(complex).reshape(count, 2) / np.sqrt(ISOTROPIC)
    parts = {"theta": Part(fields[:, 0], "Eθ"), "phi": Part(fields[:, 1], "Eφ")}
    return Samples(theta.ravel(), phi.ravel(), parts, "volts")


def _check_declared_size(request: Request) -> None:
    """Refuse a grid that is over the limit, before the rest of the file is read."""
    text = "".join(rough_chunks(request.path, HEAD_BYTES, HEAD_BYTES))
    try:
        sweeps = np.array(_spaced(text).split()[:6], float).reshape(6)
    except ValueError:
        return  # the whole reading names the fault
    counts = sweeps[[2, 5]]
    if not np.isfinite(sweeps).all() or counts.min() < 1:
        return
    if counts.max() > MOST_ROWS:
        check_size(request, int(counts[0]), int(counts[1]))
    theta, phi = _angles(sweeps)
    # A sweep may pass through a direction twice.
    thetas = np.unique(np.abs((theta + 180) % 360 - 180).round(6))
    phis = np.unique(phi.round(6) % 360)
    if len(thetas) * len(phis) > limits.DIRECTIONS:
        check_size(request, len(theta), len(phi))


def _spaced(text: str) -> str:
    """Return the text with spaces as separators. Beside semicolons, a comma is a decimal one."""
    if ";" in text:
        return text.replace(",", ".").replace(";", " ")
    return text.replace(",", " ")


def _angles(sweeps: Real) -> list[Real]:
    """Return θ and φ in degrees, from the start, end and count of each."""
    return [np.linspace(start, end, int(count)) for start, end, count in sweeps.reshape(2, 3)]


def _numbers(request: Request, text: str, greatest: float = GREATEST_GAIN) -> Real:
    try:
        numbers = np.array(text.split(), float)
    except ValueError as error:
        raise _not_whole(request, str(error)[:100]) from None
    if not (np.abs(numbers) < greatest).all():
        raise _not_whole(request, "a number is huge or not finite")
    return numbers


def _check_count(request: Request, numbers: int, directions: int) -> None:
    if numbers != 4 * directions:
        raise _not_whole(request, f"{numbers:,} numbers stand for {directions:,} directions")


def _not_whole(request: Request, cause: str) -> InputError:
    return request.fault(
        f"is no whole .ffd file ({cause}). It needs the start, end and count of θ and of φ, and "
        "then four numbers for each direction"
    )
