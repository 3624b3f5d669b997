"""Any text gives a valid object or our own error, and a scenario survives being written."""

import json
from contextlib import suppress
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from bendbeam_cli import InputError, load_scenario, pipeline
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.schema import json_schema
from bendbeam_cli.scenario.study import Study
from bendbeam_cli.storage.weights import read_weights
from tests.helpers import ROOT, small, write

CONFIGS = sorted((ROOT / "configs").glob("*.yaml"))
WORDS = [
    *"[]{}:,;-&*!|>'\"#%?\n\t ",
    *("<<", "*a", "&a ", "!!python/none ", "---", "null", "true", ".nan", ".inf", "-1", "0"),
    *("1e999", "1e-999", "1,5", "mm", "λ", "GHz", "type", "route", "x", "z", "1:2:3", "log"),
]
snippets = st.lists(st.sampled_from(WORDS) | st.text(max_size=3), max_size=4).map("".join)


@st.composite
def damaged(draw, texts):
    text = draw(st.sampled_from(texts))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(snippets) + text[start + draw(st.integers(0, 6)) :]
    return text.encode()


def without_comments(path):
    lines = path.read_text(encoding="utf-8").split("\n")
    return "\n".join(line.partition("#")[0].rstrip() for line in lines)


def assert_survives(scenario):
    assert load_scenario(write("resolved.yaml", scenario.to_yaml())) == scenario


@settings(max_examples=300)
@given(st.binary() | st.text().map(str.encode) | damaged(list(map(without_comments, CONFIGS))))
def test_any_scenario(content):
    Path("s.yaml").write_bytes(content)
    try:
        scenario = Study.of(Draft.of("s.yaml")).scenario(0)
    except InputError as error:
        assert str(error).startswith(("s.yaml", "--vary"))
        return
    assert_survives(scenario)
    with suppress(InputError):
        pipeline.check(scenario, Monitor(), patience=0)


@settings(max_examples=300)
@given(st.binary() | damaged(["x (mm);z\n0;0\n1,5;1\n4;2\n", "x,y,z\n0,0,0\n1,1,1\n"]))
def test_any_waypoint_table(content):
    Path("p.csv").write_bytes(content)
    try:
        scenario = small(trajectory={"type": "waypoints", "file": "p.csv"})
    except InputError as error:
        assert "trajectory" in str(error)
    else:
        assert_survives(scenario)


@settings(max_examples=300)
@given(
    st.binary() | damaged(["scheme,element,x_m,real,imag\na,0,0,1,0\na,1,1,0,1\n", "phase\n1\n"])
)
def test_any_weight_table(content):
    Path("w.csv").write_bytes(content)
    try:
        stored = read_weights(Path("w.csv"), None, load_scenario())
    except InputError as error:
        assert str(error).startswith("w.csv")
    else:
        assert all(np.isfinite(weights).all() for weights in stored.weights.values())


@given(st.text(max_size=50), st.floats(-1e9, 1e9), st.floats(1e6, 1e13))
def test_names_and_numbers_survive(name, beta, frequency):
    scenario = small(name=name, trajectory__beta=beta, carrier_frequency=frequency)
    assert (scenario.trajectory.beta, scenario.carrier_frequency) == (beta, frequency)
    assert_survives(scenario)


@pytest.fixture(scope="module")
def validator():
    return jsonschema.Draft202012Validator(json.loads(json_schema()))


def test_the_shipped_schema_is_current():
    assert (ROOT / "configs" / "scenario.schema.json").read_text("utf-8") == json_schema()


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_the_schema_accepts_every_config_and_no_misspelling(validator, path):
    data = yaml.safe_load(path.read_text("utf-8"))
    validator.validate(data)
    assert not validator.is_valid(data | {"array": {"elements": 4, "row": 2}})


def test_the_schema_takes_each_way_to_give_states(validator):
    def is_valid(states):
        array = {"elements": 4, "states": states}
        return validator.is_valid({"carrier_frequency": 1e11, "array": array})

    assert all(map(is_valid, ("a.csv", {"file": "a.csv", "parameter": "S21"}, [{"phase": 1}])))
    assert not is_valid({"fiel": "a.csv"})
