"""Each numerical shortcut against the direct computation. The wavelength is 1 mm."""

import numpy as np
import pytest
from scipy.special import hankel1

from bendbeam_cli.physics.diffraction.sheet import FieldSheet
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.patterns import Cosine
from bendbeam_cli.physics.geometry.prisms import Box, Pipe
from bendbeam_cli.physics.maps.fieldmap import from_few_angles
from bendbeam_cli.physics.maps.one_path import Cut
from bendbeam_cli.physics.maps.painters import painter_of
from bendbeam_cli.physics.maps.pictures import power_map
from bendbeam_cli.physics.maps.proxies import with_obstacles
from bendbeam_cli.physics.models.domain import Domain, SharedSolutions
from bendbeam_cli.physics.waves import caches
from bendbeam_cli.physics.waves.free_space import phasor
from tests.helpers import channel_past

WAVELENGTH = 1e-3
BLOCK = [Box((0.0, 0.012), (0.3, 0.31))]


def random_phasors(*shape):
    return np.exp(2j * np.pi * np.random.default_rng(0).random(shape))


def pixels(x, z):
    return np.array([(across, 0, depth) for depth in z for across in x])


def test_looked_up_phasors_are_exact():
    cycles = np.random.default_rng(0).uniform(-1e6, 1e6, 10_000)
    expected = 2 * np.exp(2j * np.pi * (cycles - np.rint(cycles)))
    assert np.abs(phasor(np.full(len(cycles), 2.0), cycles) - expected).max() < 4e-15


@pytest.mark.parametrize("count", [3, 20], ids=["points", "rows"])
@pytest.mark.parametrize("cells", [1, 601, 602])
def test_a_sheet_gives_the_sum_over_all_its_cells(count, cells):
    fields = np.pad(random_phasors(2, 2, cells), [(0, 0), (0, 0), (7, 30)]).astype(np.complex64)
    x, _, dz = pixels(np.linspace(-90, 120, count), [0.5, 40, 500, 3000, 1e5]).T
    r = np.hypot(x[:, None] - (-60 + 0.25 * np.arange(cells + 37)), dz[:, None])
    slope, field = 1j * dz[:, None] / r * hankel1(1, 2 * np.pi * r), hankel1(0, 2 * np.pi * r)
    expected = (slope @ fields[0].T + field @ fields[1].T) * np.pi / 8
    sheet = FieldSheet.trimmed(-60, 0.25, fields)
    errors = np.abs(sheet.received(x, dz) - expected).reshape(5, -1).max(axis=1)
    # Random cells mostly cancel, so an error is measured against their sum without phases.
    scale = np.abs(field).sum(axis=1).reshape(5, -1).max(axis=1) * cells / (cells + 37)
    assert errors[0] < 1e-3 * scale[0]  # so close, a row is not smooth enough to interpolate
    assert (errors[1:] < 5e-6 * scale[1:]).all()


def among_obstacles(aperture, model):
    """`slid` shares the solution of the same block, 3 mm further left."""
    if model == "full":
        return channel_past(aperture, WAVELENGTH, [Pipe(0.006, 0.305, 0.005)], model, 0.1)
    layouts = [(Box((shift, shift + 0.012), (0.3, 0.31)),) for shift in (0, 0.003, 0.004)]
    solutions = SharedSolutions(layouts, widest_slide=1.0 if model == "slid" else 0.0)
    domain = Domain((-0.07, 0.06), (0, 0), 1.0, solutions=solutions)
    return channel_past(aperture, WAVELENGTH, layouts[model == "slid"], "wave", 0.1, domain)


LINE = Aperture.regular(100, WAVELENGTH / 2)
PANEL = Aperture.regular(100, WAVELENGTH / 2, rows=5).rounded()


@pytest.mark.parametrize(
    ("aperture", "model"), [(LINE, "wave"), (PANEL, "wave"), (LINE, "slid"), (LINE, "full")]
)
def test_a_map_among_obstacles_is_the_direct_sum(aperture, model):
    channel = among_obstacles(aperture, model)
    weights = random_phasors(2, aperture.size)
    x, z = np.linspace(-0.05, 0.05, 201), np.array([0.2, 0.305, 0.4, 1.0])
    points = pixels(x, z)
    expected = channel.fields(weights, points)
    free = channel.free.fields(weights, points)
    found = with_obstacles(channel.free, channel.model.solution, weights, points, free)
    assert np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()
    assert (expected == 0).any()
    assert not found[expected == 0].any()
    amplitude = np.sqrt(power_map(channel, weights, Cut(0, 0.0), x, z)).reshape(2, -1)
    assert np.abs(amplitude - np.abs(expected)).max() < 1e-5 * np.abs(expected).max()


@pytest.mark.parametrize("model", ["wave", "slid", "full"])
def test_a_map_with_a_pattern_is_the_direct_sum(model):
    channel = among_obstacles(Aperture.regular(100, WAVELENGTH / 2, pattern=Cosine(2)), model)
    weights = random_phasors(2, 100)
    x, z = np.linspace(-0.05, 0.05, 201), np.array([0.2, 0.305, 0.4, 1.0])
    drawn = painter_of(channel.model).within(weights, pixels(x, z)).model
    expected = np.abs(drawn.fields(weights, pixels(x, z)))
    amplitude = np.sqrt(power_map(channel, weights, Cut(0, 0.0), x, z)).reshape(2, -1)
    assert np.abs(amplitude - expected).max() < 1e-5 * expected.max()


@pytest.mark.parametrize("height", [0, 0.7])
def test_a_wide_map_of_a_panel_is_the_direct_sum(height):
    free = channel_past(Aperture.regular(20, WAVELENGTH / 2, rows=24), WAVELENGTH).free
    weights, x = random_phasors(2, 480), np.linspace(-0.3, 1.5, 300)
    for depth in (0.01, 0.1, 2.0):
        expected = free.fields(weights, pixels(x, [depth]) + np.array([0, height, 0]))
        found = from_few_angles(free, weights, x, height)(np.array([depth]))
        assert np.abs(found - expected).max() < 1e-5 * np.abs(expected).max()


def test_proxies_are_refused_close_to_the_array():
    channel = among_obstacles(LINE, "wave")
    points, weights = pixels(np.linspace(-0.05, 0, 9), [0.005]), random_phasors(1, 100)
    assert (
        with_obstacles(channel.free, channel.model.solution, weights, points, np.zeros((1, 9)))
        is None
    )


@pytest.mark.parametrize("curvature", [0, 3])
def test_the_outermost_rays_tell_which_points_are_dark_or_evenly_lit(curvature):
    obstacles = [*BLOCK, Pipe(-0.02, 0.2, 0.004), Box((-np.inf, -0.03), (0.5, 0.5))]
    array = Aperture(np.column_stack([LINE.x, 0 * LINE.x, curvature * LINE.x**2]))
    (path,) = channel_past(array, WAVELENGTH, obstacles).paths
    points = pixels(np.linspace(-0.2, 0.2, 53), np.linspace(0.05, 1, 31))
    seen = path.shadows(array.elements, points).mean(axis=(1, 2))
    possible, even = path.tracer.lighting(array.corners, points)
    assert (seen[~possible] == 0).all() and (seen[possible & even] == 1).all()
    assert (~possible).sum() > 0.5 * (seen == 0).sum() > 10
    assert (possible & even).sum() > 0.9 * (seen == 1).sum() > 10


def test_a_cached_matrix_gives_the_same_fields():
    channel = channel_past(LINE, WAVELENGTH, BLOCK)
    points, weights = pixels(np.linspace(-0.1, 0.1, 400), [0.5]), random_phasors(3, 1, 100)
    for beam in weights:
        for some in (points, points + 0.01):
            assert channel.fields(beam, some) == pytest.approx(beam.conj() @ channel.matrix(some))


def test_the_cache_keeps_only_repeated_requests_and_stays_within_its_bytes(monkeypatch):
    monkeypatch.setattr(caches, "MOST_BYTES", 40)
    kept, computed = caches.MatrixCache(), []

    def ask(key, size=16):
        return kept.matrix(key, size, lambda: computed.append(key) or np.zeros(1, complex))

    assert [ask(key) is None for key in "aaabbacc"] == [1, 0, 0, 1, 0, 0, 1, 0]
    assert computed == ["a", "b", "c"]
    assert ask("b") is None
    assert [ask("d", 48), ask("d", 48)] == [None, None]
