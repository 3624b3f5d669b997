"""One beam for a printer or a full-wave program."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from bendbeam_cli.checks.array import line_plate
from bendbeam_cli.errors import InputError
from bendbeam_cli.exports.mesh import plate_triangles, write_stl
from bendbeam_cli.exports.weights import write_csv, written_codes
from bendbeam_cli.physics.geometry.aperture import lines_of
from bendbeam_cli.reading.codes import NAMES_LINE, is_ambiguous
from bendbeam_cli.reading.origin import known_as
from bendbeam_cli.results import Beam, Result, Run, Sweep
from bendbeam_cli.results.rows import row_words
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.storage.files import one_run
from bendbeam_cli.storage.output import check_output, check_replaceable, replacing, starting_with

# In cells: up to this far from the origin, single precision holds a cell's steps to a part in 30.
FARTHEST = 1000
ONE_BEAM = "This writes one beam"
# A file that starts with so many bytes of codes is a grid of them.
ENOUGH_OF_A_GRID = 200


def with_one_beam(result: Result | Sweep, scheme: str | None, index: int) -> Result:
    """The run with only the beam of a codebook that has this `index`, by default of the first
    codebook. All but its weights and controls are still the codebook's."""
    run = one_run(result, ONE_BEAM)
    codebooks = [name for name, beam in run.schemes.items() if beam.beams]
    name, beam = chosen_beam(run, scheme or next(iter(codebooks), None))
    if not beam.beams:
        raise InputError(f"--beam chooses from a codebook, and {name} is none. Leave it out.")
    if not 0 <= index < beam.beams:
        raise InputError(f"--beam {index}: the beams of {name} count from 0 to {beam.beams - 1}.")
    rows = {key: getattr(beam, key) for key in ("weights", "codes", "delays", "thickness")}
    own = {key: values[index] for key, values in rows.items() if values is not None}
    return replace(run, schemes={name: replace(beam, beams=None, **own)})


def export_plate(
    result: Result | Sweep,
    path: Path,
    scheme: str | None,
    warn: Callable[[str], None],
    *,
    mark: bool = False,
) -> tuple[str, list[Path]]:
    """Returns the scheme's name, by default the first with a plate, and the files written. Those
    of a codebook are numbered by beam. With `mark`, each has a tab on its +x side."""
    run = one_run(result, ONE_BEAM)
    plates = [name for name, beam in run.schemes.items() if beam.thickness is not None]
    name, beam = chosen_beam(run, scheme or next(iter(plates), None))
    if beam.thickness is None or not isinstance(run, Run):
        raise InputError(f"{name} has no plate. Give array.plate, and choose a phase-only scheme.")
    array = Draft.from_resolved(run.scenario).scenario().array
    if warning := line_plate(array):
        warn(f"array.plate: {warning}")
    positions = run.array_positions
    if (
        np.abs(centre := (positions.min(axis=0) + positions.max(axis=0)) / 2).max()
        > FARTHEST * array.spacing
    ):
        warn(
            f"The plate is written with its centre at the origin, and not at x = "
            f"{centre[0]:g} m, where an STL's single precision would lose its facets."
        )
        positions = positions - centre
    numbered = [path.with_stem(f"{path.stem}_{index}") for index in range(beam.beams or 0)]
    for own, thickness in zip(numbered or [path], np.atleast_2d(beam.thickness), strict=True):
        check_output(own)
        with replacing(own) as file:
            write_stl(file, plate_triangles(positions, thickness, array.spacing, mark=mark))
    return name, numbered or [path]


def export_for(result: Result | Sweep, path: Path, scheme: str | None, tool: str) -> str:
    """The excitations at the carrier. Returns the scheme's name; by default it is the first."""
    run = one_run(result, ONE_BEAM)
    name, beam = chosen_beam(run, scheme)
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise InputError(f"{path}: --for {tool} writes text. End the name in .csv, .tsv or .txt.")
    if beam.weights.ndim > 1:
        several = row_words(run).several
        remedy = "Choose one with --beam, or leave out --for" if beam.beams else "Leave out --for"
        raise InputError(f"{name} {several}, and this layout holds one beam. {remedy}.")
    lines = list(_hfss(beam) if tool == "hfss" else _cst(run, beam))
    check_output(path)
    check_replaceable(path, starting_with(lines[0]))
    with replacing(path) as file:
        file.write("".join(f"{line}\n" for line in lines).encode("ascii"))
    return name


def export_codes(result: Result | Sweep, path: Path, scheme: str | None) -> str:
    """A CSV with a line for each row of the array, by rising y, and a cell for each column, by
    rising x. A cell without an element is empty. Returns the scheme's name."""
    run = one_run(result, ONE_BEAM)
    coded = [name for name, beam in run.schemes.items() if beam.codes is not None]
    name, beam = chosen_beam(run, scheme or next(iter(coded), None))
    if beam.codes is not None and beam.beams:
        raise InputError(
            f"--codes needs one beam, and {name} has {beam.beams}. Choose one with --beam, from 0."
        )
    if beam.codes is None or beam.codes.ndim > 1 or not isinstance(run, Run):
        raise InputError(
            f"--codes needs one beam on an array with states or phase bits, and {name} is none."
        )
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: --codes writes a table. End the name in .csv.")
    column, row = (lines_of(run.array_positions, axis) for axis in (0, 1))
    grid = np.full((row.max() + 1, column.max() + 1), "", dtype=object)
    cells = written_codes(beam, beam.codes)
    grid[row, column] = np.array(cells, dtype=object)
    names = [] if beam.state_names is None else beam.state_names.tolist()
    heading = [[NAMES_LINE]] if is_ambiguous(cells, names) else []
    check_output(path)
    check_replaceable(path, _grid_of(names))
    with replacing(path) as file:
        write_csv(file, heading + grid.tolist())
    return name


def _grid_of(names: list[str]) -> bytes:
    """The pattern of a file that holds nothing but numbers and these names of states."""
    longest_first = sorted([NAMES_LINE, "\ufeff", *names], key=len, reverse=True)
    words = b"|".join(re.escape(word.encode()) for word in longest_first)
    # Only the start of a file is looked at, and that may end within a name.
    return rb"(?>%s|[\d,\s\"'])*+(?:\Z|(?<=[\s\S]{%d}))" % (words, ENOUGH_OF_A_GRID)


def chosen_beam(run: Result, scheme: str | None) -> tuple[str, Beam]:
    name = known_as(scheme, run.schemes) if scheme else next(iter(run.schemes))
    if name not in run.schemes:
        raise InputError(
            f"--scheme {name}: not in this result. Choose from {', '.join(run.schemes)}."
        )
    return name, run.schemes[name]


def _hfss(beam: Beam) -> Iterator[str]:
    yield "Source,Magnitude,Phase"
    for port, weight in enumerate(beam.weights, start=1):
        yield f"Port{port}:1,{abs(weight) ** 2:.17g}W,{np.degrees(np.angle(weight)):.17g}deg"


def _cst(run: Result, beam: Beam) -> Iterator[str]:
    if not isinstance(run, Run):
        raise InputError("--for cst needs positions, and a matrix has none. Use --for hfss.")
    yield "# unit: meters"
    yield f"# design frequency: {run.carrier_frequency:.0f} Hz"
    yield "# Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma"
    for number, (place, weight) in enumerate(
        zip(run.array_positions, beam.weights, strict=True), start=1
    ):
        values = *place, abs(weight), np.degrees(np.angle(weight)), 0, 0, 0
        yield "\t".join([str(number), *(f"{value + 0.0:.17g}" for value in values)])
