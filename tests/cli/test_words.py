"""What the tables say: a user's own names as they were typed, and no lead over a null."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest

import bendbeam_cli as bendbeam
from tests.helpers import evaluate, run, unconfirmed, write
from tests.plots.looking import figure_of, legend

OWN = """\
carrier_frequency: 140 GHz
array: {elements: 16, placement: centered}
users: [{x: 0, z: 0.2}]
beams:
  MyLens2: {phase: "k*x**2/(2*F) + Tilt*x", tuned: {F: [0.05, 1]}, given: {Tilt: 0}}
planes: {Desk: {x: [-0.1, 0.1], y: 0, z: [0.1, 0.3], pixels: [4, 4]}}
scheme: [abf, mylens2]
field_map: false
"""
# The second element cancels the first at the user, but for a part that `rest` sets.
CANCELLING = {
    "carrier_frequency": "140 GHz",
    "array": {"elements": 2, "placement": "centered"},
    "users": [{"x": 0, "z": 1}],
    "beams": {"rival": {"phase": "where(x > 0, pi - rest, 0)", "given": {"rest": 0.1}}},
    "scheme": ["abf", "rival"],
    "field_map": False,
}


def rows_of(result):
    bendbeam.export(result, "out.csv")
    return list(csv.DictReader(Path("out.csv").read_text().splitlines()))


def test_people_see_names_as_typed_and_programs_in_lower_case():
    scenario = bendbeam.load_scenario(write("own.yaml", OWN))
    result = run(scenario)
    shown = result._repr_html_()
    assert "F = 0.2" in shown and "over MyLens2" in shown and "Desk" in shown
    assert "mylens2" not in shown and "desk" not in shown
    assert result.schemes["mylens2"].parameter_names.tolist() == ["f"]
    assert result.schemes["abf"].lead_over == "mylens2" and not unconfirmed(result)
    assert bendbeam.load_scenario(write("again.yaml", result.scenario)) == scenario
    assert legend(figure_of(result, "weights", schemes=["MyLens2"])) == ["MyLens2"]
    last = rows_of(result)[-1]
    assert (last["scheme"], last["scheme_as_typed"]) == ("mylens2", "MyLens2")
    again = evaluate(scenario, "out.csv")
    assert again.schemes["mylens2"].power == pytest.approx(result.schemes["mylens2"].power)
    assert not [warning for warning in again.warnings if "out.csv" in warning]


def test_a_sweep_keeps_the_names_of_overrides_and_varied_keys():
    lens = {"phase": "k*x**2/(2*F) + cX*x", "tuned": {"F": [0.05, 1]}, "given": {"cx": 0}}
    changes = {"beams": {"Lens": lens}, "beams.lens.given": {"cX": 0}, "scheme": "lens"}
    scenario = bendbeam.load_scenario(write("own.yaml", OWN), changes)
    study = bendbeam.sweep(scenario, {"beams.lens.given.cx": [0, 1]}, output="s.h5")
    assert "Lens.given.cX" in study._repr_html_()
    assert figure_of(study, "metric").axes[0].get_xlabel() == "cX of Lens"
    assert rows_of(study)[0]["tuned_as_typed"].startswith("F = ")


def test_a_lead_over_a_deep_null_is_stored_but_not_quoted():
    study = bendbeam.sweep(CANCELLING, {"beams.rival.given.rest": [0.1, 0.3]}, output="s.h5")
    deep, shallow = study.points
    # −20·log10 sin(rest/2)
    assert deep.schemes["abf"].lead_db == pytest.approx(26.02, abs=0.01)
    assert "+16.51 over rival" in shallow._repr_html_() and "null" not in shallow._repr_html_()
    for shown in (deep._repr_html_(), study._repr_html_()):
        assert "rival has a deep null" in shown and "+26" not in shown
        assert "Compare with a stronger baseline" in shown
    (spread, *_) = replace(study, is_table=True)._spreads()
    (leads,) = (row for row in spread.rows if row[0] == "lead_db")
    assert (leads[3], leads[-1]) == ("16.511", "deep null")
    assert "The best baseline has a deep null" in legend(
        figure_of(study, "metric", metric="lead_db")
    )
