"""How far the waves that edges turn can be trusted under `wave`.

A path's field is its rays plus a diffracted part, and each of the `CAUSES` puts a factor on that
part in doubt. That is weighed against the field of all paths together, which may nearly cancel.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.checks.forms import planes_against_rims
from bendbeam_cli.checks.trial import DOUBT_DB, trials_of
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points, Real, db, evenly
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.diffraction.wavegrid import CELL
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.models.catalogue import RAYS, propagation_for
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.models.screen_waves import ScreenWaves
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.physics.rays.electric import one_bounce
from bendbeam_cli.physics.waves.kernels import step_error
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.provider import SceneProvider

# It is tried in so many scenes, on so many subcarriers, and at so many points of each.
TRIED_SCENES, TRIED_SUBCARRIERS, TRIED_POINTS = 3, 3, 24
# In wavelengths. An edge's wave falls as 1/√(detour + this), from half the field at no detour.
GRAZING_DETOUR = 0.05
# A path whose factors are all under this is not looked at further.
NEGLIGIBLE = 0.002
# For each: the key, what the edges' waves do, and the remedy.
CAUSES = (
    (
        "walls",
        "meet the walls at other angles than the straight line, whose coefficient they keep",
        "",
    ),
    ("walls", "turn so sharply in this room that the scalar theories differ", ""),
    ("diffraction.refinement", "turn too sharply for the grid", "; double it"),
)
THEORIES = 1
# The greatest refinement that a scenario takes.
FINEST = 16


def warn_of_turned_waves(
    scenes: SceneProvider, states: Mapping[str, DeviceState], monitor: Monitor
) -> None:
    """Try the device's state of each scheme, by the scheme's name."""
    scenario = scenes.scenario
    if scenario.propagation != Wave.name or not scenario.obstacles:
        return
    trials = [_relative_errors(*trial, states) for trial in _trials(scenes)]
    errors = np.concatenate(trials, axis=2)
    by_cause = db((1 + errors.max(axis=2)) ** 2)
    is_doubtful = db((1 + errors.sum(axis=1).max(axis=1)) ** 2) > DOUBT_DB
    if not is_doubtful.any():
        doubts_by_trial = map(planes_against_rims, trials_of(scenes, states))
        for key, message in itertools.islice(itertools.chain.from_iterable(doubts_by_trial), 1):
            monitor.warn(say(scenario, key, message))
    for (key, cause, remedy), doubts in zip(CAUSES, by_cause.T, strict=True):
        # The causes add up, and one that has its share of the doubt is named.
        is_named = is_doubtful & (doubts > DOUBT_DB / len(CAUSES))
        if is_named.any():
            names = ", ".join(np.array(list(states))[is_named])
            is_finest = 2 * scenario.diffraction.refinement > FINEST
            advice = "" if is_finest else remedy
            message = (
                f"waves from the obstacles' edges {cause}, so the power of {names} may be off by "
                f"about {doubts[is_named].max():.1f} dB{advice}"
            )
            monitor.warn(say(scenario, key, message))


def _trials(scenes: SceneProvider) -> Iterator[tuple[float, Channel, Points]]:
    """A subcarrier's offset in hertz, its channel in a scene, and some of that scene's targets."""
    for index in evenly(np.arange(len(scenes.listed)), TRIED_SCENES):
        scene, regions = scenes.listed[index].scene, scenes.listed[index].regions
        points = evenly(np.vstack([region.coarse_points for region in regions]), TRIED_POINTS)
        channels = scene.band().channels
        for subcarrier in evenly(np.arange(len(channels)), TRIED_SUBCARRIERS):
            yield float(scenes.offsets[subcarrier]), channels[subcarrier], points


def _relative_errors(
    offset: float, channel: Channel, points: Points, states: Mapping[str, DeviceState]
) -> Real:
    """(schemes, causes, points): the doubtful field over the whole one. Of a scheme with several
    beams, the one that is strongest at the point is taken."""
    relative = np.zeros((len(states), len(CAUSES), len(points)))
    paths = channel.paths
    factors = np.array([[_factors(path, image) for image in path.own(points)] for path in paths])
    # In the open, the model itself tells where its theories differ.
    factors[..., THEORIES] *= bool(channel.room.walls)
    if factors.max() < NEGLIGIBLE:
        return relative
    size = channel.aperture.size
    by_scheme = [one.excitation(np.array([offset])).reshape(-1, size) for one in states.values()]
    beams = channel.calibration.radiated(np.vstack(by_scheme))
    whole, diffracted = np.stack([_fields(one, points, beams) for one in paths], axis=1)
    fields = np.abs(whole.sum(axis=0))
    errors = np.einsum("wbp,wpc->cbp", np.abs(diffracted), factors)
    errors /= np.where(fields > 0, fields, np.inf)
    first = 0
    for index, own in enumerate(by_scheme):
        strongest = first + fields[first : first + len(own)].argmax(axis=0)
        relative[index] = errors[:, strongest, np.arange(len(points))]
        first += len(own)
    return relative


def _fields(path: Path, points: Points, beams: Complex) -> Complex:
    """(2, beams, points): the path's field, and its diffracted part without the walls' loss."""
    model, images = path.model, path.own(points)
    if not model.diffracts:
        return np.array([path.fields(beams, points), np.zeros((len(beams), len(points)))])
    matrix = model.matrix(images)
    rays = Path.straight(propagation_for(RAYS, model.free, model.layout, model.domain))
    coefficients = path.coefficients(Vectors.of_sources(model.free.aperture.positions), points)
    reflected = matrix * np.broadcast_to(coefficients, (len(points), 1, len(matrix)))[:, 0].T
    diffracted = matrix - rays.matrix(images)
    if any(obstacle.kind == "rectangle" for obstacle in model.layout):
        # What a rectangle's side reflects is no edge's wave, though the rays lack it too.
        sizes = np.minimum(np.abs(diffracted), _most_from_edges(model, images))
        diffracted = sizes * np.exp(1j * np.angle(diffracted))
    return np.array([beams.conj() @ reflected, beams.conj() @ diffracted])


def _most_from_edges(model: Propagation, ends: Points) -> Real:
    """(N, points): twice the size of all the edges' waves together, by the knife edge's law."""
    starts, ends_in_plane = model.free.aperture.positions[:, None, ::2], ends[:, ::2]
    straight = np.linalg.norm(ends_in_plane - starts, axis=2)
    share = np.zeros_like(straight)
    for edge in model.edges.places[:, ::2]:
        turned = np.linalg.norm(edge - starts, axis=2) + np.linalg.norm(
            ends_in_plane - edge, axis=1
        )
        detours = (turned - straight) / model.free.wavelength
        share += np.sqrt(GRAZING_DETOUR / (detours + GRAZING_DETOUR))
    return np.asarray(share * np.abs(model.free.matrix(ends)))


def _factors(path: Path, end: Real) -> Real:
    """(causes,): the sum of the changes on the ways by one edge to the image `end` (3,). Each
    edge counts by the strength of its wave, against that of the strongest."""
    model = path.model
    start = model.free.aperture.centre
    edges = _nearest_edges(model, start, end)
    if not len(edges):
        return np.zeros(len(CAUSES))
    turned = _Ways(start, edges, end)
    straight = _Ways(start, _on_line(start, end, edges[:, 2:]), end)
    coefficients = straight.coefficients(path)
    of_walls = turned.coefficients(path) - coefficients
    of_theories = _kirchhoffs_share(model, end) * (turned.ratio_of_theories - 1)
    of_grid = isinstance(model, Wave) * step_error(turned.swing * CELL / model.domain.refinement)
    changes = np.abs([of_walls, coefficients * of_theories, coefficients * of_grid])
    detours = (turned.lengths - straight.lengths) / model.free.wavelength
    strengths = 1 / np.sqrt(detours + GRAZING_DETOUR)
    return np.asarray(changes @ strengths / strengths.max())


def _nearest_edges(model: Propagation, start: Real, end: Real) -> Points:
    """(K, 3): of each edge that is passed, about the point nearest to the straight way. A screen
    that ends along y has the sides of the rectangle round it."""
    found = []
    if isinstance(model, ScreenWaves):
        for screen in model.screens:
            x, y, z = _on_line(start, end, screen.front)
            x_range, y_range = screen.range_along(0), screen.range_along(1)
            found += [(side, np.clip(y, *y_range), z) for side in x_range]
            found += [(np.clip(x, *x_range), side, z) for side in y_range]
    else:
        found += [(x, _on_line(start, end, z)[1], z) for x, _, z in model.edges.places]
    places = np.unique(np.reshape(found, (-1, 3)), axis=0)
    return np.asarray(places[np.isfinite(places).all(axis=1) & (places[:, 2] < end[2])])


def _on_line(start: Real, end: Real, depth: Real | float) -> Real:
    return np.asarray(start + (end - start) * (depth - start[2]) / (end[2] - start[2]))


def _kirchhoffs_share(model: Propagation, end: Real) -> float:
    """The part of a point's channel that comes from Kirchhoff's integral for line sources."""
    if not isinstance(model, Wave) or model.free.aperture.pattern:
        return 0.0
    return float(1 - model.rising_share(model.ways_to(end[None]))[0])


@dataclass(frozen=True, eq=False)
class _Ways:
    """Unfolded ways from a `start` (3,) to an `end` (3,), each with one of the `corners` (K, 3)."""

    start: Real
    corners: Points
    end: Real

    @property
    def _legs(self) -> Real:
        """(2, K, 3)."""
        return np.array([self.corners - self.start, self.end - self.corners])

    @property
    def lengths(self) -> Real:
        return np.asarray(np.linalg.norm(self._legs, axis=2).sum(axis=0))

    @property
    def swing(self) -> Real:
        """The change at the corner in the sine of the angle to z, within the x–z plane."""
        x, z = self._legs[..., 0], self._legs[..., 2]
        arriving, leaving = x / np.hypot(x, z)
        return np.asarray(np.abs(leaving - arriving))

    @property
    def ratio_of_theories(self) -> Real:
        """An edge's wave by Kirchhoff's integral for line sources, over that by the first
        Rayleigh-Sommerfeld integral for point sources."""
        arriving, leaving = self._legs[..., 2] / np.linalg.norm(self._legs, axis=2)
        stretch = self.lengths / np.linalg.norm(self.end - self.start)
        return np.asarray((arriving + leaving) / (2 * leaving) * np.sqrt(stretch))

    def coefficients(self, path: Path) -> Complex:
        """The product of the walls' coefficients, each at the angle of the leg that crosses it."""
        product, wavelength = np.ones(len(self.corners), dtype=complex), path.model.free.wavelength
        for wall, mirror in zip(path.image.bounces, path.image.mirrors, strict=True):
            on_first_leg = mirror.heights(self.start) * mirror.heights(self.corners) < 0
            direction = Vectors(*np.where(on_first_leg, *self._legs.swapaxes(1, 2))).unit()
            product *= one_bounce(direction, wall.face, wavelength, path.polarisation)
        return product
