"""The report in one HTML file, and `export` from Python."""

import base64
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import yaml

import bendbeam_cli as bendbeam
from tests.helpers import run, served

MARKUP = '<b>R&D</b> {{ 7 * 7 }} "A"'


class Page(HTMLParser):
    """Each tag, with its attributes and the text that follows it."""

    def __init__(self, path):
        super().__init__()
        self.tags = []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append({"tag": tag, "text": ""} | dict(attributes))

    def handle_data(self, text):
        if self.tags:
            self.tags[-1]["text"] += text

    def each(self, tag, key="text"):
        return [one[key].strip() for one in self.tags if one["tag"] == tag]


def test_a_report_needs_nothing_else_and_keeps_text_as_text(cli):
    result = run(served(name=MARKUP, scheme="abf"))
    result = replace(result, schemes={MARKUP: result.schemes["abf"]}, warnings=[MARKUP])
    bendbeam.save(result, "run.h5")
    cli("export", "run.h5", "-o", "report.html")
    page = Page("report.html")
    assert not page.each("b")
    assert page.each("title") == page.each("h1") == page.each("li") == [MARKUP]
    assert {MARKUP, f"{result.schemes[MARKUP].min_power_db:.3f}"} <= set(page.each("td"))
    assert yaml.safe_load(page.each("pre")[0]) == yaml.safe_load(result.scenario)
    assert f"bendbeam {bendbeam.__version__}" in page.each("p")[0]
    assert {"users", "weights"} <= set(page.each("figcaption"))
    for source in page.each("img", "src"):
        assert base64.b64decode(source.removeprefix("data:image/png;base64,"))[:4] == b"\x89PNG"
    assert all(one.get("href", "#").startswith("#") for one in page.tags)
    assert not page.each("script")


def test_a_sweep_has_a_report_which_replaces_only_a_report():
    vary = {"users.0.x": [0.0, 0.01]}
    study = bendbeam.sweep(served(scheme="abf"), vary, output="study.h5", jobs=1)
    Path("own.html").write_text("<!DOCTYPE html>\n<p>Notes")
    with pytest.raises(bendbeam.InputError, match="holds something else"):
        bendbeam.export(study, "own.html")
    for _ in range(2):
        bendbeam.export(study, "study.html")
    levels = {f"{level:.3f}" for level in study.summary["min_power_db"]}
    assert levels <= set(Page("study.html").each("td"))


def test_the_function_writes_what_the_command_does(cli):
    scenario = served(array__phase_bits=2, scheme="abf")
    bendbeam.save(result := run(scenario), "run.h5")
    for index, (flags, options) in enumerate(
        [([], {}), (["--codes"], {"codes": True}), (["--for", "cst"], {"tool": "cst"})]
    ):
        cli("export", "run.h5", "-o", f"command{index}.csv", *flags)
        (written,) = bendbeam.export(result, f"function{index}.csv", **options)
        assert written.read_bytes() == Path(f"command{index}.csv").read_bytes()
    bendbeam.export(scenario, "H.npy", channel=True)
    np.testing.assert_array_equal(np.load("H.npy"), bendbeam.channel(scenario))
    with pytest.raises(bendbeam.InputError, match="hfss or cst"):
        bendbeam.export(result, "beam.csv", tool="feko")


def test_a_result_saved_as_a_plate_is_warned_of():
    with pytest.warns(bendbeam.BendbeamWarning, match=r"HDF5.*export\(result, path\)"):
        bendbeam.save(run(served(scheme="abf")), "plate.stl")
    assert list(bendbeam.load_result("plate.stl").schemes) == ["abf"]
