"""The package against the reference in random scenes, and the proof that this catches errors."""

from dataclasses import replace

import numpy as np
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli import pipeline
from bendbeam_cli.devices.plate import Plate
from bendbeam_cli.physics.channel.antennas import Horn
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.geometry.pose import Pose, Y
from bendbeam_cli.physics.geometry.surfaces import Dielectric
from bendbeam_cli.physics.models.domain import SharedSolutions
from bendbeam_cli.physics.models.endless import Endless
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.physics.rays import electric
from bendbeam_cli.physics.rays.legs import Course
from bendbeam_cli.scenes import devices
from bendbeam_cli.scenes.scene import Scene
from tests.reference.audit import shares
from tests.reference.comparison import LEFT_OUT, has_a_range, judged
from tests.reference.direct import channel as direct
from tests.reference.scenes import KINDS, drawn

# In the last scene under `ray`, a pane matters only on a subcarrier in the midst of the band.
SEEDS = {"ray": [*range(80), 700022], "wave": range(30), "posed": range(35), "boards": range(66)}
CHANNEL_TOLERANCE = 1e-3


def scenes_of(model):
    return {seed: drawn(model, seed, ".") for seed in SEEDS[model]}


@pytest.mark.parametrize("model", SEEDS)
def test_every_reported_power_is_right_and_few_scenes_need_an_excuse(model):
    """`python -m tests.reference.audit --show MODEL --seed SEED` prints a scene."""
    verdicts = {seed: judged(scenario) for seed, (_, scenario) in scenes_of(model).items()}
    assert {seed: one for seed, one in verdicts.items() if one.outcome == "wrong"} == {}
    share = shares(verdicts.values())
    assert share["warned of the model"] <= 0.2
    assert share["refused"] <= 0.1
    assert share["agrees"] >= 0.75


@pytest.mark.parametrize("model", SEEDS)
def test_the_scenes_have_every_feature(model):
    found = {name for names, _ in scenes_of(model).values() for name in names}
    missing = {name for _, group in KINDS[model][1] for name in group} - found
    assert missing == ({"body"} if model == "wave" else set())


def channel_error(scenario):
    """The package's channel against the reference's, as a part of the latter's norm. It is taken at
    the carrier and at each user, and is that of a horn if there is one."""
    if "elements" in scenario.get("receiver", {}):
        scenario = {key: value for key, value in scenario.items() if key != "receiver"}
    points, carrier = direct.targets_of(scenario), [scenario["carrier_frequency"]]
    right = direct.outputs_by_path(scenario, points, carrier, LEFT_OUT).sum(axis=0)[0, ..., 0]
    scene = Scene(bendbeam.load_scenario(scenario))
    found = scene.channel.matrix(points, scene.receiver.antenna)
    return np.linalg.norm(found - right) / (np.linalg.norm(right) + 1e-30)


def posed_channels(features=frozenset()):
    """The error of each posed scene that has these features. A table is interpolated otherwise."""
    for seed in range(100):
        names, scenario = drawn("posed", seed, ".")
        if features <= set(names) and not has_a_range(scenario) and "pattern_table" not in names:
            yield seed, channel_error(scenario)


def test_every_posed_channel_is_right_in_modulus_and_phase():
    assert {seed: error for seed, error in posed_channels() if not error < CHANNEL_TOLERANCE} == {}


def pane_at_normal_incidence(patch):
    right = Dielectric.transmission
    patch.setattr(Dielectric, "transmission", lambda pane, _, length: right(pane, 1.0, length))


def polarisation_by_the_scenes_y(patch):
    right = electric.polarised
    patch.setattr(electric, "polarised", lambda way, _, name: right(way, Y, name))


def roll_the_other_way(patch):
    right = Pose.turned
    patch.setattr(Pose, "turned", lambda *keys: right(*keys[:3], -keys[3]))


def boards_without_a_rim(patch):
    patch.setattr(Course, "reflected", lambda course, legs: np.array(True))


def only_the_first_leg_blocked(patch):
    right = Course.barriers_by_leg.func
    wrong = property(lambda course: [right(course)[0], *([] for _ in course.order)])
    patch.setattr(Course, "barriers_by_leg", wrong)


def walls_that_reflect_through_their_boards(patch):
    patch.setattr(Course, "coverings", property(lambda course: [[] for _ in course.order]))


def horn_with_its_power_pattern_for_a_field(patch):
    right = Horn.amplitude
    patch.setattr(Horn, "amplitude", lambda horn, *way: right(horn, *way) ** 2 / horn.gain**0.5)


@pytest.mark.parametrize(
    ("put_in", "feature"),
    [
        (pane_at_normal_incidence, "pane"),
        (polarisation_by_the_scenes_y, "user_anywhere"),
        (roll_the_other_way, "pose"),
        (boards_without_a_rim, "mirror"),
        (only_the_first_leg_blocked, "through_a_wall"),
        (walls_that_reflect_through_their_boards, "flush"),
        (horn_with_its_power_pattern_for_a_field, "horn"),
    ],
)
def test_the_posed_channels_catch_an_error_that_is_put_in(put_in, feature, monkeypatch):
    put_in(monkeypatch)
    assert any(error > 10 * CHANNEL_TOLERANCE for _, error in posed_channels({feature}))


def pattern_towards_the_target(patch):
    blocks = Endless.blocks

    def wrong(model, points, precision):
        gains = (model.free.matrix(points) / model._isotropic.matrix(points)).T
        domain = replace(model.domain, solutions=SharedSolutions())
        isotropic = replace(model, free=model._isotropic, domain=domain)
        for where, block in blocks(isotropic, points, precision):
            yield where, block * gains[where]

    patch.setattr(Endless, "blocks", wrong)


def waves_taken_as_level(patch):
    patch.setattr(Wave, "rising_share", Endless.rising_share)


def wrong_sign_in_the_plane_of_incidence(patch):
    reflection = Dielectric.reflection

    def wrong(*arguments):
        right = reflection(*arguments)
        return right._replace(within=-right.within)

    patch.setattr(Dielectric, "reflection", wrong)


def plate_without_dispersion(patch):
    patch.setattr(Plate, "_own_lags", lambda plate, controls: None)


def band_held_only_at_its_subcarriers(patch):
    run = pipeline.run

    def wrong(scenario, *others):
        band = scenario.band.model_copy(update={"continuous": False})
        return run(scenario.model_copy(update={"band": band}), *others)

    patch.setattr(pipeline, "run", wrong)


def feed_on_the_axis(patch):
    lags = devices._lags

    def wrong(array, aperture):
        feed = array.feed.model_copy(update={"x": 0, "y": 0})
        return lags(array.model_copy(update={"feed": feed}), aperture)

    patch.setattr(devices, "_lags", wrong)


def receiver_turned_the_other_way(patch):
    combined = Receiver.combined

    def wrong(receiver, *fields):
        return combined(replace(receiver, offsets=np.flip(receiver.offsets)), *fields)

    patch.setattr(Receiver, "combined", wrong)


@pytest.mark.parametrize(
    ("put_in", "model", "features"),
    [
        (pattern_towards_the_target, "wave", {"pattern", "endless_screen"}),
        (waves_taken_as_level, "wave", {"off_the_plane", "endless_screen"}),
        (wrong_sign_in_the_plane_of_incidence, "ray", {"floor"}),
        (plate_without_dispersion, "ray", {"plate", "band"}),
        (band_held_only_at_its_subcarriers, "ray", {"band", "side_wall"}),
        (feed_on_the_axis, "ray", {"feed", "plate"}),
        (receiver_turned_the_other_way, "ray", {"receiver"}),
        (pane_at_normal_incidence, "boards", {"pane"}),
    ],
)
def test_those_scenes_catch_an_error_that_is_put_in(put_in, model, features, monkeypatch):
    put_in(monkeypatch)
    suited = [scenario for names, scenario in scenes_of(model).values() if features <= set(names)]
    assert any(judged(scenario).outcome == "wrong" for scenario in suited)


@pytest.mark.parametrize(
    ("material", "edge", "outcome", "cause"),
    [
        ("plasterboard", 0.036, "excused by a warning", "meet the walls at other angles"),
        ("metal", 0.04, "agrees", "turns waves so sharply"),
        ("metal", 0.01, "agrees", None),
    ],
)
def test_doubtful_waves_from_an_edge_in_a_room_are_warned_of(material, edge, outcome, cause):
    verdict = judged(
        {
            "carrier_frequency": 300e9,
            "array": {"elements": 4, "placement": "centered"},
            "users": [{"x": 0, "z": 0.2}],
            "obstacles": [{"type": "screen", "x": [-np.inf, edge], "z": 0.05}],
            "walls": [{"x": 0.06, "material": material}],
            "propagation": "wave",
            "polarisation": "x",
            "scheme": ["abf"],
            "field_map": False,
        }
    )
    assert verdict.outcome == outcome
    if cause:
        assert any(cause in warning for warning in verdict.warnings)
    else:
        assert verdict.warnings == ()


def test_a_turn_that_is_too_sharp_for_the_grid_is_warned_of_and_a_finer_grid_is_right():
    """Here the two scalar theories agree, so they give no warning."""
    scenario = {
        "carrier_frequency": 300e9,
        "array": {"elements": 4, "placement": "centered", "pattern_exponent": 1},
        "users": [{"x": 0.006, "z": 0.05}],
        "obstacles": [{"type": "screen", "x": [-np.inf, 0.0215], "z": 0.019}],
        "propagation": "wave",
        "polarisation": "y",
        "scheme": ["abf"],
        "field_map": False,
    }
    coarse, fine = judged(scenario), judged(scenario | {"diffraction": {"refinement": 2}})
    assert coarse.outcome == "excused by a warning"
    assert ["too sharply for the grid" in warning for warning in coarse.warnings] == [True]
    assert (fine.outcome, fine.warnings) == ("agrees", ())
