"""`verify` accepts what was stored, and nothing that was changed afterwards."""

import json
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import DATA, evaluate, run, served, small, unconfirmed

SCENE = {
    "carrier_frequency": "300 GHz",
    "array": {"elements": 64},
    "trajectory": {"type": "parabola", "beta": 0.5, "z_end": 0.384, "samples": 40},
    "scheme": "abf,dbf",
    "solver": {"gap": 0.05},
    "field_map": {"pixels": [12, 10]},
}


@pytest.fixture(scope="module")
def proven():
    return run(SCENE)


def changed(result, name="abf", **fields):
    return replace(
        result, schemes={**result.schemes, name: replace(result.schemes[name], **fields)}
    )


def test_a_stored_proof_is_confirmed(cli, proven):
    bendbeam.save(proven, "run.h5")
    findings = json.loads(cli("verify", "run.h5", "--json").out)
    assert {finding["verdict"] for finding in findings} == {"confirmed", "not checked"}
    assert {"weights", "powers", "bound"} < {finding["claim"] for finding in findings}
    with h5py.File("run.h5", "r+") as root:
        root["schemes/abf"].attrs["upper_bound_db"] -= 0.01
    assert "refuted: abf, bound" in cli("verify", "run.h5", status=1).out


def test_a_lowered_bound_is_refuted(proven):
    for name, beam in proven.schemes.items():
        lower = {"upper_bound_db": beam.upper_bound_db - 0.001, "gap_db": beam.gap_db - 0.001}
        assert "the certificate proves only" in unconfirmed(changed(proven, name, **lower))


def test_every_dropped_leaf_is_missed(proven):
    beam = proven.schemes["abf"]
    leaves = np.setdiff1d(np.arange(len(beam.proof_tree)), beam.proof_tree[:, 0])
    assert len(leaves) > 4
    for row, node in enumerate(leaves):
        tree = np.delete(beam.proof_tree, node, axis=0)
        tree[:, 0] -= tree[:, 0] > node
        rows = {
            key: np.delete(getattr(beam, key), row, axis=0)
            for key in ("proof_lambda", "proof_mu", "proof_nu")
        }
        arcs = np.delete(beam.proof_arcs, node, axis=0)
        fault = unconfirmed(changed(proven, proof_tree=tree, proof_arcs=arcs, **rows))
        assert "do not cover all phases" in fault or "wider than π" in fault


def turned(weights):
    return weights * np.exp(0.2j * (np.arange(len(weights)) == 7))


@pytest.mark.parametrize(
    ("key", "change", "words"),
    [
        ("weights", turned, "power is not what they deliver"),
        ("weights", lambda w: w * 1.001, "norm is not one"),
        ("weights", lambda w: np.r_[w[0] * 2**0.5, 0, w[2:]], "moduli are not"),
        ("power", lambda p: p * 1.001, "power is not what they deliver"),
        ("path_power", lambda p: np.maximum(p, np.median(p)), "path_power is not"),
        ("min_power_db", lambda level: level + 0.002, "min_power_db is stored as"),
        ("path_min_power_db", lambda level: level + 0.02, "path_min_power_db is off"),
        ("gap_db", lambda gap: gap / 2, "gap_db is stored as"),
        ("field", lambda field: field * 1.01, "field is off"),
        ("proof_arcs", lambda arcs: arcs * 0.9, "do not cover all phases"),
        ("proof_lambda", lambda lam: -lam, "wrong sign"),
        ("proof_lambda", lambda lam: lam * np.nan, "wrong sign"),
        ("proof_mu", lambda mu: -mu, "μ is negative"),
        ("proof_nu", lambda nu: nu[:, :-1], "do not fit together"),
        ("proof_points", lambda points: points * 1.01, "does not ask for"),
        ("proof_tree", lambda _: None, "is missing"),
        ("proof_targets", lambda _: None, "holds no certificate"),
    ],
)
def test_any_change_is_refuted(proven, key, change, words):
    value = change(getattr(proven.schemes["abf"], key))
    assert words in unconfirmed(changed(proven, **{key: value}))


def test_an_analog_proof_does_not_bound_a_digital_beam(proven):
    assert "for fixed moduli" in unconfirmed(changed(proven, "dbf", **vars(proven.schemes["abf"])))


def test_a_point_between_samples_is_no_target(proven):
    points = proven.schemes["abf"].proof_points.copy()
    points[:, 2] -= 1e-3
    points[:, 0] = 0.5 * points[:, 2] ** 2
    assert "does not ask for" in unconfirmed(changed(proven, proof_points=points))


@pytest.mark.parametrize(
    ("keys", "key", "change", "words"),
    [
        ({"array__phase_bits": 2}, "weights", turned, "not those of their codes"),
        ({"array__plate": {"index": 1.5, "layer": 1e-4}}, "weights", turned, "other phases"),
        (
            {"array__plate": {"index": 1.5, "layer": 1e-4}},
            "thickness",
            lambda t: t + 3e-5,
            "layers",
        ),
        ({"array__delays": 4, "band": {"width": "30 GHz"}}, "delays", np.flip, "what they deliver"),
    ],
)
def test_a_device_must_take_its_weights(keys, key, change, words):
    result = run(served(scheme="abf", **keys))
    assert not unconfirmed(result)
    assert words in unconfirmed(
        changed(result, **{key: change(getattr(result.schemes["abf"], key))})
    )


def test_an_evaluation_is_confirmed(proven):
    result = evaluate(small(trajectory__beta=0.45), {"mine": turned(proven.schemes["abf"].weights)})
    assert result.schemes["mine"].upper_bound_db is not None and not unconfirmed(result)


def test_a_released_certificate_still_holds(cli):
    assert "leaves" in cli("verify", DATA / "format2_proof.h5").out


@pytest.mark.parametrize("name", ["format1_run", "format1_sweep"])
def test_an_older_file_says_what_could_not_be_checked(cli, name):
    lines = cli("verify", shutil.copy(DATA / f"{name}.h5", "."), status=1).out.splitlines()
    assert {line.split(":")[0] for line in lines if ", powers" in line} == {"confirmed"}
    bounds = [line for line in lines if ", bound" in line]
    assert bounds and all(
        line.startswith("unproven") and "no certificate" in line for line in bounds
    )


@pytest.mark.parametrize(
    "kind",
    [
        "plate",
        "full",
        "delays",
        "codebook",
        "route",
        "zones",
        "evaluation",
        "screens",
        "states",
        "formula",
        "pattern",
    ],
)
def test_each_kind_of_released_file_is_confirmed(cli, kind):
    assert "confirmed: abf, powers" in cli("verify", DATA / f"format2_{kind}.h5").out


def test_a_released_file_of_streams_is_confirmed(cli):
    assert "confirmed: hbf, powers" in cli("verify", DATA / "format2_streams.h5").out


def test_a_released_evaluation_with_delays_that_the_array_lacks_opens_and_is_refuted(cli):
    path = DATA / "format2_credited_delays.h5"
    assert bendbeam.load_result(path).schemes["abf"].delays.shape == (4,)
    assert "delays that the array lacks" in cli("verify", path, status=1).out


def test_either_of_two_equally_weak_targets_may_choose_the_beam_shown():
    users = [{"x": -0.03, "z": 0.15}, {"x": 0.03, "z": 0.15}]
    for depth, accepted in ((0.15, True), (0.2, False)):
        users[1]["z"] = depth
        result = run(served(users=users, codebook__beams=2, scheme="abf"))
        beam = result.schemes["abf"]
        other = replace(beam, shown_beam=1 - beam.shown_beam)
        assert (not unconfirmed(replace(result, schemes={"abf": other}))) == accepted
