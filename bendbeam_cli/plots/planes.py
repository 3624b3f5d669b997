"""Pictures of the named planes, and of the slice through the array and the user."""

from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.physics.geometry.raster import Raster
from bendbeam_cli.plots import colours, lengths, maps, served, style
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.plots.on_planes import PlanePicture
from bendbeam_cli.results import Run
from bendbeam_cli.results.rows import row_words

AT_CENTRES = "Each pixel is the power at its centre; finer fringes make false patterns."
ON_RAYS = "Only a sketch: shadows are sharp, as under ray. The user's power has the diffraction."
REACH = "Reach: aimed at each pixel"
VIEWS = {0: "from the side", 1: "from above", 2: "along $z$"}
# A named plane's scale ends at this percentile of its reach, which peaks beside the array. It goes
# down to the weakest pixel, within these spans in dB.
TOP_PERCENTILE, NARROWEST, WIDEST = 99, 10, 40
# In inches: the width of a panel, by how many there are to a row, and what a row's texts take.
WIDTHS, TITLE = {1: 2.3, 2: 2.85, 3: 1.85}, 0.65
# A panel is no higher than this part of its width, and no lower than the other.
HIGHEST, LOWEST = 1.1, 0.6


def plane_figure(run: Run, plane: str, styles: LineStyles) -> Figure:
    """A panel for the plane's reach, and one for each scheme."""
    assert run.plane_points and run.plane_reach
    picture = PlanePicture(Raster.through(run.plane_points[plane]), served.scene_of(run))
    reach = run.plane_reach[plane]
    powers = [beam.planes[plane] for beam in run.schemes.values() if beam.planes]
    scale = styles.colour_range or _plane_scale(reach, powers)
    figure, axes = _panels(run.name, 1 + len(run.schemes), picture)
    image = _panel(axes[0], picture, run, reach, None, scale)
    axes[0].set_title(REACH + _share(run.plane_reach_covered, plane))
    for one, power, (name, beam) in zip(axes[1:], powers, run.schemes.items(), strict=True):
        _panel(one, picture, run, power, served.least_at_users(run, beam), scale)
        best = f", best of {beam.beams} beams" if beam.beams else ""
        one.set_title(styles.labels[name] + best + _share(beam.plane_covered, plane))
    viewed = picture.raster.axes[2]
    place = lengths.place(picture.raster.plane.point[viewed])
    style.note(axes[-1], row_words(run).map_note)
    notes = [
        f"The plane {run.spellings.plane(plane)}, at ${'xyz'[viewed]}$ = {place}.",
        _threshold(run),
        AT_CENTRES,
    ]
    _label(axes, picture, styles)
    maps.bar_and_legend(figure, image, axes, [run], styles, " ".join(filter(None, notes)))
    return figure


def _threshold(run: Run) -> str:
    """What a covered pixel needs. Behind a feed, the power for that differs among the schemes."""
    scenario = served.scene_of(run).scenario
    keys, link = scenario.link, scenario.link_budget()
    if keys is None or link is None or keys.required_snr is None:
        return ""
    least_db = keys.required_snr - link.snr_db(1)
    power = "" if scenario.array.feed else f", or a power of {least_db:.1f} dB"
    return f"Covered: an SNR of {keys.required_snr:g} dB{power}.".replace("-", "−")


def _plane_scale(reach: Real, powers: Sequence[Real]) -> colours.Scale:
    lit = reach[reach > 0]
    top = float(np.ceil(db(np.percentile(lit, TOP_PERCENTILE) if len(lit) else colours.DARK)))
    weakest = float(np.floor(db(min(power.min() for power in (reach, *powers)))))
    return float(np.clip(weakest, top - WIDEST, top - NARROWEST)), top


def _share(shares: Mapping[str, float] | None, plane: str) -> str:
    return f"\n{shares[plane]:.1%} covered" if shares else ""


def slice_figure(run: Run, styles: LineStyles) -> Figure:
    """A panel for each scheme, whose title says what the first user gets."""
    picture = _picture_of(run)
    scale = styles.colour_range or _slice_scale([run])
    figure, axes = _panels(run.name, len(run.schemes), picture)
    for one, (name, beam) in zip(axes, run.schemes.items(), strict=True):
        image = _slice_panel(one, picture, run, name, scale)
        one.set_title(f"{styles.of_beam(name, beam)}\n{_at_the_user(run, name)}".strip())
    if any(beam.slice_streams is not None for beam in run.schemes.values()):
        style.note(axes[-1], row_words(run).map_note)
    _label(axes, picture, styles)
    footnote = f"{_plane_in_words(picture)} {_footnote([run])}"
    maps.bar_and_legend(figure, image, axes, [run], styles, footnote)
    return figure


def slice_grid(
    title: str, runs: Sequence[Run], labels: Sequence[str], styles: LineStyles
) -> Figure:
    """A row for each run and a column for each scheme. A run without a slice has its level map."""
    names = list(dict.fromkeys(name for run in runs for name in run.schemes))
    scale = styles.colour_range or _slice_scale(runs)
    figure, grid = style.panels(title, len(runs), len(names), 2.1, sharex="row", sharey="row")
    for row, run, text in zip(grid, runs, labels, strict=True):
        picture = _picture_of(run)
        for one, name in zip(row, names, strict=True):
            one.set_title(f"{styles.labels[name]}\n{text}")
            if name in run.schemes:
                image = _slice_panel(one, picture, run, name, scale)
                one.set_aspect(matplotlib.rcParams["image.aspect"])
                one.set_title(f"{style.title_of(one)}\n{_at_the_user(run, name)}".strip())
            else:
                one.text(0.5, 0.5, "does not apply", ha="center", transform=one.transAxes)
        _label(row, picture, styles)
    axes = [one for row in grid for one in row]
    footnote = f"Each row is in a plane through its array and its user. {_footnote(runs)}"
    maps.bar_and_legend(figure, image, axes, runs, styles, footnote)
    return figure


def _picture_of(run: Run) -> PlanePicture:
    corners = run.slice_corners
    if corners is None:
        assert run.field_x is not None and run.field_z is not None
        x, z = np.meshgrid(run.field_x[[0, -1]], run.field_z[[0, -1]])
        corners = np.dstack([x, np.full((2, 2), run.field_height or 0.0), z])
    rows, columns = _map_of(run, next(iter(run.schemes))).shape
    return PlanePicture(Raster(corners, (rows, columns)), served.scene_of(run))


def _map_of(run: Run, name: str) -> Real:
    beam = run.schemes[name]
    power = beam.field if beam.slice_field is None else beam.slice_field
    assert power is not None
    return power


def _slice_scale(runs: Sequence[Run]) -> colours.Scale:
    return colours.scale_of(runs, [[_map_of(run, name) for name in run.schemes] for run in runs])


def _slice_panel(
    axes: Axes, picture: PlanePicture, run: Run, name: str, scale: colours.Scale
) -> AxesImage:
    at_users = served.least_at_users(run, run.schemes[name])
    return _panel(axes, picture, run, _map_of(run, name), at_users, scale)


def _at_the_user(run: Run, name: str) -> str:
    """The least that the first user gets, with its receiver and in any scene."""
    powers = served.least_at_users(run, run.schemes[name])
    if powers is None:
        return ""
    level = style.level(float(db(powers[0])), run.user_limit_db)
    return f"User{' 0' * (len(powers) > 1)}: {level}"


def _plane_in_words(picture: PlanePicture) -> str:
    normal, viewed = np.abs(picture.raster.plane.normal), picture.raster.axes[2]
    slope = np.degrees(np.arccos(min(normal[1], 1)))
    tilt = "is upright" if slope > 89.5 else f"slopes by {slope:.2g}°"
    return f"The plane passes through the array and the user, {tilt}, and is seen {VIEWS[viewed]}."


def _footnote(runs: Sequence[Run]) -> str:
    is_sketch = any(
        run.slice_corners is not None and served.scene_of(run).diffracts for run in runs
    )
    return ON_RAYS if is_sketch else maps.note_on_sketches(runs) or AT_CENTRES


def _panels(title: str, count: int, picture: PlanePicture) -> tuple[Figure, list[Axes]]:
    width = WIDTHS[style.columns_for(count)]
    height = width * float(np.clip(picture.height_over_width, LOWEST, HIGHEST)) + TITLE
    return style.flowing(title, count, height, sharex=True, sharey=True)


def _panel(
    axes: Axes,
    picture: PlanePicture,
    run: Run,
    power: Real,
    at_users: Real | None,
    scale: colours.Scale,
) -> AxesImage:
    image = picture.draw(axes, power, scale, run.path_points)
    picture.users(axes, at_users, image)
    axes.set_aspect("equal" if picture.suits_equal_axes else matplotlib.rcParams["image.aspect"])
    axes.grid(visible=False)
    return image


def _label(axes: list[Axes], picture: PlanePicture, styles: LineStyles) -> None:
    across, up = ("xyz"[axis] for axis in (picture.camera.across, picture.camera.up))
    unit = lengths.rescale_maps(axes)
    style.label_outer(axes, styles.axis(across, unit), styles.axis(up, unit))
