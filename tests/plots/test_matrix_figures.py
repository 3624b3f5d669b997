import numpy as np

import bendbeam_cli as bendbeam
from tests.helpers import DATA, db

STORED = DATA / "format2_matrix.h5"


def test_a_solution_is_drawn_by_column_and_by_element(cli):
    written = cli("plot", STORED, "-o", ".").out.split()
    assert written == ["format2_matrix_power.png", "format2_matrix_weights.png"]
    result = bendbeam.load_result(STORED)
    figures, beam = bendbeam.figures(result), result.schemes["dbf"]
    np.testing.assert_allclose(figures["power"].axes[0].lines[1].get_ydata(), db(beam.power))
    phase, amplitude = (axes.lines[1].get_ydata() for axes in figures["weights"].axes)
    np.testing.assert_allclose(amplitude * np.exp(1j * np.radians(phase)), beam.weights * 6**0.5)
