"""Pictures of power: over the plane, and across the beam."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from bendbeam_cli.measures.samples import OF_A_MAP, OF_A_SECTION
from bendbeam_cli.ndarrays import Mask, Real, db
from bendbeam_cli.physics.maps.pictures import are_sketched
from bendbeam_cli.plots import (
    aliasing,
    boards,
    colours,
    facing,
    lengths,
    overlay,
    rooms,
    served,
    style,
)
from bendbeam_cli.plots.labels import numbers
from bendbeam_cli.plots.line_styles import Arguments, LineStyles
from bendbeam_cli.results import Run
from bendbeam_cli.results.lengths import MILLIMETRES, unit_for
from bendbeam_cli.results.rows import row_words

# Rows share a range unless it is over so many times the smallest map's, which it would squash.
MOST_STRETCH = 3
# The room behind a curved array, as a part of the map's depth.
BEHIND = 0.015
# The part of a panel that may lie outside its map without a word in the legend.
UNNOTICED = 0.01
OUTSIDE = "Not computed: outside this row's map"
UNDERSAMPLED = "Undersampled: fringes finer than two pixels"
WITHOUT_THE_HORN = "Colours leave out the horn's gain and its aim"
SKETCH = "Only a sketch: some waves have sharp shadows here, in place of their diffraction"
MORE_PIXELS = "raise field_map.pixels"
# In dB: the span of a cross-section's colours.
SECTION_SPAN = 30
# To scale, a map that is flatter than this has a row of the page to itself.
FLAT = 0.15
# In inches: such a map's width, what its title takes, and the height of the colour bar's label.
STRIP, TITLE, BAR = 5.7, 0.3, 1.7


def field_figure(run: Run, styles: LineStyles, up: str = "x") -> Figure:
    """`up` is y for a run that was turned."""
    count, scale = len(run.schemes), styles.colour_range or colours.field_scale([run])
    depth, across = np.ptp(_window(run), axis=1)
    if matplotlib.rcParams["image.aspect"] == "equal" and across < FLAT * depth:
        height = max(STRIP * across / depth + TITLE, BAR / count)
        figure, grid = style.panels(run.name, count, 1, height, wide=True, sharex=True, sharey=True)
        axes = style.trimmed(grid, count)
    else:
        height = 2.0 if count < 3 else 1.7
        figure, axes = style.flowing(run.name, count, height, sharex=True, sharey=True)
    for one, name in zip(axes, run.schemes, strict=True):
        image = _field(one, run, name, scale, _window(run), up)
        one.set_title(styles.of_beam(name, run.schemes[name]))
    unit = lengths.rescale_maps(axes)
    style.label_outer(axes, styles.axis("z", unit), styles.axis(up, unit))
    _note_the_plane(axes[-1], [run], up)
    bar_and_legend(figure, image, axes, [run], styles, _note_on_maps([run], scale))
    return figure


def field_grid(
    title: str, runs: Sequence[Run], labels: Sequence[str], styles: LineStyles
) -> Figure:
    """The paper's Fig. 3: a row for each run and a column for each scheme. The rows share their
    ranges, so that their beams can be compared by eye."""
    names = list(dict.fromkeys(name for run in runs for name in run.schemes))
    scale = styles.colour_range or colours.field_scale(runs)
    windows, shared = _shared_windows(runs)
    sharex, sharey = np.where(shared, "all", "row").tolist()
    figure, grid = style.panels(title, len(runs), len(names), 1.55, sharex=sharex, sharey=sharey)
    for row, run, text, window in zip(grid, runs, labels, windows, strict=True):
        for one, name in zip(row, names, strict=True):
            label = styles.labels[name]
            fits = len(label + text) < 40 and len(names) < 4
            one.set_title(f"{label}, {text}" if fits else f"{label}\n{text}")
            if name in run.schemes:
                image = _field(one, run, name, scale, window)
                _hatch_the_rest(one, _window(run), window)
            else:
                one.text(0.5, 0.5, "does not apply", ha="center", transform=one.transAxes)
    axes = [one for row in grid for one in row]
    unit = lengths.rescale_maps(axes)
    style.label_outer(axes, styles.axis("z", unit), styles.axis("x", unit))
    _note_the_plane(axes[-1], runs, "x")
    bar_and_legend(figure, image, axes, runs, styles, _note_on_maps(runs, scale))
    return figure


def filling_keys(runs: Sequence[Run]) -> list[str]:
    """The settings that would make every map fill its panel in `field_grid`, where some do not."""
    windows, own = _shared_windows(runs)[0], np.array([_window(run) for run in runs])
    ends = np.round(windows[0], 3).tolist()
    if all(run.field_z is not None and run.field_z[0] > 0 for run in runs):
        ends[0][0] = max(ends[0][0], 0)
    short = _falls_short(own, windows).any(axis=0)
    return [f"field_map.{'zx'[a]}=[{ends[a][0]:g},{ends[a][1]:g}]" for a in np.flatnonzero(short)]


def _shared_windows(runs: Sequence[Run]) -> tuple[Real, Mask]:
    """Each row's window, and whether all have the same z, and the same x."""
    windows = np.array([_window(run) for run in runs])
    union = np.column_stack([windows[..., 0].min(axis=0), windows[..., 1].max(axis=0)])
    shared = np.ptp(union, axis=1) <= MOST_STRETCH * np.ptp(windows, axis=2).min(axis=0)
    windows[:, shared] = union[shared]
    return windows, shared


def _falls_short(own: Real, window: Real) -> Mask:
    return np.asarray(np.ptp(own, axis=-1) < (1 - UNNOTICED) * np.ptp(window, axis=-1))


def _window(run: Run) -> Real:
    """The ends of z, and of x. A map that starts at the array's plane shows the array."""
    x, z, back = run.field_x, run.field_z, run.positions[:, 2].min()
    assert x is not None and z is not None
    near = z[0]
    if 0 < near < 1.01 * (z[1] - z[0]):
        is_curved = back < 0 and not facing.is_posed(run)
        near = back - BEHIND * z[-1] if is_curved else 0
    return np.array([[near, z[-1]], [x[0], x[-1]]])


def _field(
    axes: Axes, run: Run, name: str, scale: colours.Scale, window: Real, up: str = "x"
) -> AxesImage:
    x, z, field = run.field_x, run.field_z, run.schemes[name].field
    assert x is not None and z is not None and field is not None
    image = colours.image(axes, z, x, field.T, scale)
    axes.set(xlim=window[0], ylim=window[1], facecolor="white")
    axes.set_aspect(matplotlib.rcParams["image.aspect"])
    axes.locator_params("y", min_n_ticks=2 if axes.get_aspect() == "auto" else 1)
    axes.grid(visible=False)
    style.few_ticks(axes, 4 if axes.get_gridspec().ncols > 2 else 7)  # type: ignore[union-attr]
    overlay.scene(axes, run, up)
    overlay.users(axes, run, served.least_at_users(run, run.schemes[name]), image)
    if run.schemes[name].stream_fields is not None:
        style.note(axes, row_words(run).map_note)
    return image


def _hatch_the_rest(axes: Axes, own: Real, window: Real) -> None:
    """What lies outside a run's own map must not pass for a place without power."""
    sides = np.ptp(window, axis=1)
    if _falls_short(own, window).any():
        look: Arguments = {"fc": "white", "ec": "0.75", "lw": 0, "hatch": "////", "zorder": -1}
        axes.add_patch(Rectangle(window[:, 0].tolist(), *sides, label=OUTSIDE, **look))


def cross_section_figure(run: Run, styles: LineStyles) -> Figure:
    x, y = run.cross_section_x, run.cross_section_y
    sections = {
        name: beam.cross_section
        for name, beam in run.schemes.items()
        if beam.cross_section is not None
    }
    assert x is not None and y is not None
    top = float(np.ceil(db(max(colours.DARK, *(section.max() for section in sections.values())))))
    scale = styles.colour_range or (top - SECTION_SPAN, top)
    unit, bounds = unit_for([*x, *y], MILLIMETRES), served.bounds(run)
    x, y, ends = (metres * unit.per_metre for metres in (x, y, bounds[0]))
    (low, high), depth = ends, bounds[0, :, 2].mean()
    label = f"User{' 0' * (len(bounds) > 1)}, in the plane $z$ = {lengths.place(depth)}"
    count = len(sections)
    figure, axes = style.flowing(run.name, count, style.square(count), sharex=True, sharey=True)
    for one, (name, section) in zip(axes, sections.items(), strict=True):
        image = colours.image(one, x, y, section, scale)
        if (low < high)[:2].any():
            overlay.outline(one, ends[[0, 1, 1, 0, 0], 0], ends[[0, 0, 1, 1, 0], 1], label)
        else:
            overlay.mark(one, low[:1], low[1:2], label)
        edges = image.get_extent()
        one.set(title=styles.of_beam(name, run.schemes[name]), xlim=edges[:2], ylim=edges[2:])
        if facing.goes_any_way(run):
            rooms.walls(one, run, across=0, up=1, scale=unit.per_metre)
            boards.on_a_section(one, run, depth, unit.per_metre)
        style.to_scale(one, x, y)
    style.note(axes[-1], row_words(run).map_note)
    style.label_outer(axes, styles.axis("x", unit.name), styles.axis("y", unit.name))
    colours.bar(figure, image, axes, _quantity([run], styles), extend=styles.scale_ends)
    undersampled = any(
        aliasing.is_undersampled(own, run.schemes[name].cross_section_samples, OF_A_SECTION, scale)
        for name, own in sections.items()
    )
    _legend(figure, axes, [run], _joined(note_on_sketches([run]), UNDERSAMPLED * undersampled))
    return figure


def _note_on_maps(runs: Sequence[Run], scale: colours.Scale) -> str:
    """What must be said if any map of these runs is a sketch, or shows a false pattern."""
    undersampled = any(
        aliasing.is_undersampled(beam.field, beam.field_samples, OF_A_MAP, scale)
        for run in runs
        for beam in run.schemes.values()
        if beam.field is not None
    )
    return _joined(note_on_sketches(runs), f"{UNDERSAMPLED}; {MORE_PIXELS}" * undersampled)


def note_on_sketches(runs: Sequence[Run]) -> str:
    """It is empty unless some run's pictures give a path sharp shadows in place of its waves."""
    scenes = map(served.scene_of, runs)
    return SKETCH * any(scene.diffracts and are_sketched(scene.channel) for scene in scenes)


def _joined(*notes: str) -> str:
    return ". ".join(filter(None, notes))


def _note_the_plane(axes: Axes, runs: Sequence[Run], up: str) -> None:
    """Say which plane the field maps show, in scenes that leave any doubt of it."""
    if not any(facing.goes_any_way(run) or run.slice_corners is not None for run in runs):
        return
    heights = dict.fromkeys(run.field_height or 0.0 for run in runs)
    if up == "y":
        style.note(axes, "In the $y$–$z$ plane through the array's centre")
    elif len(heights) > 1:
        unit = unit_for(list(heights))
        places = ", ".join(numbers((run.field_height or 0.0) * unit.per_metre for run in runs))
        style.note(axes, f"Row by row, in the planes $y$ = {places} {unit.name}")
    else:
        style.note(axes, f"In the plane $y$ = {lengths.place(next(iter(heights)))}")


def bar_and_legend(
    figure: Figure,
    image: AxesImage,
    axes: list[Axes],
    runs: Sequence[Run],
    styles: LineStyles,
    footnote: str,
) -> None:
    """Finish a figure of maps of these `runs`."""
    colours.bar(figure, image, axes, _quantity(runs, styles), extend="both")
    _legend(figure, axes, runs, footnote)


def _legend(figure: Figure, axes: list[Axes], runs: Sequence[Run], footnote: str) -> None:
    """It ends with notes where a horn hears other than the colours, and where shapes and angles
    are distorted. It has any `footnote` below."""
    for one in axes:
        style.unlist_the_unseen(one)
    if any(run.horn_gain_db is not None for run in runs):
        style.note(axes[-1], WITHOUT_THE_HORN)
    if all(one.get_aspect() == "auto" for one in axes):
        style.note(axes[-1], "Axes not to the same scale")
    style.legend(figure, axes, footnote)


def _quantity(runs: Sequence[Run], styles: LineStyles) -> str:
    """The maps leave out the receiver's gain and the band, which the other figures include."""
    plain = all(run.receiver_offsets is None and run.horn_gain_db is None for run in runs)
    banded = any(run.frequencies is not None for run in runs)
    if plain:
        return styles.power(f"Power at the carrier{style.DECIBELS}" if banded else style.POWER)
    return styles.power(f"Power at a point{', at the carrier' * banded}{style.DECIBELS}")
