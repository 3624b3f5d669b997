"""The part of space that a map shows by default."""

import pytest

from tests.helpers import run, served

PATH = {"type": "parabola", "beta": 0.5, "z_end": 0.1, "samples": 4}
SMALL = {"scheme": "focus_blind", "field_map": {"pixels": [4, 10]}}


def test_the_map_of_a_path_from_the_array_starts_just_in_front_of_it():
    result = run(served(**SMALL, users=None, trajectory=PATH))
    assert result.field_z[[0, -1]] == pytest.approx([0.0104, 0.104])
    assert result.schemes["focus_blind"].field.all()


def test_the_map_takes_in_a_user_behind_the_array():
    result = run(served(**SMALL, users=[{"x": 0.05, "z": -0.1}], walls=[{"z": 0.1}]))
    assert result.field_z[0] < -0.1 and result.field_z[-1] > 0.1
