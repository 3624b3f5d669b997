"""The pixels of the stored pictures against the reference, in random scenes.

A pixel counts if it is within `RANGE_DB` of the brightest that is tried. Only obstacles' own echoes
and slant are left out, since the package warns of those. On rays, a picture interpolates each
reflection's coefficient to 0.4%, which shows where two paths nearly cancel.
"""

import numpy as np
import pytest

from bendbeam_cli.physics.maps import one_path
from tests.reference.comparison import LEFT_OUT, TOLERANCE_DB, db, run
from tests.reference.direct import channel as direct
from tests.reference.scenes import drawn

RANGE_DB, ON_RAYS_DB, PIXELS = 30, 0.2, 60
SEEDS = range(12)
# Panels behind screens, with no wall. Beside a wall, a picture under `wave` may be a sketch.
AMONG_WAVES = (11, 16, 36)


def grid(x, y, z):
    """(pixels, 3), in the order of a stored picture."""
    return np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1).reshape(-1, 3)


def places_of(scenario, result):
    """The pixels of each picture that the result has."""
    places = {}
    if result.field_x is not None:
        places["field"] = grid(result.field_x, result.field_height or 0, result.field_z)
    if result.cross_section_x is not None:
        depth = np.mean(scenario["users"][0]["z"])
        places["cross_section"] = grid(result.cross_section_x, result.cross_section_y, depth)
    if result.slice_corners is not None:
        rows, columns = result.schemes["abf"].slice_field.shape
        left, right = np.linspace(*result.slice_corners, rows).swapaxes(0, 1)
        places["slice_field"] = np.linspace(left, right, columns, axis=1).reshape(-1, 3)
    return places


def with_pictures(kind, seed):
    """Pictures are for an isotropic point at the carrier, so the scene needs nothing else."""
    _, scenario = drawn(kind, seed, ".")
    kept = scenario.keys() - {"band", "receiver", "trajectory", "cross_section_pixels"}
    pictures = {"scheme": ["abf"], "field_map": {"pixels": [24, 20]}}
    return {key: scenario[key] for key in kept} | pictures


def is_in_the_room(scenario, points):
    user = np.array([np.mean(scenario["users"][0].get(axis, 0)) for axis in "xyz"])
    inside = np.ones(len(points), dtype=bool)
    for wall in scenario.get("walls", []):
        ((axis, place),) = [(index, wall[key]) for index, key in enumerate("xyz") if key in wall]
        inside &= (points[:, axis] - place) * (user[axis] - place) > 0
    return inside


def errors_db(scenario):
    """The greatest in each picture."""
    result = run(scenario)
    beam, errors = result.schemes["abf"], {}
    for name, points in places_of(scenario, result).items():
        inside = np.flatnonzero(is_in_the_room(scenario, points))
        tried = np.random.default_rng(0).permutation(inside)[:PIXELS]
        channel = direct.channel(scenario, points[tried], left_out=LEFT_OUT)
        right = db(np.abs(beam.weights.conj() @ channel) ** 2)
        found = db(getattr(beam, name).ravel()[tried])
        floor = right.max() - RANGE_DB
        errors[name] = np.abs(np.maximum(found, floor) - np.maximum(right, floor)).max()
    return errors


@pytest.mark.parametrize("kind", ["ray", "posed"])
def test_every_kind_of_picture_is_right_on_rays(kind):
    errors = [errors_db(with_pictures(kind, seed)) for seed in SEEDS]
    assert max(max(own.values()) for own in errors) < ON_RAYS_DB
    assert {name for own in errors for name in own} == {"field", "cross_section", "slice_field"}


@pytest.mark.parametrize("seed", AMONG_WAVES)
def test_a_cross_section_is_right_among_waves(seed):
    scenario = with_pictures("wave", seed) | {"field_map": False, "cross_section_pixels": 7}
    assert errors_db(scenario)["cross_section"] < TOLERANCE_DB


def test_those_pictures_catch_a_coefficient_that_is_the_same_across_the_array(monkeypatch):
    monkeypatch.setattr(one_path, "TOLERANCE", np.inf)
    errors = (errors_db(with_pictures("ray", seed)) for seed in SEEDS)
    assert any(max(own.values()) > ON_RAYS_DB for own in errors)
