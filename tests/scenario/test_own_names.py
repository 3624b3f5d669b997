"""A user's own names stay the user's, whatever names are built in now or later."""

import re

import pytest
import yaml

import bendbeam_cli as bendbeam
from bendbeam_cli.plots.choices import built_in_of
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.reading.formula import CALLABLE, FUNCTIONS
from bendbeam_cli.scenario.beams import KNOWN
from bendbeam_cli.scenario.model import notes_of
from bendbeam_cli.scenes import memory
from bendbeam_cli.schemes.catalogue import SCHEMES
from tests.helpers import assert_same, evaluate, run, served, unconfirmed, write

LENS = {"phase": "k*x**2/0.3"}
LINK = {"tx_power": "0 dBm", "bandwidth": "1 GHz"}
TWO_USERS = [{"x": -0.02, "z": 0.15}, {"x": 0.02, "z": 0.15}]
# The names that no parameter may have, as in release 1.2.0.
RESERVED = """
abs acos ai arccos arcsin arctan arctan2 asin atan atan2 cbrt ceil cos cosh exp floor hypot jv
k log log10 log2 max maximum min minimum mod pi round sign sin sinc sinh sqrt tan tanh
wavelength where x y z
"""


def with_own(name, **changes):
    return served(**{"array__elements": 8, "beams": {name: LENS}, "scheme": [name]} | changes)


@pytest.mark.parametrize("name", SCHEMES)
def test_an_own_beam_gives_the_same_under_a_built_in_name(name):
    rival = "dbf" if name == "abf" else "abf"
    results = {}
    for own in (name, "mine"):
        results[own] = run(with_own(own, scheme=[rival, own], uncertain={"users.0.x": [0, 0.01]}))
    named, plain = results[name], results["mine"]
    assert_same(named.schemes[name], plain.schemes["mine"], ignore=["seconds"])
    assert named.schemes[rival].lead_db == plain.schemes[rival].lead_db
    assert [text.replace("mine", name) for text in plain.warnings] == list(named.warnings)

    bendbeam.save(named, "own.h5")
    stored = bendbeam.load_result("own.h5")
    assert not unconfirmed(stored)
    again = evaluate(with_own(name, uncertain={"users.0.x": [0, 0.01]}), stored, bound=False)
    assert again.schemes[name].min_power_db == pytest.approx(named.schemes[name].min_power_db)

    styles = LineStyles.of([rival, name], {}, (), built_in_of(stored))
    usual = LineStyles.of([rival, "mine"], {}, (), SCHEMES)
    assert styles.line(name) == usual.line("mine") | {"label": name}
    assert name not in styles.optimised and rival in styles.optimised


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize(
    "keys",
    [
        {"users": TWO_USERS, "walls": [{"x": 0.1}]},
        {"users": TWO_USERS, "streams": "min_sinr", "link": LINK},
    ],
)
def test_by_default_it_comes_last_and_once(name, keys):
    usual = served(scheme=None, **keys).scheme
    scenario = with_own(name, scheme=None, **keys)
    assert scenario.scheme == [one for one in usual if one != name] + [name]
    assert scenario.listed_schemes()[name].label == name


def test_an_own_beam_called_as_a_later_scheme_has_the_power_of_a_focus():
    keys = {"carrier_frequency": "140 GHz", "users": [{"x": 0, "z": 0.1}], "scheme": None}
    beams = {"focus_wall": {"phase": "k*x**2/0.2"}}
    result = run(served(**keys, array__elements=4, beams=beams))
    assert result.schemes["focus_wall"].min_power_db == pytest.approx(-49.35, abs=0.005)


def test_figures_of_a_run_and_of_a_sweep_call_it_by_its_name():
    scenario = with_own("focus_wall", scheme="abf,focus_wall")
    sweep = bendbeam.sweep(scenario, {"users.0.z": [0.1, 0.2]}, output="sweep.h5", jobs=1)
    for result, figure in ((sweep, "metric"), (sweep.points[0], "weights")):
        lines = bendbeam.figures(result)[figure].axes[0].lines
        assert {"ABF", "focus_wall"} <= {line.get_label() for line in lines}


def test_the_keys_of_the_built_in_scheme_are_said_to_do_nothing():
    assert "airy.alpha: has no effect" in " ".join(run(with_own("airy", airy__alpha=5)).warnings)
    hybrid = with_own("hbf", users=TWO_USERS, streams="min_sinr", link=LINK, array__chains=2)
    assert "array.chains: has no effect" in " ".join(run(hybrid).warnings)


def test_an_own_beam_needs_no_memory_for_a_solver():
    assert "solver.backend" in memory.needs(served(scheme="abf", solver__backend="scs"))
    assert "solver.backend" not in memory.needs(with_own("abf", solver__backend="scs"))


def test_an_own_abf_is_not_said_to_pay_for_robustness(cli):
    keys = {"scheme": "abf,focus_blind", "uncertain": {"users.0.x": [0.005, 0.05]}}
    for name, scenario in (("usual", served(**keys)), ("own", served(**keys, beams={"abf": LENS}))):
        bendbeam.save(run(scenario), f"{name}.h5")
    assert "abf is below focus_blind" in cli("show", "usual.h5").out
    assert "abf is below" not in cli("show", "own.h5").out


def test_no_further_name_is_taken_from_parameters():
    """A new function belongs in `CALLABLE`, where it leaves its name free."""
    assert sorted({*KNOWN, *FUNCTIONS}) == RESERVED.split()


@pytest.mark.parametrize(
    "name", [*sorted(CALLABLE.keys() - FUNCTIONS.keys()), "np", "walls", "min_power_db", "abf"]
)
def test_a_parameter_may_be_called_as_a_function_a_key_or_a_result(name):
    def tuned(parameter):
        beam = {"phase": f"k*x**2/{parameter}", "tuned": {parameter: [0.1, 1]}}
        return run(with_own("mine", beams={"mine": beam}, solver__effort=0.05))

    result = tuned(name)
    bendbeam.save(result, "own.h5")
    found = bendbeam.load_result("own.h5").schemes["mine"]
    expected = tuned("a").schemes["mine"]
    assert_same(found.weights, expected.weights)
    assert found.min_power_db == expected.min_power_db


@pytest.mark.parametrize(
    ("beam", "count"),
    [
        ({"phase": "2*pi*f/299792458*x**2/(2*F)"}, 1),
        ({"phase": "k*x**2/(2*F)", "amplitude": "exp(-x**2/f)"}, 1),
        ({"phase": "np.pi*Sin(x/f) + pi*sin(x/f)"}, 0),
        ({"family": "focus", "amplitude": "exp(-x**2/F)", "given": {"F": 1, "theta": 0}}, 0),
    ],
)
def test_a_name_that_is_spelt_in_two_ways_draws_a_warning(beam, count):
    result = run(with_own("lens", beams={"lens": {"given": {"F": "1 m"}} | beam}))
    doubts = [text for text in result.warnings if "one name" in text]
    assert len(doubts) == count
    assert all("beams.lens: 'F' and 'f'" in text and "/wavelength" in text for text in doubts)


def test_keys_that_differ_only_by_case_are_called_so(cli):
    clash = r"F' and '[\w.]*f' are one key, since letter case does not matter; rename"
    keys = {
        "carrier_frequency": "140 GHz",
        "array": {"elements": 4},
        "users": [{"x": 0, "z": 1}],
        "beams": {"lens": {"phase": "x*F", "given": {"F": 1, "f": 2}}},
    }
    text = yaml.safe_dump(keys)
    assert re.search(clash, cli("run", write("two.yaml", text), status=2).err)
    sweep = "sweep", write("one.yaml", text.replace("f: 2", ""))
    flags = "--vary=beams.lens.given.F=1,2", "--vary=beams.lens.given.f=3,4"
    assert re.search(clash, cli(*sweep, *flags, status=2).err)
    table = write("t.csv", "beams.lens.given.F (m),beams.lens.given.f\n1,2\n")
    assert re.search(clash, cli(*sweep, "--table", table, status=2).err)
    scenario = bendbeam.load_scenario(keys)
    assert scenario.beams["lens"].given == {"f": 2}
    assert re.search(clash, notes_of(scenario)[0])
