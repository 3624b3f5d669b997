from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import DATA


def parsed(result):
    return ElementTree.fromstring(result._repr_html_().replace("<br>", " "))


@pytest.mark.parametrize("name", ["format1_run", "format2_run", "format2_matrix", "format1_sweep"])
def test_a_notebook_shows_what_the_terminal_does(cli, name):
    page = parsed(bendbeam.load_result(DATA / f"{name}.h5"))
    printed = cli("show", DATA / f"{name}.h5")
    lines = [line.split() for line in printed.out.splitlines()]
    rows = [" ".join(row.itertext()).split() for row in page.findall("table/tbody/tr")]
    assert len(rows) > 1 and all(row in lines for row in rows)
    for paragraph in page.findall("p"):
        assert paragraph.text.removeprefix("Warning: ") in printed.out + printed.err


def test_a_users_text_is_escaped():
    text, result = "<b>R&D</b> $1$", bendbeam.load_result(DATA / "format2_run.h5")
    schemes = {text: result.schemes["abf"]}
    page = parsed(replace(result, name=text, schemes=schemes, warnings=[text]))
    assert not page.findall(".//b") and "mathjax_ignore" in page.get("class")
    assert {tag.tag for tag in page.iter() if text in (tag.text or "")} == {"p", "th", "td"}
    assert page[-1].text == f"Warning: {text}"


def test_a_sweeps_name_and_failures_are_escaped():
    text, sweep = "<i>R&D</i>", bendbeam.load_result(DATA / "format1_sweep.h5")
    summary = sweep.summary.copy()
    summary["reason"][summary["status"] == "failed"] = text
    page = parsed(replace(sweep, name=text, summary=summary))
    assert not page.findall(".//i")
    assert page[0].text.startswith(text) and page[-1].text == f"point 1: failed: {text}"


def test_a_long_sweep_is_cut_short_and_says_so():
    sweep = bendbeam.load_result(DATA / "format1_sweep.h5")
    page = parsed(replace(sweep, summary=np.repeat(sweep.summary[:1], 100)))
    assert len(page.find("table/tbody")) == 60
    assert page[2].text == "… and 40 more rows"
