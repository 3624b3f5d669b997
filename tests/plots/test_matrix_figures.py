import numpy as np

import bendbeam_cli as bendbeam
from tests.helpers import DATA, db
from tests.plots.looking import drawn

STORED = DATA / "format2_matrix.h5"


def test_a_solution_is_drawn_by_column_and_by_element():
    result = bendbeam.load_result(STORED)
    figures, beam = bendbeam.figures(result), result.schemes["dbf"]
    np.testing.assert_allclose(figures["power"].axes[0].lines[1].get_ydata(), db(beam.power))
    assert drawn(figures["power"].axes[0], "Bound for DBF")[0][0, 1] == beam.upper_bound_db
    phase, amplitude = (axes.lines[1].get_ydata() for axes in figures["weights"].axes)
    np.testing.assert_allclose(amplitude * np.exp(1j * np.radians(phase)), beam.weights * 6**0.5)
