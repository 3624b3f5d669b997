"""Power against frequency."""

import numpy as np
from matplotlib.figure import Figure

from bendbeam_cli.ndarrays import Real, db
from bendbeam_cli.plots import colours, labels, lengths, ripples, served, style, ties
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Run
from bendbeam_cli.results.rows import row_words

MOST_USERS, MOST_TICKS, MOST_MARKED = 6, 9, 21
FREQUENCY = "Frequency (GHz)"


def path_figure(run: Run, styles: LineStyles) -> Figure:
    """Power at each sample and subcarrier. Squint shows as dark bands towards the edges."""
    assert run.frequencies is not None and run.path_samples is not None
    z, gigahertz = run.path_samples[:, 2], run.frequencies / 1e9
    scale = styles.colour_range or colours.path_scale(run)
    figure, axes = style.flowing(run.name, len(run.schemes), 1.9, sharex=True, sharey=True)
    for one, (name, beam) in zip(axes, run.schemes.items(), strict=True):
        assert beam.band_power is not None
        power = beam.band_power[:, served.on_path(run)]
        image = colours.image(one, z, gigahertz, power, scale, "nearest")
        one.set_title(styles.labels[name])
    if len(gigahertz) <= MOST_TICKS:
        axes[0].set_yticks(gigahertz, labels.numbers(gigahertz))
    unit = lengths.rescale(one.xaxis for one in axes)
    style.label_outer(axes, styles.axis("z", unit, style.ALONG_PATH), FREQUENCY)
    colours.bar(figure, image, axes, styles.power(), extend="both")
    return figure


def users_figure(run: Run, styles: LineStyles) -> Figure:
    """A panel for each user. In a range, each frequency has its own weakest position."""
    assert run.frequencies is not None and run.users is not None
    shown, kinds = served.weakest(run, range(len(run.users)), MOST_USERS), served.kinds(run)
    title = served.title(run, len(shown), len(run.users), "users")
    height = 2.4 if len(shown) == 1 else 2.0
    figure, axes = style.flowing(title, len(shown), height, sharex=True, sharey=True)
    curves, rippled = [], False
    for one, user in zip(axes, shown, strict=True):
        for name in run.schemes:
            gigahertz, level = _curve(run, name, user)
            line = styles.line(name, marked=len(gigahertz) <= MOST_MARKED)
            rippled |= ripples.plot(one, gigahertz, level, line)
            curves.append(level)
        caption = served.caption(run, user)
        one.set_title(caption.replace(": ", "\n") if len(shown) > 2 else caption)
        one.grid(visible=True)
        one.update_datalim([(f / 1e9, 0) for f in run.frequencies], updatey=False)
    style.say_if_dark(axes)
    if rippled:
        ripples.explain(axes[0])
    style.limit_depth(axes[0], np.reshape(curves, (len(shown), len(run.schemes), -1)))
    ranged = any(kinds[user] != served.POINT for user in shown)
    style.label_outer(axes, FREQUENCY, styles.power(style.WEAKEST if ranged else style.POWER))
    style.note(axes[-1], row_words(run).user_note)
    style.legend(figure, axes, ties.reveal(axes, "dB"))
    return figure


def _curve(run: Run, name: str, user: int) -> tuple[Real, Real]:
    """Frequencies in GHz, and a user's weakest power there in dB. A result that was not traced
    over its band has only the subcarriers."""
    beam = run.schemes[name]
    if run.curve_frequencies is not None and beam.band_curves is not None:
        first_user = int(run.path_samples is not None)
        return run.curve_frequencies / 1e9, db(beam.band_curves[first_user + user])
    assert run.frequencies is not None and beam.band_power is not None
    return run.frequencies / 1e9, db(beam.band_power[:, served.of_user(run, user)].min(axis=1))
