"""The figures of several streams: a map of each, who hears whom, and every user's SINR."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bendbeam_cli.ndarrays import db
from bendbeam_cli.plots import (
    colours,
    distributions,
    maps,
    patterns,
    planes,
    scenes,
    style,
    weights,
)
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Beam, Result, Run

MOST_PANELS, MOST_WRITTEN = 12, 6
# In dB: the scale of who hears whom ends this far under the noise.
UNDER_NOISE = 20
LEAST_SINR = "Least SINR (dB)"


def recipes(run: Result, styles: LineStyles) -> Iterator[tuple[str, Callable[[], Figure]]]:
    """The maps and the weights of single streams are the first scheme's."""
    yield "sinr", partial(_sinr_figure, run, styles)
    yield "coupling", partial(_coupling_figure, run, styles)
    if not isinstance(run, Run):
        return
    name, beam = next(iter(run.schemes.items()))
    title, each = ": ".join(filter(None, [run.name, styles.labels[name]])), _by_stream(beam)
    of_axes = {key: text for key, text in styles.labels.items() if key not in styles.pens}
    apart, own = replace(run, name=title, schemes=each), LineStyles.of(list(each), of_axes, (), {})
    own = replace(own, colour_range=styles.colour_range)
    if beam.slice_streams is not None:
        yield "streams", partial(planes.slice_figure, apart, own)
    elif beam.stream_fields is not None:
        yield "streams", partial(maps.field_figure, apart, own)
    yield "weights", partial(weights.weights_figure, apart, own)
    yield "pattern", partial(patterns.pattern_figure, apart, own)
    # The figures of one stream's power serve for the least SINR.
    as_power = replace(run, schemes={name: _as_power(beam) for name, beam in run.schemes.items()})
    relabelled = replace(styles, labels={"power": LEAST_SINR, **styles.labels})
    if beam.scene_sinr is not None:
        yield "scenes", partial(scenes.scenes_figure, as_power, relabelled)
    if beam.tolerance_sinr is not None:
        yield "tolerances", partial(distributions.tolerances_figure, as_power, relabelled)


def _by_stream(beam: Beam) -> dict[str, Beam]:
    fields, samples = beam.stream_fields, beam.stream_samples
    return {
        f"Stream {user}": replace(
            beam,
            weights=row,
            field=None if fields is None else fields[user],
            field_samples=None if samples is None else samples[user],
            slice_field=None if beam.slice_streams is None else beam.slice_streams[user],
            stream_fields=None,
            slice_streams=None,
            user_power=None,
            phase_bits=None,
        )
        for user, row in enumerate(beam.weights[:MOST_PANELS])
        if row.any()
    }


def _as_power(beam: Beam) -> Beam:
    assert beam.min_sinr_db is not None
    return replace(
        beam,
        min_power_db=beam.min_sinr_db,
        scene_power=beam.scene_sinr,
        between_power=beam.between_sinr,
        tolerance_power=beam.tolerance_sinr,
    )


def _sinr_figure(run: Result, styles: LineStyles) -> Figure:
    figure, ((axes,),) = style.panels(run.name, 1, 1, 2.4)
    for index, (name, beam) in enumerate(run.schemes.items()):
        assert beam.user_sinr_db is not None
        users, look = np.arange(len(beam.user_sinr_db)), styles.dots(name)
        places = users + 0.7 * ((index + 0.5) / len(run.schemes) - 0.5)
        axes.plot(places, beam.user_sinr_db, **look)
        if len(dark := places[np.isinf(beam.user_sinr_db)]):
            look |= {"marker": r"$\downarrow$", "markersize": 7, "label": "Unserved"}
            axes.plot(dark, 0 * dark + 0.025, transform=axes.get_xaxis_transform(), **look)
    if bounds := [b.sinr_bound_db for b in run.schemes.values() if b.sinr_bound_db is not None]:
        axes.axhline(
            min(bounds), color="black", lw=0.5, zorder=1.8, label="Bound on the least SINR"
        )
    axes.set(xlabel="User", ylabel="SINR (dB)", xlim=(-0.5, len(users) - 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.margins(y=0.1)
    axes.grid(visible=True, axis="y")
    style.legend(figure, [axes])
    return figure


def _coupling_figure(run: Result, styles: LineStyles) -> Figure:
    tables = {
        n: b.coupling_db
        for n, b in list(run.schemes.items())[:MOST_PANELS]
        if b.coupling_db is not None
    }
    top = float(np.ceil(max(db(colours.DARK), *(table.max() for table in tables.values()))))
    bottom = min(top, 0) - UNDER_NOISE
    figure, axes = style.flowing(
        run.name, len(tables), min(style.square(len(tables)), 2.2), sharex=True, sharey=True
    )
    for one, (name, table) in zip(axes, tables.items(), strict=True):
        image = one.imshow(
            np.maximum(table, bottom), vmin=bottom, vmax=top, interpolation="nearest", aspect=1
        )
        one.set_title(styles.labels[name])
        for axis in (one.xaxis, one.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        for user, stream in np.argwhere(table > bottom) if len(table) <= MOST_WRITTEN else ():
            colour = "black" if table[user, stream] > (top + bottom) / 2 else "white"
            text = f"{round(table[user, stream])}".replace("-", "−")
            one.text(stream, user, text, color=colour, size="small", ha="center", va="center")
    style.label_outer(axes, "Stream", "Heard by user")
    colours.bar(figure, image, axes, "Power over the noise (dB)", extend="min")
    return figure
