"""A network analyser's readings of some probes, from a CSV with the headings that weights take."""

from functools import partial
from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading import frequencies, limits, responses, s_parameters
from bendbeam_cli.reading.probes import (
    Probes,
    describes,
    numbering,
    probe_order,
    require_true_phases,
)
from bendbeam_cli.reading.read_table import read_table
from bendbeam_cli.reading.table import Named, Table
from bendbeam_cli.reading.weight_columns import NAMES, ignored, words_of

NUMBERING = "probe", "beam", "element"
OPTIONAL = (*NUMBERING, "scheme", "frequency", "description")
# A counter's readout of one frequency drifts by less than this part of it.
DRIFT = 1e-3


def read_readings(path: Path, probes: Probes | None = None) -> tuple[Complex, list[str]]:
    """The readings (K,) in the order of the `probes`, and what was assumed."""
    probes = probes or Probes()
    naming, select = partial(_naming, probes), partial(_selected, probes)
    table = read_table(path, responses.FORMS, OPTIONAL, limits.WEIGHT_ROWS, naming, select)
    if "scheme" in table.columns and len(set(table.texts("scheme"))) > 1:
        raise InputError(f"{table.place}: the rows name several schemes. Keep those of one.")
    require_true_phases(table, probes)
    assumed: list[str] = []
    values = responses.complex_readings(table, assumed)
    described = [index for index in table.others if _describes(probes, table.headings[index])]
    order = probe_order(table, probes, described)
    return values[order], ignored(table, "readings") + assumed


def _naming(probes: Probes, heading: str) -> tuple[str, str] | None:
    counted = numbering(heading)
    if counted:
        is_own_number = counted == "probe" or words_of(heading) == ["beam"]
        return "probe" if is_own_number else "beam", ""
    if _describes(probes, heading) and not responses.is_bare_angle(heading):
        return "description", ""
    return frequencies.naming(heading) or responses.naming(heading)


def _describes(probes: Probes, heading: str) -> bool:
    """Whether the column says what a probe is, and not what was read. A bare `angle` may."""
    if s_parameters.parse(heading):
        return False
    # The angle in 'Phase angle' is no direction.
    named = {NAMES.get(word) for word in words_of(heading) if word != "angle"}
    if named & set(s_parameters.RESPONSE):
        return False
    return describes(heading) or probes.parameter_of(heading) is not None


def _selected(probes: Probes, table: Table, named: Named) -> Named:
    """The columns to read. The table is left with only its rows at the carrier."""
    if probes.carrier:
        named = frequencies.columns_at_carrier(table, named, probes.carrier)
        for index in [index for index, (name, _) in named.items() if name == "frequency"]:
            _keep_rows_at_carrier(table, named, index, probes.carrier, probes.count)
    kept = {}
    for index, (name, unit) in named.items():
        different = len(set(table.texts(index)))
        names_each_row = name == "scheme" and different == len(table.rows)
        is_one_beam = name == "beam" and different == 1
        if name not in ("frequency", "description") and not (names_each_row or is_one_beam):
            kept[index] = name, unit
    return responses.one_response(table, kept)


def _keep_rows_at_carrier(
    table: Table, named: Named, index: int, carrier: float, count: int | None
) -> None:
    """Each probe's rows are known by its number, or else by what describes it."""
    listed = frequencies.in_hertz(table, index, carrier)
    if listed is None:
        return
    if len(listed) == count and np.ptp(listed) < DRIFT * listed.max():
        listed = np.full(count, np.median(listed))
    sweeps = []
    for kind in (*NUMBERING, "description"):
        columns = [at for at, (name, _) in named.items() if name == kind]
        sweeps += frequencies.sweeps_by(table, columns, repeated=kind not in ("probe", "beam"))
    frequencies.keep_rows_at_carrier(table, index, listed, carrier, sweeps, "probe")
