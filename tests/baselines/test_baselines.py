import numpy as np
import pytest
from scipy.special import airy

from tests.helpers import C, paper, power, run, small, spherical

K = 2 * np.pi * 300e9 / C


def test_tm_is_equation_14_and_the_other_sign_fails():
    result = run(paper(scheme="tm"))
    x, weights = result.positions[:, 0], result.schemes["tm"].weights
    expected = np.exp(4j / 3 * np.sqrt(0.0008) * K * np.abs(x) ** 1.5) / 20
    assert np.abs(weights - expected).max() < 1e-3 / 20
    channel = spherical(result.positions, result.points)
    assert power(weights, channel).min() > 100 * power(weights.conj(), channel).min()


@pytest.mark.parametrize(("scheme", "phase"), [("tm_exact", 477.133), ("tm", 529.845)])
def test_the_phase_at_a_steep_tangent(scheme, phase):
    array = {"elements": 801, "spacing": "0.25 mm"}
    result = run(
        small(carrier_frequency=C / 1e-3, array=array, trajectory__z_end=0.6, scheme=scheme)
    )
    unwrapped = np.unwrap(np.angle(result.schemes[scheme].weights[::-1]))
    assert unwrapped[-1] == pytest.approx(phase, abs=0.002)


def test_on_an_arc_tm_exact_is_the_closed_form():
    arc = {"type": "arc", "radius": 0.2, "z_end": 0.1}
    result = run(small(trajectory=arc, scheme="tm_exact"))
    distance = 0.2 - result.positions[:, 0]
    phase = K * (np.sqrt(distance**2 - 0.04) - 0.2 * np.arccos(0.2 / distance))
    assert np.abs(8 * result.schemes["tm_exact"].weights - np.exp(1j * phase)).max() < 1e-3


def test_waypoints_on_a_parabola_give_its_beam():
    points = [{"x": 0.5 * z**2, "z": z} for z in np.linspace(0, 0.384, 6)]
    spline = run(small(trajectory={"type": "waypoints", "points": points}, scheme="tm"))
    expected = run(small(scheme="tm")).schemes["tm"].weights
    assert spline.schemes["tm"].weights == pytest.approx(expected, abs=1e-4)


def test_airy_is_equation_8():
    result = run(paper(scheme="airy", airy__alpha=12))
    x = result.positions[:, 0]
    field = airy(np.cbrt(4 * 0.0008 * K**2) * x)[0] * np.exp(12 * x)
    assert result.schemes["airy"].weights == pytest.approx(field / np.linalg.norm(field))


def test_bending_the_other_way_mirrors_every_baseline():
    schemes = "tm,tm_exact,airy,focus"
    right = run(small(scheme=schemes))
    left = run(small(scheme=schemes, trajectory__beta=-0.5, array__placement="positive_x"))
    for name, beam in right.schemes.items():
        assert left.schemes[name].weights[::-1] == pytest.approx(beam.weights, abs=1e-6)


@pytest.mark.parametrize(
    ("scheme", "changes", "reason"),
    [
        ("airy", {"trajectory": {"type": "arc", "radius": 1, "z_end": 0.3}}, "only a parabola"),
        (
            "tm",
            {"trajectory": {"type": "polynomial", "coefficients": [0, 0, 1, -2], "z_end": 0.4}},
            "bends both ways (it changes near z = 0.167 m)",
        ),
        (
            "airy",
            {
                "trajectory": {"type": "parabola", "beta": 1e9, "z_start": 0.01, "z_end": 0.05},
                "array__spacing": 0.2,
            },
            "bends so sharply",
        ),
        ("tm", {"array__placement": "positive_x"}, "try array.placement: negative_x"),
    ],
)
def test_a_baseline_that_cannot_apply_says_why(scheme, changes, reason):
    result = run(small(scheme=["focus", scheme], **changes))
    assert list(result.schemes) == ["focus"]
    assert reason in result.skipped[scheme]
    assert any(reason in warning for warning in result.warnings)


def test_the_tangents_reach_is_reported():
    # The last element's tangent touches at z = √(L/β), and it covers λ/4 to each side.
    assert "to 9.99 m" in run(paper(trajectory__beta=0.002, scheme="tm")).warnings[0]
    assert not run(paper(scheme="tm")).warnings
