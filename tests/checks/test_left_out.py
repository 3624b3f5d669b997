"""Effects that a model leaves out are told, with a figure that an independent result confirms."""

import re

import numpy as np
import pytest
from scipy.special import fresnel

import bendbeam_cli as bendbeam
from bendbeam_cli import pipeline
from bendbeam_cli.monitor import Monitor
from tests.helpers import C, db, run
from tests.reference.comparison import TOLERANCE_DB, judged

WAVELENGTH = C / 300e9
BASE = {
    "carrier_frequency": 300e9,
    "array": {"elements": 4, "placement": "centered"},
    "users": [{"x": 0, "z": 0.2}],
    "polarisation": "y",
    "scheme": ["abf"],
    "field_map": False,
}
STRIP = {"type": "screen", "x": [-0.012, 0.012], "z": 0.15}
LINK = {"tx_power": "0 dBm", "bandwidth": "1 GHz", "rx_gain": 25}


def ran(**keys):
    return run(BASE | keys)


def power_db(result):
    return result.schemes["abf"].min_power_db


def told(result, words):
    """The one warning with these words, or None."""
    found = [warning for warning in result.warnings if words in warning]
    assert len(found) <= 1
    return found[0] if found else None


def is_quiet(result):
    """The polarisation is always given here, and is idle in some scenes."""
    return all("polarisation: has no effect" in warning for warning in result.warnings)


def figure(warning):
    size, sign = re.search(r"about ([\d.]+) dB (more|less)", warning).groups()
    return float(size) * (1 if sign == "more" else -1)


# One gain for all directions

CORRIDOR = {"obstacles": [STRIP | {"z": 0.1}], "walls": [{"x": 0.1}, {"x": -0.1}]}


def test_one_gain_for_two_walls_is_told_and_a_horn_loses_that_much():
    keys = CORRIDOR | {"array": {"elements": 32, "placement": "centered"}}
    credited = ran(**keys, link=LINK)
    warning = told(credited, "receiver.gain")
    horn = ran(**keys, receiver={"gain": 25, "look_at": {"x": 0.1, "z": 0.1}})
    assert figure(warning) == pytest.approx(power_db(horn) - 25 - power_db(credited), abs=0.1)
    assert is_quiet(horn)


@pytest.mark.parametrize("keys", [{}, CORRIDOR | {"walls": [{"x": 0.1}]}])
def test_one_gain_for_one_path_is_right(keys):
    assert is_quiet(ran(**keys, link=LINK))


def test_a_gain_that_is_counted_twice_is_told():
    assert told(ran(link=LINK, receiver={"gain": 20}), "counted twice")
    assert is_quiet(ran(link=LINK | {"rx_gain": 0}, receiver={"gain": 20}))


# Obstacles that reflect, and panes

BEHIND = {"type": "screen", "x": [-0.1, 0.1], "z": 0.23}


@pytest.mark.parametrize(
    "behind", [BEHIND, BEHIND | {"type": "rectangle", "z": [0.23, 0.25]}], ids=["thin", "deep"]
)
def test_an_echo_is_told_and_a_board_gives_it(behind):
    users = [{"x": 0.02, "z": 0.2}]
    sheet = {"type": "screen", "x": [0.016, 0.03], "z": 0.18, "loss": 20}
    absorbed = ran(users=users, obstacles=[sheet, behind])
    board = ran(users=users, obstacles=[sheet], boards=[{"z": 0.23, "width": 0.2, "height": 1}])
    gained = power_db(board) - power_db(absorbed)
    assert gained > 10
    assert figure(told(absorbed, "obstacles.1: reflects")) == pytest.approx(gained, abs=0.5)


def test_an_echo_that_misses_the_user_or_that_full_has_is_not_told():
    assert is_quiet(ran(obstacles=[BEHIND | {"x": [0.05, 0.1]}]))
    assert is_quiet(ran(obstacles=[BEHIND | {"x": [-0.02, 0.02]}], propagation="full"))


PANE = {"type": "screen", "x": [-1, 1], "z": 0.1, "material": "glass", "thickness": 0.0011}


@pytest.mark.parametrize("model", ["ray", "wave"])
def test_a_slanted_pane_is_told_and_a_board_has_the_angle(model):
    users, pane = [{"x": 0.2, "z": 0.2}], PANE | {"x": [-np.inf, np.inf]}
    square = ran(users=users, obstacles=[pane], propagation=model)
    board = {"z": 0.1, "width": 2, "height": 2, "material": "glass", "thickness": 0.0011}
    slanted = ran(users=users, boards=[board])
    change = power_db(slanted) - power_db(square)
    assert figure(told(square, "the key boards")) == pytest.approx(change, abs=0.1)
    assert is_quiet(slanted)


def test_a_pane_that_is_met_squarely_is_not_told():
    assert is_quiet(ran(obstacles=[PANE]))


# The rims of boards


def by_a_mirror(*boards, **keys):
    """A narrow horn sees the array only in a mirror at 45°, 20 cm from each."""
    horn = {"gain": 20, "look_at": {"x": 0, "z": 0.2}}
    mirrors = [{"z": 0.2, "yaw": "135 deg"} | board for board in boards]
    return ran(**{"users": [{"x": 0.2, "z": 0.2}], "boards": mirrors, "receiver": horn} | keys)


def test_a_small_mirror_is_told_with_the_loss_of_the_radar_equation():
    """A plate gives the field A·cos θ·(a + b)/(λab) times that of its image."""
    side = 0.004
    loss = db((side**2 * np.cos(np.pi / 4) * 0.4 / (WAVELENGTH * 0.04)) ** 2)
    warning = told(by_a_mirror({"width": side, "height": side}), "Fresnel zones")
    assert figure(warning) == pytest.approx(loss, abs=0.2)
    assert "boards.0" in warning and "use propagation: wave" in warning
    assert is_quiet(by_a_mirror({"width": 0.02, "height": 0.02}, propagation="wave"))


def test_a_large_mirror_is_not_told_even_if_it_is_two_boards():
    assert is_quiet(by_a_mirror({"width": 0.25, "height": 0.5}))
    halves = [{"width": 0.25, "height": 0.25, "y": y} for y in (-0.124, 0.126)]
    assert is_quiet(by_a_mirror(*halves))


def test_a_rim_beside_the_direct_ray_is_told_with_the_loss_of_a_knife_edge():
    absorber = {"y": -1.001, "z": 0.1, "width": 4, "height": 2, "material": "absorber"}
    sine, cosine = fresnel(0.001 * np.sqrt(2 / (WAVELENGTH * 0.05)))
    loss = db(((0.5 + cosine) ** 2 + (0.5 + sine) ** 2) / 2)
    assert figure(told(ran(boards=[absorber]), "direct path")) == pytest.approx(loss, abs=0.1)
    assert is_quiet(ran(boards=[absorber | {"y": -1.05}]))


def test_a_mirror_that_every_ray_just_misses_is_told():
    missed = {"width": 0.25, "height": 0.25, "y": 0.126}
    assert "dB more" in told(
        by_a_mirror(missed, receiver={"gain": 15, "look_at": {"z": 0.2}}), "boards.0"
    )


def test_a_small_board_that_carries_nothing_is_not_told():
    board = {"x": 0.2, "z": 0.1, "yaw": "90 deg", "width": 0.01, "height": 0.01}
    assert is_quiet(ran(boards=[board | {"material": {"permittivity": 1.1}}]))


# Horns


def test_a_horn_that_faces_away_from_the_edge_is_told():
    """The one edge lies 11.3° off the straight line."""
    keys = {"obstacles": [STRIP | {"x": [-np.inf, 0.01]}], "propagation": "wave"}
    loss = (10**2.5 / 2 - 1) * db(np.cos(np.arctan(0.01 / 0.05)))
    warning = told(ran(**keys, receiver={"gain": 25}), "straight line")
    assert figure(warning) == pytest.approx(loss, abs=0.2)
    assert not told(ran(**keys, receiver={"gain": 10}), "straight line")
    assert is_quiet(ran(**keys, receiver={"elements": 12, "combining": "fixed"}))


@pytest.mark.parametrize("receiver", [{"gain": 10}, {"elements": 2, "combining": "fixed"}])
def test_under_full_an_echo_from_behind_is_told(receiver):
    keys = {"receiver": receiver, "propagation": "full"}
    echo = ran(**keys, obstacles=[BEHIND | {"x": [-0.03, 0.03], "z": 0.2302}])
    change = power_db(ran(**keys)) - power_db(echo)
    assert abs(change) > 2
    assert figure(told(echo, "receiver.")) == pytest.approx(change, abs=0.3)


def test_the_near_field_of_a_horn_is_told():
    """Two Gaussian beams couple by 1/(1 + (z/r)²), where one is a point at the distance r."""
    waist = WAVELENGTH / np.pi * np.sqrt(1e4 / 8)
    loss = db(1 + (np.pi * waist**2 / WAVELENGTH / 0.2) ** 2)
    assert figure(told(ran(receiver={"gain": 40}), "large a horn")) == pytest.approx(-loss, abs=0.1)
    assert is_quiet(ran(receiver={"gain": 30}))


@pytest.mark.parametrize(("side", "is_told"), [(0.02, True), (0.2, False)])
def test_a_mirror_in_the_near_field_is_told_if_it_cuts_the_beam(side, is_told):
    result = ran(
        users=[{"x": 0.2, "z": 3}],
        boards=[{"z": 3, "yaw": "135 deg", "width": side, "height": side}],
        receiver={"gain": 40, "look_at": {"x": 0, "z": 3}},
    )
    assert bool(told(result, "boards.0 is 0.2 m away")) == is_told


@pytest.mark.parametrize(("distance", "is_told"), [(0.1, False), (0.02, True)])
def test_a_blocker_near_a_horn_is_told_where_the_reference_differs(distance, is_told):
    """The reference gives the horn its near field."""
    side = 0.55 * distance
    blocker = {"z": 0.2 - distance, "width": side, "height": side, "material": "absorber"}
    keys = BASE | {"boards": [blocker], "propagation": "wave", "receiver": {"gain": 20}}
    verdict = judged(keys)
    assert (verdict.error_db > TOLERANCE_DB) == is_told
    assert bool(told(verdict, "too near to the horn")) == is_told


# Cells

CELLS = {"elements": 4, "rows": 4, "spacing": "0.25 lambda", "placement": "centered"}


@pytest.mark.parametrize("degrees", [20, 45, 60])
def test_a_cell_off_its_axis_is_told_once_it_is_a_decibel_under_an_aperture(degrees):
    angle = np.radians(degrees)
    users = [{"x": np.sin(angle), "z": np.cos(angle)}]
    result = ran(array=CELLS | {"element": "cell"}, users=users)
    aperture_db = db(WAVELENGTH**2 * np.cos(angle) / (4 * np.pi))
    shortfall, warning = aperture_db - power_db(result), told(result, "array.element")
    assert (shortfall > 1) == (degrees > 20) == bool(warning)
    if warning:
        assert figure(warning) == pytest.approx(shortfall, abs=0.06)


@pytest.mark.parametrize("spacing", ["0.5 lambda", "0.48 lambda"])
def test_a_fed_surface_of_isotropic_elements_is_told_and_cells_gain_that_much(spacing):
    array = CELLS | {"spacing": spacing, "phase_bits": 1, "feed": {"waist": 0.002, "distance": 0.1}}
    isotropic, cells = ran(array=array), ran(array=array | {"element": "cell"})
    stated = re.search(r"about ([\d.]+) dB under", told(isotropic, "array.element: cell"))[1]
    assert float(stated) == pytest.approx(power_db(cells) - power_db(isotropic), abs=0.06)
    assert is_quiet(cells)
    assert is_quiet(ran(array=array | {"element": "isotropic"}))


def test_check_tells_it_too():
    keys, monitor = BASE | CORRIDOR | {"link": LINK}, Monitor()
    pipeline.check(bendbeam.load_scenario(keys), monitor)
    assert monitor.warnings == [told(run(keys), "receiver.gain")]
