import pytest

from bendbeam_cli import InputError
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.study import Study
from tests.helpers import SMALL, write

TEXT = SMALL + "obstacles: [{type: screen, x: [0.03, 0.05], z: 0.2}]\n"


def values(*flags, text=TEXT):
    study = Study.of(Draft.of(write("s.yaml", text)), flags)
    return [[v for v, _ in study.parameters(i, scenario)] for i, scenario in study.scenarios()]


@pytest.mark.parametrize(
    ("flag", "expected"),
    [
        ("trajectory.beta=0.1, -2e-1", [0.1, -0.2]),
        ("carrier_frequency=100GHz:0.3THz:3", [1e11, 2e11, 3e11]),
        ("array.elements=16:64:3:log,100", [16, 32, 64, 100]),
        ("obstacles.0.x.0=1cm,2 cm", [0.01, 0.02]),
        ("obstacles[0].x=[0.01, 0.02],[0.03, 0.04]", ["[0.01, 0.02]", "[0.03, 0.04]"]),
        ("array.phase_bits=1,null", ["1", "null"]),
        ("band.width=null,10GHz", ["null", "10GHz"]),
        ("tolerances.dead_elements=0,5%", [0, 0.05]),
        ("propagation=RAY,wave", ["ray", "wave"]),
    ],
)
def test_values(flag, expected):
    assert [point[0] for point in values(flag)] == expected


def test_the_last_axis_changes_fastest_and_a_flag_replaces_the_files():
    text = TEXT + "vary:\n  array.elements: [8, 16]\n  trajectory.beta: 1:3:3\n"
    assert values(text=text) == [[n, beta] for n in (8, 16) for beta in (1, 2, 3)]
    assert values("trajectory.beta=5", text=text) == [[8, 5], [16, 5]]


def test_a_setting_fixes_an_axis_of_the_file_and_contradicts_a_flag():
    draft = Draft.of(write("s.yaml", TEXT + "vary: {array.elements: [8, 16]}"))
    draft = draft.with_settings(["array.elements=12"])
    assert [scenario.array.elements for _, scenario in Study.of(draft).scenarios()] == [12]
    with pytest.raises(InputError, match="would replace"):
        Study.of(draft, ["array.elements=8,16"])


def test_wavelengths_stay_wavelengths_under_a_varied_carrier():
    carriers = "carrier_frequency=100GHz,300GHz"
    assert [v for _, v in values(carriers, "array.spacing=0.3λ,0.5λ")] == [0.3, 0.5] * 2
    assert [v for _, v in values(carriers, "array.spacing=1mm,0.5λ")] == ["1mm", "0.5λ"] * 2


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["array.elements=8,0,x"], r"(?s)'0'.*'x'"),
        (["array.elemnts=8"], "did you mean elements"),
        (["obstacles.3.z=1"], "there is no item 3"),
        (["trajectory.beta=1:2"], "FIRST:LAST:COUNT"),
        (["trajectory.beta=0,0005"], "ambiguous"),
        (["trajectory.beta"], "write KEY=VALUE"),
        (["array.rows=1", "array.rows=2"], "given twice"),
        (["trajectory.beta=1,2", "trajectory={type: arc, radius: 9, z_end: 1}"], "would replace"),
        (["trajectory.z_end=10,20,30cm"], "give each its unit"),
        (["array.elements=16:16:128"], "'16' comes 128 times"),
        (["trajectory.beta=0.01:0.005:0.03"], "COUNT is the number of values"),
        (["band.width=10,30"], "did you mean '30 GHz'"),
    ],
)
def test_faults(flags, expected):
    with pytest.raises(InputError, match=expected):
        values(*flags)
