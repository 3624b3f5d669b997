"""A network analyser's readings of some probes, from a CSV with the headings that weights take."""

from pathlib import Path

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading import limits, s_parameters, units
from bendbeam_cli.reading.table import Named, Table, read_table
from bendbeam_cli.reading.weight_columns import SPELLINGS, ignored, naming
from bendbeam_cli.reading.weight_table import SIZES, WeightTable

COMPLEX = ("real", "imag"), ("weight",)
NEEDS_BOTH = (
    "Give real and imag, or amplitude and phase_deg. With powers alone, send the strongest probe"
)


def read_readings(path: Path) -> tuple[Complex, list[str]]:
    """The readings (K,), and what was assumed. They are in the order of the rows, unless a column
    such as probe numbers them."""
    wanted = [*COMPLEX, ("phase",), *((size,) for size in SIZES)]
    table = read_table(path, wanted, list(SPELLINGS), limits.WEIGHT_ROWS, _naming, _selected)
    place, names = f"{path}:{table.header_line}", table.columns.keys()
    if not any(names >= set(group) for group in COMPLEX):
        if "phase" not in names:
            raise InputError(f"{place}: the readings have no phase. {NEEDS_BOTH}.")
        if not names & set(SIZES):
            raise InputError(f"{place}: the readings have no amplitude. {NEEDS_BOTH}.")
    reader = WeightTable(table, None, notes=ignored(table, "readings"))
    by_scheme, _ = reader.beams()
    first, *others = by_scheme.values()
    if others:
        raise InputError(f"{place}: the rows name several schemes. Keep those of one.")
    return first["weights"].ravel(), reader.notes


def _naming(heading: str) -> tuple[str, str] | None:
    """A probe's number is treated as an element's: each must come once."""
    if units.fold(heading) in ("probe", "beam"):
        return "element", ""
    parameter = s_parameters.parse(heading)
    return (parameter.part, parameter.unit) if parameter else naming(heading)


def _selected(table: Table, named: Named) -> Named:
    """Of several S-parameters, S21 is the link's. A port's own reflection is often stronger."""
    headings = [s_parameters.parse(table.headings[index]) for index in named]
    parameters = {heading.parameter for heading in headings if heading}
    if len(parameters) < 2:
        return s_parameters.one_parameter(table, named, None)
    table.note("of its S-parameters, S21 is read")
    return s_parameters.one_parameter(table, named, "S21")
