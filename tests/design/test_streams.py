"""Several streams, against cone programs and values that were computed independently."""

import csv
from pathlib import Path

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import db, evaluate, filled, keys, run, unconfirmed

LINK = {"tx_power": 0.1, "bandwidth": 1e9, "noise_figure": 7, "rx_gain": 10}
SNR = 0.1 * 10 / (1.380649e-23 * 290 * 1e9 * 10**0.7)


def users(*places):
    return [{"x": x, "z": z} for x, z in places]


THREE = {
    "users": users((0.1, 3), (-0.25, 2.5), (-0.1, 4)),
    "obstacles": [{"type": "screen", "x": [0, 0.4], "z": 1.5}],
    "array.chains": 3,
}
IN_LINE = {"users": users((0, 1.5), (0, 2.5), (0, 4), (0.03, 3)), "array.chains": 4}
CROWD = {
    "users": users((0, 5), (0.02, 6), (0.04, 7), (0.06, 5.5), (-0.03, 8), (0.1, 6.5)),
    "obstacles": [{"type": "screen", "x": [0.02, 0.4], "z": 2}],
    "array.chains": 8,
    "link.tx_power": 0.001,
}
PARTIAL = {"array.wiring": "partial"}
MOVING = {"uncertain.obstacles.0.shift.x": [-0.03, -0.015, 0, 0.015, 0.03], "scheme": "dbf,hbf"}
# The least SINR of dbf, hbf, zf, mrt and focus_blind, as far as they are known.
REFERENCE = {
    "three": (THREE, [34.769, 34.515, 34.769, 16.568, 27.728]),
    "in line": (IN_LINE | PARTIAL, [37.455, 35.376, 37.455, 4.369, 37.455]),
    "crowd": (CROWD | PARTIAL, [-1.65, -1.896, -22.791, -3.509]),
    "moving": (THREE | MOVING, [27.085, 26.88]),
}


def scene(own, **changes):
    scenario = {
        "carrier_frequency": "140 GHz",
        "array": {"elements": 256, "placement": "centered"},
        "propagation": "wave",
        "link": LINK,
        "streams": "min_sinr",
        "field_map": False,
    }
    return bendbeam.load_scenario(scenario, own | keys(**changes))


def sinr(weights, channel, owners=None):
    power = np.abs(weights.conj() @ channel) ** 2
    own = power[np.arange(len(weights)) if owners is None else owners, np.arange(power.shape[1])]
    return own / (power.sum(axis=0) - own + 1)


def gaussian(seed, *shape):
    return np.random.default_rng(seed).standard_normal((*shape, 2)) @ [1, 1j]


@pytest.mark.parametrize("seed", [0, 5])
@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values(name, seed):
    own, levels = REFERENCE[name]
    result = run(scene(own, solver__seed=seed))
    found = [beam.min_sinr_db for beam in result.schemes.values()]
    assert found[: len(levels)] == pytest.approx(levels, abs=0.1)
    assert result.schemes["dbf"].gap_db < 0.01
    assert result.schemes["hbf"].sinr_bound_db == pytest.approx(levels[0], abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_best_sum_rate_drops_users_and_says_so(seed):
    result = run(scene(CROWD | PARTIAL, streams="sum_rate", solver__seed=seed))
    dbf, hbf = (result.schemes[name] for name in ("dbf", "hbf"))
    assert dbf.sum_rate_bps > 11.05e9 and dbf.sum_rate_bps > hbf.sum_rate_bps > 10.47e9
    assert dbf.sinr_bound_db is None and np.isinf(dbf.user_sinr_db).any()
    assert any("dbf leaves user" in warning for warning in result.warnings)


def test_the_figures_follow_from_the_weights_and_the_two_stages():
    result = run(scenario := scene(IN_LINE | PARTIAL, array__phase_bits=2))
    channel = bendbeam.channel(scenario) * SNR**0.5
    for beam in result.schemes.values():
        assert np.linalg.norm(beam.weights) == pytest.approx(1)
        np.testing.assert_allclose(beam.user_sinr_db, db(each := sinr(beam.weights, channel)))
        assert beam.sum_rate_bps == pytest.approx(1e9 * np.log2(1 + each).sum())
        coupling = np.abs(channel.T @ beam.weights.conj().T)
        np.testing.assert_allclose(10 ** (beam.coupling_db / 20), coupling, atol=1e-6)
    hbf = result.schemes["hbf"]
    np.testing.assert_allclose(hbf.digital @ hbf.analog.T, hbf.weights)
    wired = np.kron(np.eye(4), np.ones((64, 1)))
    np.testing.assert_allclose(hbf.analog, wired * 1j**hbf.analog_codes / 8, atol=1e-12)
    assert hbf.lead_db is None  # no rival is partly wired


@pytest.mark.parametrize(("elements", "count", "snr_db"), [(8, 3, 0), (6, 6, 20), (4, 6, 10)])
def test_the_digital_optimum_is_that_of_cone_programs(elements, count, snr_db):
    import cvxpy as cp

    channel = gaussian(count, elements, count)
    beam = bendbeam.solve(channel, streams="min_sinr", snr_db=snr_db)

    def least_power(level_db):
        weights = cp.Variable((count, elements), complex=True)
        fields = cp.conj(weights) @ channel * 10 ** (snr_db / 20)
        margin = np.sqrt(1 + 10 ** (-level_db / 10))
        rules = [
            cp.norm(cp.hstack([fields[:, k], np.ones(1)])) <= margin * cp.real(fields[k, k])
            for k in range(count)
        ]
        return cp.Problem(cp.Minimize(cp.norm(weights, "fro")), rules).solve(cp.CLARABEL)

    assert least_power(beam.min_sinr_db - 0.002) < 1 < least_power(beam.min_sinr_db + 0.002)
    assert beam.sinr_bound_db == pytest.approx(beam.min_sinr_db, abs=1e-6)


def test_the_sum_rate_of_orthogonal_users_is_water_filling():
    beam = bendbeam.solve(np.diag([4.0, 2, 0.5]) + 0j, streams="sum_rate", snr_db=0)
    level = (1 + 1 / 16 + 1 / 4) / 2
    assert beam.sum_rate_bits_per_hz == pytest.approx(np.log2(16 * level * 4 * level), abs=1e-5)
    assert beam.user_sinr_db[2] == -np.inf


def test_twice_as_many_chains_as_users_are_as_good_as_digital():
    digital, hybrid = (
        bendbeam.solve(gaussian(1, 16, 3), streams="min_sinr", snr_db=10, chains=chains)
        for chains in (None, 6)
    )
    assert hybrid.min_sinr_db == pytest.approx(digital.min_sinr_db, abs=0.005)


def test_ranges_have_no_hole_and_no_rival_wins():
    ranged = [{"x": [0.08, 0.1], "z": 1}, {"x": -0.1, "z": [0.8, 1.2]}]
    own = {"users": ranged, "array.elements": 32, "array.chains": 2, "solver.effort": 0.3}
    result = run(scene(own, scheme="dbf,hbf,zf,mrt,focus_blind,airy_tuned"))
    places = users(*np.vstack([filled(bounds, 400) for bounds in result.users])[:, ::2].tolist())
    dense = scene(own, users=places, streams=None, array__chains=None)
    channel, owners = bendbeam.channel(dense) * SNR**0.5, np.repeat([0, 1], 400)
    for beam in result.schemes.values():
        least = db(sinr(beam.weights, channel, owners).reshape(2, -1).min(axis=1))
        assert beam.user_sinr_db == pytest.approx(least, abs=0.02)
        assert beam.min_sinr_db <= result.schemes["dbf"].min_sinr_db
    assert result.schemes["hbf"].lead_db >= 0 and result.schemes["hbf"].lead_over != "zf"
    assert not unconfirmed(result)


def test_phase_errors_fill_the_nulls_as_the_closed_form_says():
    faults = {"phase_error": "3 deg", "trials": 4000}
    far = {"users": users((-1, 3), (1, 3)), "scheme": "zf", "link.tx_power": 1000}
    beam = run(scene(far, tolerances=faults)).schemes["zf"]
    # Both users get the same leak, which is exponential with a mean of σ²/N.
    leak = np.radians(3) ** 2 / 256 * np.log(2)
    assert beam.tolerance_sinr_median_db == pytest.approx(-db(leak), abs=0.5)


@pytest.mark.parametrize("name", ["out.csv", "out.npz", "out.mat"])
def test_an_export_evaluates_to_the_same(name, cli):
    scenario = scene(IN_LINE | PARTIAL, array__elements=16, array__phase_bits=3, scheme="hbf,mrt")
    bendbeam.save(result := run(scenario), "run.h5")
    cli("export", "run.h5", "-o", name)
    for scheme, beam in evaluate(scenario, name).schemes.items():
        np.testing.assert_allclose(beam.user_sinr_db, result.schemes[scheme].user_sinr_db)
    cli("export", "run.h5", "--stage", "analog", "-o", "analog.csv")
    with Path("analog.csv").open() as file:
        codes = [int(row["code"]) for row in csv.DictReader(file)]
    assert codes == result.schemes["hbf"].analog_codes.max(axis=1).tolist()
    with pytest.raises(bendbeam.InputError, match="streams: missing"):
        evaluate(scene({"users": IN_LINE["users"]}, streams=None, array__elements=16), "run.h5")


def test_the_figures_of_a_run_and_of_a_sweep(cli):
    small = {"array__elements": 32, "field_map": {"pixels": [20, 10]}, "scheme": "hbf,zf"}
    more = {"uncertain.users.0.x": [0, 0.01], "tolerances.phase_error": 0.1, "solver.effort": 0.05}
    result = run(scene(IN_LINE | more, **small))
    drawn = bendbeam.figures(result)
    assert list(drawn) == [
        "scene",
        "field",
        "sinr",
        "coupling",
        "streams",
        "weights",
        "pattern",
        "scenes",
        "tolerances",
    ]
    shown = drawn["coupling"].axes[0].images[0].get_array()
    np.testing.assert_allclose(shown.diagonal(), result.schemes["hbf"].coupling_db.diagonal())
    assert drawn["scenes"].axes[0].get_ylabel() == "Least SINR (dB)"
    flags = "--set=scheme=dbf", "--set=field_map=false", "--vary=link.tx_power=0dBm,10dBm", "-j1"
    cli("sweep", "configs/streams.yaml", *flags, "-o", "sweep.h5")
    axes = bendbeam.figures(bendbeam.load_result("sweep.h5"))["metric"].axes[0]
    assert axes.get_ylabel() == "Sum rate (Gbit/s)"
    assert np.diff(axes.lines[0].get_ydata()) == pytest.approx(3 * np.log2(10), abs=0.2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"link": None}, "link: missing"),
        ({"array.chains": 2}, "at least one for each user"),
        ({"array.chains": 3} | PARTIAL, "must divide the 256 elements.* as 4 does"),
        ({"array.chains": None, "scheme": "hbf"}, "array.chains: missing"),
        ({"users.2": {"x": 0.1, "z": [2, 4]}}, "users.2: shares a point with users.0"),
        ({"streams": None}, "array.chains: are for several streams"),
        ({"streams": None, "scheme": "zf"}, "add 'streams: min_sinr'"),
        ({"scheme": "abf"}, "abf sends one stream"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(bendbeam.InputError, match=message):
        run(scene(THREE | changes))


@pytest.mark.parametrize(
    ("channel", "options", "message"),
    [
        (gaussian(0, 4, 2), {"snr_db": None}, "need an SNR"),
        (gaussian(0, 4, 2), {"streams": None}, "Give streams too"),
        (gaussian(0, 4, 2, 2), {}, "one column for each user"),
        (gaussian(0, 4, 1)[:, [0, 0]], {}, "two columns are the same"),
        (gaussian(0, 2, 3), {"scheme": "zf"}, "not independent"),
    ],
)
def test_a_bad_matrix(channel, options, message):
    with pytest.raises(bendbeam.InputError, match=message):
        bendbeam.solve(channel, **{"streams": "min_sinr", "snr_db": 0} | options)
