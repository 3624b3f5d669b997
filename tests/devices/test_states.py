"""Tables of states, and measured patterns."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli.solver import Columns, Options, PhaseOnly, solve
from bendbeam_cli.solver.states import States
from tests.helpers import C, db, evaluate, power, run, served, spherical, unconfirmed

ONE_BIT = [(0.9, 0), (0.6, 2.792527)]
TWO_BITS = [(0.95, 0), (0.55, 1.308997), (0.7, 3.316126), (0.9, 4.45059)]
HORN = {"waist": 0.02, "distance": 0.08, "x": -0.04}


def listed(states):
    return [{"amplitude": amplitude, "phase": phase} for amplitude, phase in states]


@pytest.mark.parametrize(
    ("states", "feed", "y", "level"),
    [
        (ONE_BIT, None, 0, -40.468),
        ([(0, 0), (1, 0)], None, 0, -43.663),
        (TWO_BITS, HORN, 0.02, -38.444),
    ],
)
def test_one_target_gets_the_independent_optimum(states, feed, y, level):
    array = {
        "elements": 48,
        "rows": 48,
        "placement": "centered",
        "states": listed(states),
        "feed": feed,
    }
    keys = {"array": array, "users": [{"x": 0.1, "y": y, "z": 0.4}], "scheme": "abf,focus_blind"}
    result = run(scenario := served(carrier_frequency=140e9, **keys))
    abf, focus = result.schemes.values()
    assert abf.min_power_db == pytest.approx(level, abs=0.001) and abf.gap_db < 1e-6
    assert focus.min_power_db <= abf.min_power_db < abf.upper_bound_db
    lit = np.ones(48**2)
    if feed:
        distance = np.linalg.norm(result.positions - [-0.04, 0, -0.08], axis=1)
        lit = np.exp(
            -(result.positions**2).sum(axis=1) / 0.02**2 - 2j * np.pi * 140e9 / C * distance
        )
    table = np.array([amplitude * np.exp(1j * phase) for amplitude, phase in states])
    np.testing.assert_allclose(abf.weights, lit / np.linalg.norm(lit) * table[abf.codes], atol=1e-9)
    assert evaluate(scenario, result).schemes["abf"].min_power_db == pytest.approx(abf.min_power_db)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("count", "elements", "targets"), [(5, 6, 1), (2, 12, 3), (4, 7, 4)])
def test_small_cases_against_exhaustive_search(seed, count, elements, targets):
    rng = np.random.default_rng(seed)
    table = rng.uniform(0.2, 1, count) * np.exp(2j * np.pi * rng.random(count))
    states = States(table / np.abs(table).max())
    columns = Columns(rng.standard_normal((elements, targets, 2)) @ [1, 1j])
    every = states.weights(np.array(list(itertools.product(range(count), repeat=elements))))
    best, continuous = (
        columns.power(every).min(axis=1).max(),
        solve(columns, PhaseOnly(), Options()),
    )
    assert columns.weakest(states.refined(columns, continuous.weights, Options())) == pytest.approx(
        best
    )
    assert best <= continuous.bound


def test_a_table_from_a_file_is_kept_and_its_codes_are_exported(cli):
    Path("states.csv").write_text("Code;Magnitude (dB);Phase [deg]\n1;-4,4;160\n0;-0,9;0\n")
    panel = {"array__elements": 6, "array__rows": 4, "array__outline": "round", "scheme": "abf"}
    result = run(scenario := served(array__states="states.csv", users__0__x=0.05, **panel))
    assert scenario.array.states[1].amplitude == pytest.approx(10 ** (-4.4 / 20))
    Path("states.csv").unlink()
    bendbeam.save(result, "run.h5")
    cli("verify", "run.h5")
    cli("export", "run.h5", "--codes", "-o", "codes.csv")
    grid, beam = np.genfromtxt("codes.csv", delimiter=","), result.schemes["abf"]
    assert grid.shape == (4, 6) and grid[~np.isnan(grid)].tolist() == beam.codes.tolist()
    cli("export", "run.h5", "-o", "weights.csv")
    assert evaluate(scenario, "weights.csv").schemes["abf"].codes.tolist() == beam.codes.tolist()
    assert "codes" in bendbeam.figures(result)


@pytest.mark.parametrize(
    ("states", "message"),
    [
        (listed([(1.2, 0), (1, 3)]), "would add power"),
        (listed([(1, 0), (1, 180)]), "did you mean '180 deg'"),
        (listed([(1, 0), (1, 0)]), "two that differ"),
        (listed([(1, n / 100) for n in range(257)]), "past the limit of 256"),
        ("absent.csv", "absent.csv"),
    ],
)
def test_bad_states(states, message):
    with pytest.raises(bendbeam.InputError, match=message):
        served(array__states=states)


def field(theta, phi):
    """A smooth pattern that has no symmetry."""
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    return (1 + np.cos(theta) + 0.3 * v) / 1.3 * np.exp(1j * (u + 2 * v))


def write_table(thetas, phis, scale=1.0):
    rows = [(t, p, scale * field(*np.radians([t, p]))) for t in thetas for p in phis]
    lines = [f"{t},{p},{db(abs(f) ** 2)},{np.angle(f, deg=True)}" for t, p, f in rows]
    Path("p.csv").write_text("\n".join(["Theta [deg],Phi [deg],Gain [dBi],Phase [deg]", *lines]))
    return "p.csv"


def write_ffd():
    lines = ["0 180 91", "-180 180 121", "Frequencies 2"]
    theta, phi = np.radians(np.mgrid[0:181:2, -180:181:3]).reshape(2, -1)
    for frequency, scale in ((1e11, 0.1), (3e11, 1)):
        co, cross = scale * field(theta, phi) * 59.9585**0.5, 0.5 * np.sin(theta)
        parts = co * np.sin(phi) + cross * np.cos(phi), co * np.cos(phi) - cross * np.sin(phi)
        lines += [f"Frequency {frequency:e}"]
        lines += [f"{a.real} {a.imag} {b.real} {b.imag}" for a, b in zip(*parts, strict=True)]
    Path("p.ffd").write_text("\n".join(lines))
    return "p.ffd"


@pytest.mark.parametrize(
    "write",
    [
        lambda: write_table(range(0, 91, 2), range(0, 360, 3)),
        lambda: write_table(range(-90, 91, 2), range(0, 180, 3)),
        write_ffd,
    ],
)
def test_a_pattern_multiplies_the_channel_also_across_the_seam(write):
    places = [{"x": 0.1, "y": y, "z": 0.1} for y in (-0.002, 0.05)] + [{"x": -0.1, "z": 0.1}]
    scenario = served(users=places, array__element={"file": write()})
    positions = scenario.array.aperture().positions
    points = np.array([[one["x"], one.get("y", 0), one["z"]] for one in places])
    x, y, z = np.moveaxis(points - positions[:, None], 2, 0)
    exact = (
        spherical(positions, points) * field(np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)).conj()
    )
    np.testing.assert_allclose(bendbeam.channel(scenario), exact, rtol=3e-3)


@pytest.mark.parametrize("element", ["table", "cell"])
@pytest.mark.parametrize("height", [None, [-0.01, 0.004]])
def test_maps_do_not_assume_that_rows_are_mirrored(element, height):
    name = (
        {"file": write_table(range(0, 91, 2), range(0, 360, 3))} if element == "table" else element
    )
    screen = {"type": "screen", "x": [0.004, 0.01], "y": height, "z": 0.05}
    keys = {"array__element": name, "array__rows": 8, "scheme": "abf", "obstacles": [screen]}
    keys |= {
        "propagation": "wave",
        "array__feed": {"waist": 0.02, "distance": 0.02, "x": 0.003, "y": 0.01},
        "cross_section_pixels": False,
    }
    result = run(served(field_map={"pixels": [120, 4]}, users__0__y=0.02, **keys))
    beam, z = result.schemes["abf"], result.field_z[-1]
    cuts = [(beam.field, [{"x": x, "z": z} for x in result.field_x])]
    cuts += (
        [(beam.side_field, [{"x": 0, "y": y, "z": z} for y in result.field_y])] if height else []
    )
    for cut, pixels in cuts:
        with pytest.warns(bendbeam.BendbeamWarning):
            exact = power(beam.weights, bendbeam.channel(served(users=pixels, **keys)))
        assert np.abs(np.sqrt(cut[-1]) - np.sqrt(exact)).max() < 0.01 * np.sqrt(exact.max())


def test_one_cut_is_the_cosine_pattern_and_the_result_holds_it():
    lines = [f"{t},{6 * np.cos(np.radians(t)) ** 2}" for t in range(91)]
    Path("p.csv").write_text("\n".join(["theta_deg,gain_linear", *lines]))
    result = run(served(array__element={"file": "p.csv"}, users__0__x=0.1))
    Path("p.csv").unlink()
    cosine = run(served(array__pattern_exponent=2, users__0__x=0.1))
    assert result.user_limit_db == pytest.approx(cosine.user_limit_db, abs=0.001)
    assert not result.warnings and not unconfirmed(result)


def test_a_doubtful_table_is_named():
    table = {"file": write_table(range(0, 61, 5), range(0, 360, 30), scale=3)}
    warnings = " ".join(run(served(array__element=table)).warnings)
    assert "integrates to" in warnings and "lacks some forward directions" in warnings
    with pytest.raises(bendbeam.InputError, match=r"users.0: lies at θ = 7\d"):
        run(served(array__element=table, users__0__x=0.5))
    Path("p.csv").write_text("\n".join(Path("p.csv").read_text().splitlines()[:-1]))
    with pytest.raises(bendbeam.InputError, match="lacks θ = 60°, φ = 330°"):
        served(array__element=table)
    Path("p.csv").write_text("theta [deg],gain [dBi]\n0,inf\n90,0\n")
    with pytest.raises(bendbeam.InputError, match=r"p.csv:2: 'gain \[dBi\]' is over 100 dBi"):
        served(array__element=table)


def surface(**changes):
    feed = {"waist": 0.004, "distance": 0.02, "x": -0.003}
    array = {
        "elements": 10,
        "rows": 6,
        "spacing": "0.5 mm",
        "states": listed(TWO_BITS),
        "feed": feed,
        "element": "isotropic",
    }
    return served(**{"array": array, "scheme": "abf"} | changes)


@pytest.mark.parametrize(
    "file", ["s.h5", "s.csv", "s.npz", "s.mat", "grid.csv", "table.csv", "numpy.txt"]
)
def test_a_stored_surface_keeps_its_codes_and_its_loss(file, cli):
    bendbeam.save(result := run(surface()), "s.h5")
    codes = result.schemes["abf"].codes
    rows = [f"{index},{code}\n" for index, code in enumerate(codes)]
    Path("table.csv").write_text("".join(["element,code\n", *reversed(rows)]))
    np.savetxt("numpy.txt", codes.reshape(6, 10), footer=" ", comments="")
    if not Path(file).exists():
        cli("export", "s.h5", "-o", file, *["--codes"] * (file == "grid.csv"))
    (same,) = (again := evaluate(surface(), file)).schemes.values()
    assert same.min_power_db == pytest.approx(result.schemes["abf"].min_power_db)
    assert not again.warnings

    weaker = [(amplitude / 2, phase + 0.1 * i) for i, (amplitude, phase) in enumerate(TWO_BITS)]
    changes = {"array__feed__x": -0.002, "array__states": listed(weaker)}
    (beam,) = (
        moved := evaluate(surface(carrier_frequency=290e9, **changes), file)
    ).schemes.values()
    offsets = result.positions - result.positions.mean(axis=0)
    distance = np.linalg.norm(offsets - [-0.002, 0, -0.02], axis=1)
    lit = np.exp(-(offsets**2).sum(axis=1) / 0.004**2 - 2j * np.pi * 290e9 / C * distance)
    weights = lit / np.linalg.norm(lit) * np.array([a * np.exp(1j * p) for a, p in weaker])[codes]
    channel = spherical(result.positions, result.points, 290e9)
    assert beam.min_power_db == pytest.approx(db(power(weights, channel).min()))
    assert any("keeps its codes" in text for text in moved.warnings) == file.startswith("s.")
    assert not unconfirmed(moved)


def test_a_grid_of_codes_sets_phase_shifters_too(cli):
    scenario = surface(array__states=None, array__phase_bits=2)
    bendbeam.save(result := run(scenario), "s.h5")
    cli("export", "s.h5", "--codes", "-o", "grid.csv")
    found = evaluate(scenario, "grid.csv").schemes["codes"]
    np.testing.assert_allclose(found.weights, result.schemes["abf"].weights, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,0,1,0,1\n" * 10, "6 lines of 10 cells"),
        ("1,2,3,4,1,2,3,4,1,2\n" * 6, "go from 1 to 4.*count from 0"),
        ("code\n" + "0.5\n" * 60, "cannot take the codes"),
        ("code,amplitude\n" + "0,0.5\n" * 60, "phase: is missing"),
    ],
)
def test_codes_that_do_not_suit_the_surface(text, message):
    Path("codes.csv").write_text(text)
    with pytest.raises(bendbeam.InputError, match=message):
        evaluate(surface(), "codes.csv")


def test_other_weights_are_said_to_leave_out_the_surface():
    (warning,) = evaluate(surface(scheme="abf,dbf"), {"mine": np.full(60, 60**-0.5)}).warnings
    assert "without the surface's loss" in warning


def test_a_states_amplitude_may_be_in_db():
    scenario = surface(array__states=[{"amplitude": "-6 dB"}, {"phase": "180 deg"}])
    assert scenario.array.states[0].amplitude == pytest.approx(0.501187)
