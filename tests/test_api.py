"""`sweep` and `verify` from Python, and what `help()` says of every public name."""

import doctest
import inspect
import pkgutil
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import SMALL, assert_same, run, small, write

pytestmark = pytest.mark.filterwarnings("ignore::bendbeam_cli.BendbeamWarning")
PUBLIC = [name for name in bendbeam.__all__ if name != "__version__"]
BETAS = {"trajectory.beta": [0.4, 0.5]}


def test_a_maps_pixels_are_an_attribute_and_a_sloping_plane_keeps_its_own_default():
    default = bendbeam.load_scenario(write("again.yaml", small(field_map=True).to_yaml()))
    assert (default.field_map.pixels, default.field_map.slice_pixels) == ((400, 300), (160, 120))
    given = bendbeam.load_scenario(write("again.yaml", small().to_yaml()))
    assert given.field_map.pixels == given.field_map.slice_pixels == (40, 30)


def test_a_sweep_gives_what_the_command_gives_and_is_reused(cli):
    cli("sweep", write(), "--beta", "0.4,0.5", "-j", 1, "-o", "command.h5")
    vary = {"trajectory.beta": np.array([0.4, 0.5])}
    ours = bendbeam.sweep(write(), vary, output="ours.h5", jobs=1)
    for one, other in zip(ours.points, bendbeam.load_result("command.h5").points, strict=True):
        assert_same(one, other, ignore=("seconds", "created"))
    said = []
    bendbeam.sweep(write(), vary, output="command.h5", progress=said.append)
    assert "Reusing 2 finished points; 0 to run." in said


def test_vary_joins_the_files_own_and_applies_given_weights():
    study = write("study.yaml", SMALL + "vary: {trajectory.beta: [0.1], trajectory.samples: [30]}")
    beam = run(small(scheme="tm")).schemes["tm"]
    vary = {"trajectory.beta": "0.4:0.5:2"}
    result = bendbeam.sweep(study, vary, output="s.h5", weights={"mine": beam}, jobs=1)
    assert result.summary["trajectory.beta"].tolist() == [0.4, 0.5]
    assert result.summary["trajectory.samples"].tolist() == [30, 30]
    np.testing.assert_allclose(result.points[0].schemes["mine"].weights, beam.weights)


def test_a_failed_point_is_warned_of():
    scenario = small(scheme="tm", obstacles=[{"type": "screen", "x": [-1, 1], "z": 0.3}])
    with pytest.warns(bendbeam.BendbeamWarning, match="point 1: failed: "):
        result = bendbeam.sweep(scenario, {"trajectory.z_end": [0.2, 0.38]}, output="s.h5", jobs=1)
    assert result.summary["status"].tolist() == ["done", "failed"]


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        (None, {}, "Nothing to vary"),
        ({"array.elemnts": [8, 16]}, {}, "vary: array.elemnts"),
        ({"array.elements": []}, {}, "no values"),
        (BETAS, {"jobs": 0}, "at least 1"),
        (BETAS, {"weights": "s.h5"}, "holds the weights"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_writes(vary, options, message):
    with pytest.raises(bendbeam.InputError, match=message):
        bendbeam.sweep(write(), vary, output="s.h5", **options)
    assert not list(Path().glob("s.h5*"))


def test_a_script_needs_no_main_guard_and_the_names_stay_functions():
    script = f"""\
import bendbeam_cli as bendbeam
print("started")
bendbeam.sweep({write()!r}, {BETAS}, output="s.h5", jobs=1)
bendbeam.verify("s.h5")
from bendbeam_cli import sweep, verify
print(type(sweep).__name__, type(verify).__name__)
"""
    command = [sys.executable, write("script.py", script)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.stdout.split() == ["started", "function", "function"], ended.stderr


def test_no_submodule_hides_a_public_name():
    assert not {one.name for one in pkgutil.iter_modules(bendbeam.__path__)} & set(PUBLIC)


def test_a_sweep_runs_in_a_thread():
    with ThreadPoolExecutor(1) as thread:
        result = thread.submit(bendbeam.sweep, write(), BETAS, output="s.h5", jobs=1).result()
    assert set(result.summary["status"]) == {"done"}
    assert {finding.subject for finding in bendbeam.verify("s.h5", point=1)} >= {"abf", "tm"}
    assert bendbeam.verify(result) == bendbeam.verify("s.h5")


def test_verify_confirms_a_true_result_and_names_a_false_claim(cli):
    bendbeam.save(result := run(small()), "true.h5")
    confirmed = [str(one) for one in bendbeam.verify(result) if one.verdict == "confirmed"]
    assert confirmed and set(confirmed) <= set(cli("verify", "true.h5").out.splitlines())
    beam = result.schemes["abf"]
    false = replace(result, schemes=result.schemes | {"abf": replace(beam, power=2 * beam.power)})
    bendbeam.save(false, "false.h5")
    for given in (false, "false.h5"):
        with pytest.raises(bendbeam.BendbeamError, match="refuted: abf, powers"):
            bendbeam.verify(given)
    with pytest.raises(TypeError, match="only for a sweep"):
        bendbeam.verify(result, point=0)


@pytest.mark.parametrize("name", PUBLIC)
def test_help_names_every_parameter_and_its_example_runs(name):
    text = inspect.getdoc(public := getattr(bendbeam, name))
    if inspect.isfunction(public):
        described = re.findall(r"^(\w+) : ", text, re.MULTILINE)
        assert described == list(inspect.signature(public).parameters)
    example = doctest.DocTestParser().get_doctest(text, {"bendbeam": bendbeam}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted and not outcome.failed
