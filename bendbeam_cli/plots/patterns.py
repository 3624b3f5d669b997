"""Each beam's gain against angle, in the far field and at the first user's range.

    G = |ωᴴh|²·(4πr/λ)²

where h is the free-space channel to a point r from the array's centre. So G holds the elements'
pattern, any calibration and a feed's spillover, and nothing of the room or the air.

A beam is cut through its *aim*: of the ways that leave for a user, the one that it sends most
along. One cut holds the aim and the array's own x axis, and a panel's other cut its y axis.
Directions are unit vectors in the array's own frame.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Complex, Points, Real, db, squared
from bendbeam_cli.plots import served, style
from bendbeam_cli.plots.line_styles import Arguments, LineStyles
from bendbeam_cli.plots.preview import TRACED_USERS
from bendbeam_cli.plots.scenery import way_in_words
from bendbeam_cli.results import Beam, Run
from bendbeam_cli.scenes.rays import strongest_rays
from bendbeam_cli.scenes.scene import Scene

# The far field is taken at so many times 2D²/λ, where the phase is within 0.001 rad of its limit.
FAR = 500
# A cut has so many angles to each λ/D, and no fewer than the second number in all.
PER_LOBE, FEWEST = 8, 721
# In dB under the highest peak: the axis reaches this far, and a lobe above the second is shown.
DEPTH, LOBES = 40, 30
# In degrees: lobes that span less than this get an axis of their own width, and this part more.
NARROW, MARGIN = 90, 0.1
# The aims are those of so many of each user's rays.
RAYS = 5


@dataclass(frozen=True, eq=False)
class Aim:
    direction: Real
    distance: float
    """To the user along this way, in metres."""
    name: str


@dataclass(frozen=True, eq=False)
class GainCuts:
    scene: Scene

    @cached_property
    def user_range(self) -> float:
        return float(np.linalg.norm(self.scene.user_centres[0] - self.scene.centre))

    @cached_property
    def _size(self) -> float:
        """D, in wavelengths."""
        extent = np.linalg.norm(np.ptp(self.scene.aperture.positions, axis=0))
        return max(float(extent) / self.scene.scenario.wavelength, 1.0)

    @property
    def far_range(self) -> float:
        return FAR * 2 * self._size**2 * self.scene.scenario.wavelength

    @cached_property
    def angles(self) -> Real:
        """In radians, from the array's own z towards the axis of a cut."""
        count = max(math.ceil(PER_LOBE * math.pi * self._size), FEWEST)
        return np.linspace(-np.pi / 2, np.pi / 2, count // 2 * 2 + 1)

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
        users = scene.user_centres[:TRACED_USERS]
        for user, rays in zip(users, strongest_rays(scene, users), strict=True):
            aims.append(self._aim(user - scene.centre, None, "direct"))
            for ray in (ray for ray in rays[:RAYS] if ray.image.bounces):
                step = ray.image.of(user) - scene.centre
                aims.append(self._aim(step, ray.length, way_in_words(ray)))
        ahead = [aim for aim in aims if aim.direction[2] > 0]
        return ahead or [Aim(np.array([0.0, 0.0, 1.0]), self.user_range, "along the axis")]

    def _aim(self, step: Real, distance: float | None, name: str) -> Aim:
        length = float(np.linalg.norm(step))
        return Aim(np.array(self.scene.pose.axes) @ step / length, distance or length, name)

    def aim_of(self, weights: Complex) -> Aim:
        """That of one beam (N,)."""
        points = np.array([aim.direction * aim.distance for aim in self._aims])
        return self._aims[int(self.gains(weights[None], points).argmax())]

    def cut(self, weights: Complex, aim: Aim, axis: int, distance: float) -> Real:
        """(angles,): the gain of one beam, in the plane of an `aim` and the array's own `axis`."""
        along = np.eye(3)[axis]
        ahead = aim.direction * (1 - along)
        ahead /= np.linalg.norm(ahead)
        directions = np.outer(np.sin(self.angles), along) + np.outer(np.cos(self.angles), ahead)
        return np.asarray(self.gains(weights[None], distance * directions)[0])


def pattern_figure(run: Run, styles: LineStyles) -> Figure:
    """A row for the far field and one for the user's range, with a column for each cut. Each of the
    run's schemes has one beam."""
    cuts = GainCuts(served.scene_of(run))
    aperture = cuts.scene.aperture
    cut_axes = [axis for axis, own in enumerate((aperture.x, aperture.y)) if len(own) > 1] or [0]
    wide = len(cut_axes) > 1 or styles.crowded
    figure, grid = style.panels(
        run.name, 2, len(cut_axes), 1.6, wide=wide, sharex="col", sharey=True
    )
    aims = {name: cuts.aim_of(beam.weights) for name, beam in run.schemes.items()}
    ranges = {
        "Far field": cuts.far_range,
        f"At the user's range, {cuts.user_range:.3g} m": cuts.user_range,
    }
    for row, (title, distance) in zip(grid, ranges.items(), strict=True):
        for one, axis in zip(row, cut_axes, strict=True):
            for name, beam in run.schemes.items():
                gain = cuts.cut(_radiated(run, beam), aims[name], axis, distance)
                look: Arguments = styles.line(name) | {"linewidth": 0.8}
                look["label"] = _label(styles.of_beam(name, beam), aims[name], aims)
                layer = 3 if name in styles.optimised else 2
                one.plot(np.degrees(cuts.angles), db(gain), zorder=layer, **look)
            one.set_title(title)
            one.grid(visible=True)
    _limit(grid)
    for column, axis in zip(zip(*grid, strict=True), cut_axes, strict=True):
        own = f"the array's own ${'xy'[axis]}$"
        column[-1].set_xlabel(f"Angle towards {styles.axis('xy'[axis], 'deg', own)}")
        for one in column:
            _mark_the_aims(one, list(aims.values()), axis)
    for row in grid:
        row[0].set_ylabel("Gain (dBi)")
    notes = _notes(run, list(aims.values()), cut_axes)
    if any(np.ptp(one.get_xlim()) < 180 for one in grid[0]):
        notes.append(f"The angles left out have nothing within {LOBES} dB of the peak.")
    style.legend(figure, grid[0][:1], " ".join(notes))
    return figure


def _radiated(run: Run, beam: Beam) -> Complex:
    """Its weights, less what a feed spills past the array. A stream's gain is against that stream's
    own power."""
    norm = np.linalg.norm(beam.weights) if run.streams else 1
    return np.asarray(beam.weights / norm * 10 ** ((beam.spillover_db or 0) / 20))


def _label(scheme: str, aim: Aim, aims: dict[str, Aim]) -> str:
    all_direct = all(one.name == "direct" for one in aims.values())
    return scheme if all_direct else f"{scheme} (aim: {aim.name})"


def _limit(grid: list[list[Axes]]) -> None:
    """Show the levels near the highest peak, and the angles that have any."""
    top = max(np.max(line.get_ydata()) for row in grid for one in row for line in one.lines)
    top = top if np.isfinite(top) else 0.0
    grid[0][0].set_ylim(top - DEPTH, top + 3)
    for column in zip(*grid, strict=True):
        curves = np.vstack([line.get_xydata() for one in column for line in one.lines])
        angles = curves[curves[:, 1] > top - LOBES, 0]
        low, high = (angles.min(), angles.max()) if len(angles) > 1 else (-90, 90)
        margin = MARGIN * (high - low) if high - low < NARROW else 180
        column[0].set_xlim(max(low - margin, -90), min(high + margin, 90))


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
    if run.frequencies is not None:
        notes.append("At the carrier.")
    if any(beam.spillover_db for beam in run.schemes.values()):
        notes.append("The feed's spillover is included.")
    return notes
