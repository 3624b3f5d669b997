"""The tuned Airy and Bessel beams, against formulas and scans written here."""

import numpy as np
import pytest

from bendbeam_cli.baselines.families import airy_family, bessel_family
from bendbeam_cli.baselines.tuning import Tuner
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.solver import Columns, Options, PhaseBits, PhaseOnly

WAVELENGTH = 2e-3
K = 2 * np.pi / WAVELENGTH
LINE = Aperture.regular(64, WAVELENGTH / 2)
PANEL = Aperture(np.random.default_rng(0).uniform([0, -0.01, 0], [0.06, 0.03, 0], (80, 3)))
AIM, RAISED = np.array([0.02, 0, 0.3]), np.array([0.02, 0.05, 0.3])
FAMILIES = [airy_family, bessel_family]
# Powers that agree to this part (4e-4 dB) are the same optimum.
SAME = 1e-4


def tuner(family=airy_family, aperture=LINE, aim=AIM, hardware=None, **options):
    return Tuner(family(aperture, WAVELENGTH, aim), hardware or PhaseOnly(), Options(**options))


def channel(points, aperture=LINE):
    distance = np.linalg.norm(aperture.positions[:, None] - np.atleast_2d(points), axis=-1)
    return np.exp(1j * K * distance) / distance


def path(count, aperture=LINE, aim=AIM):
    t = np.linspace(0.4, 1, count)
    return channel(aim * np.column_stack([t**2, t, t]), aperture)


def airy(aperture, aim, airy_b, airy_f, airy_theta, airy_b_y=0, airy_f_y=None, airy_theta_y=None):
    offsets, towards = aperture.positions - aperture.centre, aim - aperture.centre
    rise = towards[1] / np.linalg.norm(towards) if airy_theta_y is None else np.sin(airy_theta_y)
    level = np.sqrt(1 - rise**2)
    focus = airy_f * np.array([level * np.sin(airy_theta), rise, level * np.cos(airy_theta)])
    phase = K * np.linalg.norm(offsets - focus, axis=1) * np.sign(airy_f)
    phase += K * offsets[:, 1] ** 2 * (1 / (airy_f_y or airy_f) - 1 / airy_f) / 2
    phase -= (2 * np.pi * airy_b_y * offsets[:, 1]) ** 3 / 3
    phase -= (2 * np.pi * airy_b * offsets[:, 0]) ** 3 / 3
    return np.exp(1j * phase) / np.sqrt(aperture.size)


def bessel(aperture, aim, cone_angle, bessel_theta=None, bessel_theta_y=0, bessel_lens=0):
    offsets, axis = aperture.positions - aperture.centre, aim - aperture.centre
    if bessel_theta is not None:
        axis = np.array([np.sin(bessel_theta), np.tan(bessel_theta_y), np.cos(bessel_theta)])
    axis = axis / np.linalg.norm(axis)
    radius = np.linalg.norm(np.cross(offsets, axis), axis=1)
    phase = K * (radius * np.sin(cone_angle) - offsets @ axis * np.cos(cone_angle))
    if bessel_lens:
        distance = np.linalg.norm(offsets * bessel_lens - axis, axis=1)
        phase += K * ((distance - 1) / bessel_lens + offsets @ axis)
    return np.exp(1j * phase) / np.sqrt(aperture.size)


@pytest.mark.parametrize(("family", "formula"), [(airy_family, airy), (bessel_family, bessel)])
@pytest.mark.parametrize(("aperture", "aim"), [(LINE, AIM), (PANEL, RAISED)])
def test_the_weights_follow_from_the_reported_parameters(family, formula, aperture, aim):
    search = tuner(family, aperture, aim, effort=0.2)
    weights = search.best(Columns(path(20, aperture, aim)))
    beam = search.describe(weights)
    continuous, parameters = beam.settings, beam.parameters
    assert weights.dtype == np.complex128
    np.testing.assert_allclose(continuous, weights, atol=1e-12)
    np.testing.assert_allclose(weights, formula(aperture, aim, **parameters), atol=1e-8)


@pytest.mark.parametrize(
    ("aperture", "aim", "focus"), [(LINE, AIM, 0.13), (LINE, AIM, -0.3), (PANEL, RAISED, 0.13)]
)
def test_a_planted_airy_beam_is_recovered(aperture, aim, focus):
    planted = {"airy_b": -20.0, "airy_f": focus, "airy_theta": 0.1}
    planted |= {"airy_b_y": 30.0, "airy_f_y": 0.2, "airy_theta_y": 0.2} if aperture is PANEL else {}
    columns = Columns(airy(aperture, aim, **planted)[:, None])
    search = tuner(airy_family, aperture, aim)
    weights = search.best(columns)
    assert columns.weakest(weights) == pytest.approx(1, rel=SAME)
    assert search.describe(weights).parameters == pytest.approx(planted, rel=1e-2)


@pytest.mark.parametrize("group", [1, 3])
def test_the_bessel_beam_is_as_good_as_a_scan(group):
    columns = Columns(path(60), group)
    scan = np.array([bessel(LINE, AIM, angle) for angle in np.linspace(0, np.pi / 2, 4000)])
    found = columns.weakest(tuner(bessel_family).best(columns))
    assert found >= columns.power(scan).min(axis=1).max() * (1 - SAME)


def test_a_group_sums_its_powers():
    # Each target has one dead column, so without the sum no beam would be better than another.
    planted = airy(LINE, AIM, 15.0, 0.2, 0.2)
    matrix = np.outer(planted, np.tile([1, 0, 0, 1], 20))
    columns = Columns(matrix, 2)
    assert columns.weakest(tuner().best(columns)) == pytest.approx(1, rel=SAME)


def test_later_calls_stay_global():
    spread = channel([AIM + np.array([x, 0, 0]) for x in np.linspace(-0.04, 0.04, 41)])
    search, columns = tuner(), Columns(spread[:, ::-1])
    first = search.best(Columns(spread[:, ::20]))
    later, fresh = search.best(columns), tuner(seed=1).best(columns)
    assert columns.weakest(first) < 0.5 * columns.weakest(fresh)
    assert columns.weakest(later) >= columns.weakest(fresh) * (1 - SAME)
    np.testing.assert_allclose(search.describe(first).settings, first, atol=1e-12)


@pytest.mark.parametrize("family", FAMILIES)
def test_phase_bits_are_rounded_before_the_choice(family):
    columns, hardware = Columns(path(20)), PhaseBits(1)
    search = tuner(family, hardware=hardware)
    weights = search.best(columns)
    np.testing.assert_array_equal(
        weights, hardware.rounded(columns, search.describe(weights).settings)
    )
    rounded_after = hardware.rounded(columns, tuner(family).best(columns))
    assert columns.weakest(weights) >= columns.weakest(rounded_after)


def test_the_seed_fixes_the_beam():
    first, second = (tuner(seed=5, effort=0.1).best(Columns(path(20))) for _ in range(2))
    np.testing.assert_array_equal(first, second)


def test_past_the_deadline_the_focused_beam_is_returned():
    said = []
    weights = tuner(deadline=0, report=said.append).best(Columns(channel(AIM)))
    np.testing.assert_allclose(weights, np.exp(1j * np.angle(channel(AIM)[:, 0])) / 8, atol=1e-9)
    assert said


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("elements", "gain"), [(1, 1), (2, 1), (8, 0)])
def test_tiny_arrays_and_dark_targets_give_a_beam(family, elements, gain):
    aperture = Aperture.regular(elements, WAVELENGTH / 2)
    search = tuner(family, aperture, effort=0.1)
    weights = search.best(Columns(gain * path(20, aperture)))
    assert np.linalg.norm(weights) == pytest.approx(1)
    assert np.isfinite(list(search.describe(weights).parameters.values())).all()


@pytest.mark.parametrize(
    "wanted",
    [
        {"airy_b": 20, "airy_f": 0.2, "airy_theta": 0.05},
        {"airy_b": 0, "airy_f": 0.1, "airy_theta": -0.9},  # an edge, far outside the draws
    ],
)
def test_one_target_whose_channel_is_an_airy_beam_gets_that_beam(wanted):
    lit = np.arange(LINE.size) > 20
    target = (1e-9 * airy(LINE, AIM, **wanted) * lit)[:, None]
    limit = np.abs(target).sum() ** 2 / LINE.size
    assert Columns(target).weakest(tuner().best(Columns(target))) > (1 - SAME) * limit
