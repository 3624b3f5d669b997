"""Each beam's gain against angle, in the far field and at the first user's range.

    G = |ωᴴh|²·(4πr/λ)²

where h is the free-space channel to a point r from the array's centre. So G holds the elements'
pattern, any calibration and a feed's spillover, and nothing of the room or the air.

A beam is cut through its *aim*: of the ways that leave for a user, the one that it sends most
along. One cut holds the aim and the array's own x axis, and a panel's other cut its y axis.
A beam round an obstacle may have a null along every way. Its aim is then its strongest path, and
it is cut through its highest lobe. Directions are unit vectors in the array's own frame.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Complex, Points, Real, db, squared
from bendbeam_cli.physics.geometry.room import Image
from bendbeam_cli.plots import lengths, ripples, served, style, ties
from bendbeam_cli.plots.line_styles import Arguments, LineStyles
from bendbeam_cli.plots.preview import TRACED_USERS, rays_to_users
from bendbeam_cli.plots.scenery import way_in_words
from bendbeam_cli.results import Beam, Run
from bendbeam_cli.scenes.scene import Scene

# The far field is taken at so many times 2D²/λ, where the phase is within 0.001 rad of its limit.
FAR = 500
# A cut has so many angles to each λ/D: where its lobes are sought, and where it is drawn. It has no
# fewer than the last number in all.
SOUGHT, DRAWN, FEWEST = 2, 8, 361
# In dB: by how much the first of those can miss a lobe's top.
MISSED = 1
# In dB under the highest peak: the axis reaches this far, and a lobe above the second is shown.
DEPTH, LOBES = 40, 30
# In degrees: lobes that span less than this get an axis of their own width, and this part more.
NARROW, MARGIN = 90, 0.1
# The aims are those of so many of each user's rays.
RAYS = 5
# In dB: a beam goes along no way if it has a lobe that is higher by this much.
ASIDE = 6
# That lobe is sought in so many rounds, each with a cut along each axis.
ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Aim:
    direction: Real
    distance: float
    """To the user along this way, in metres."""
    name: str
    lobe: Real | None = None
    """The direction to cut through instead, for a beam that sends little along this way."""


@dataclass(frozen=True, eq=False)
class GainCuts:
    scene: Scene

    @cached_property
    def user_range(self) -> float:
        return float(np.linalg.norm(self.scene.user_centres[0] - self.scene.centre))

    @cached_property
    def axes(self) -> list[int]:
        """Those of the array's own along which it has several elements, and so a cut."""
        aperture = self.scene.aperture
        return [axis for axis, own in enumerate((aperture.x, aperture.y)) if len(own) > 1] or [0]

    @cached_property
    def _sides(self) -> Real:
        """(3,): the array's extent along its own axes, in wavelengths."""
        extent = np.ptp(self.scene.aperture.positions, axis=0)
        return np.asarray(extent / self.scene.scenario.wavelength)

    @property
    def ranges(self) -> tuple[float, float]:
        """Those of the far field and of the user, in metres."""
        size = max(float(np.linalg.norm(self._sides)), 1)
        return FAR * 2 * size**2 * self.scene.scenario.wavelength, self.user_range

    def gains(self, weights: Complex, points: Points) -> Real:
        """(S, P), for `weights` (S, N), at `points` that are counted from the array's centre."""
        channel = self.scene.channel
        free, radiated = (
            replace(channel.free, absorption=0.0),
            channel.calibration.radiated(weights),
        )
        fields = free.fields(radiated, free.aperture.centre + points, single=True)
        return squared(fields * (4 * np.pi * np.linalg.norm(points, axis=1) / free.wavelength))

    @cached_property
    def _aims(self) -> list[Aim]:
        """Straight towards each user in front of the array, and along each reflected ray."""
        scene, aims = self.scene, []
        for user, rays in zip(scene.user_centres, rays_to_users(scene), strict=False):
            aims.append(self._aim(user - scene.centre, None, "direct"))
            for ray in (ray for ray in rays[:RAYS] if ray.image.bounces):
                step = ray.image.of(user) - scene.centre
                aims.append(self._aim(step, ray.length, way_in_words(ray.image)))
        ahead = [aim for aim in aims if aim.direction[2] > 0]
        return ahead or [Aim(np.array([0.0, 0.0, 1.0]), self.user_range, "along the axis")]

    def _aim(self, step: Real, distance: float | None, name: str) -> Aim:
        length = float(np.linalg.norm(step))
        return Aim(np.array(self.scene.pose.axes) @ step / length, distance or length, name)

    def aim_of(self, weights: Complex, strongest_path: str | None) -> Aim:
        """That of one beam (N,), which delivers most by the path of this name, if it is known."""
        aim, gain = self._best_of(self._aims, weights)
        ways = self._ways_by(strongest_path)
        if not ways:
            return aim
        way, _ = self._best_of(ways, weights)
        lobe, peak = self._highest_lobe(weights, way)
        return replace(way, lobe=lobe) if db(peak) > db(gain) + ASIDE else aim

    def _best_of(self, aims: list[Aim], weights: Complex) -> tuple[Aim, float]:
        """The one along which a beam sends most, and its gain there."""
        points = np.array([aim.direction * aim.distance for aim in aims])
        (gains,) = self.gains(weights[None], points)
        return aims[int(gains.argmax())], float(gains.max())

    def _ways_by(self, path: str | None) -> list[Aim]:
        """To each user by that path, or else directly, even where no ray gets through."""
        scene = self.scene
        image = next((one for one in scene.room.images if one.name == path), Image())
        steps = image.of(scene.user_centres[:TRACED_USERS]) - scene.centre
        ways = [self._aim(step, None, way_in_words(image)) for step in steps]
        return [way for way in ways if way.direction[2] > 0]

    def _highest_lobe(self, weights: Complex, start: Aim) -> tuple[Real, float]:
        """Its direction and its gain. Each cut passes through the top of the one before."""
        top = start.direction
        for axis in self.axes * ROUNDS:
            directions = _cut_through(top, axis, self._angles(-90, 90, axis, SOUGHT))
            (gains,) = self.gains(weights[None], start.distance * directions)
            top = directions[gains.argmax()]
        return top, float(gains.max())

    def cuts(self, weights: Complex, aims: list[Aim], axis: int) -> tuple[Real, Real]:
        """For `weights` (S, N) with these `aims`: angles in degrees, from the array's own z towards
        its own `axis`; and the gains (ranges, S, angles). The angles hold all the higher lobes."""
        angles = self._angles(-90, 90, axis, SOUGHT)
        levels = db(self._along(weights, aims, axis, angles).max(axis=(0, 1)))
        in_lobes = angles[levels >= levels.max() - LOBES - MISSED]
        span = np.ptp(in_lobes) + angles[1] - angles[0]
        margin = MARGIN * span if span < NARROW else 180
        low, high = max(in_lobes[0] - margin, -90), min(in_lobes[-1] + margin, 90)
        angles = self._angles(low, high, axis, DRAWN)
        return angles, self._along(weights, aims, axis, angles)

    def _angles(self, low: float, high: float, axis: int, per_lobe: int) -> Real:
        lobes = math.radians(high - low) * math.hypot(self._sides[axis], self._sides[2])
        return np.linspace(low, high, max(math.ceil(per_lobe * lobes), FEWEST))

    def _along(self, weights: Complex, aims: list[Aim], axis: int, angles: Real) -> Real:
        """(ranges, S, angles). Beams with one aim share their channel."""
        gains = np.empty((len(self.ranges), len(weights), len(angles)))
        for aim in dict.fromkeys(aims):
            directions = _cut_through(aim.direction if aim.lobe is None else aim.lobe, axis, angles)
            own = [one is aim for one in aims]
            gains[:, own] = [self.gains(weights[own], r * directions) for r in self.ranges]
        return gains


def _cut_through(direction: Real, axis: int, angles: Real) -> Real:
    """(angles, 3): the directions in the plane of this one and an `axis`, at angles in degrees."""
    across, radians = np.eye(3)[axis], np.radians(angles)
    ahead = direction * (1 - across)
    ahead /= np.linalg.norm(ahead)
    return np.asarray(np.outer(np.sin(radians), across) + np.outer(np.cos(radians), ahead))


def pattern_figure(run: Run, styles: LineStyles) -> Figure:
    """A row for the far field and one for the user's range, with a column for each cut. Each of the
    run's schemes has one beam."""
    cuts = GainCuts(served.scene_of(run))
    cut_axes = cuts.axes
    wide = len(cut_axes) > 1 or styles.crowded
    figure, grid = style.panels(
        run.name, 2, len(cut_axes), 1.6, wide=wide, sharex="col", sharey=True
    )
    weights = np.array([_radiated(run, beam) for beam in run.schemes.values()])
    paths = [beam.strongest_path for beam in run.schemes.values()]
    aims = list(map(cuts.aim_of, weights, paths))
    user = "user 0" if len(cuts.scene.user_centres) > 1 else "the user"
    titles = "Far field", f"At {user}'s range, {lengths.in_words(cuts.user_range, 3)}"
    top, has_envelopes = -np.inf, False
    for column, axis in zip(zip(*grid, strict=True), cut_axes, strict=True):
        angles, gains = cuts.cuts(weights, aims, axis)
        top = max(top, float(db(gains.max())))
        for one, title, by_beam in zip(column, titles, gains, strict=True):
            has_envelopes |= _curves(one, angles, by_beam, run, aims, styles)
            one.set(title=title, xlim=angles[[0, -1]])
            _mark_the_aims(one, aims, axis)
        own = f"the array's own ${'xy'[axis]}$"
        column[-1].set_xlabel(f"Angle towards {styles.axis('xy'[axis], 'deg', own)}")
    for row in grid:
        row[0].set_ylabel("Gain (dBi)")
    if np.isfinite(top):
        grid[0][0].set_ylim(top - DEPTH, top + 3)
    notes = _notes(run, aims, cut_axes)
    if any(np.ptp(one.get_xlim()) < 180 for one in grid[0]):
        notes.append(f"The angles left out have nothing within {LOBES} dB of the peak.")
    if has_envelopes:
        notes.append("Lobes too narrow to print are shown by their peaks.")
    notes.append(ties.reveal([one for row in grid for one in row], "dB"))
    style.legend(figure, grid[0][:1], " ".join(notes).strip())
    return figure


def _curves(
    axes: Axes, angles: Real, gains: Real, run: Run, aims: list[Aim], styles: LineStyles
) -> bool:
    """The `gains` (schemes, angles). Labels name the aims, unless all are direct. Says whether any
    curve has lobes too narrow to print."""
    has_envelopes = False
    are_direct = all(aim.name == "direct" for aim in aims)
    for (name, beam), gain, aim in zip(run.schemes.items(), gains, aims, strict=True):
        label = styles.of_beam(name, beam) + ("" if are_direct else f" (aim: {aim.name})")
        look: Arguments = styles.line(name) | {"linewidth": 0.8, "label": label}
        kept = ripples.along_the_crests(axes, angles, db(gain))
        axes.plot(angles[kept], db(gain[kept]), zorder=3 if name in styles.optimised else 2, **look)
        has_envelopes |= not kept.all()
    axes.grid(visible=True)
    return has_envelopes


def _radiated(run: Run, beam: Beam) -> Complex:
    """Its weights, less what a feed spills past the array. A stream's gain is against that stream's
    own power."""
    norm = np.linalg.norm(beam.weights) if run.streams else 1
    return np.asarray(beam.weights / norm * 10 ** ((beam.spillover_db or 0) / 20))


def _mark_the_aims(axes: Axes, aims: list[Aim], axis: int) -> None:
    for aim in dict.fromkeys(aims):
        label = "Towards a user" if aim.name == "direct" else "Towards a reflection"
        angle = np.degrees(np.arcsin(aim.direction[axis]))
        look: Arguments = {"marker": "v", "ms": 4, "mec": "black", "ls": "none", "clip_on": False}
        fill = "white" if aim.name == "direct" else "black"
        if axes.get_xlim()[0] <= angle <= axes.get_xlim()[1]:
            axes.plot(
                angle, 0.97, transform=axes.get_xaxis_transform(), mfc=fill, label=label, **look
            )


def _notes(run: Run, aims: list[Aim], cut_axes: list[int]) -> list[str]:
    notes = []
    if len(cut_axes) > 1 or any(abs(aim.direction[1 - cut_axes[0]]) > 1e-3 for aim in aims):
        notes.append("Each beam is cut through its own aim, which a triangle marks.")
    if len(cut_axes) > 1 and any(aim.lobe is not None for aim in aims):
        notes.append("One that sends little that way is cut through its highest lobe instead.")
    if run.frequencies is not None:
        notes.append("At the carrier.")
    if any(beam.spillover_db for beam in run.schemes.values()):
        notes.append("The feed's spillover is included.")
    return notes
