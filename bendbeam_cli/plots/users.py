"""Each user's weakest power under each scheme, beside the most that any beam gives that user."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bendbeam_cli.ndarrays import Mask, Real, db
from bendbeam_cli.plots import served, style, ties
from bendbeam_cli.plots.line_styles import LineStyles
from bendbeam_cli.results import Run

# Marks for this many users fit side by side in a column, and on a page.
IN_COLUMN, ON_PAGE = 6, 20
LIMIT: dict[str, Any] = {"color": "black", "lw": 0.8, "label": "Limit for the user alone"}


def users_figure(run: Run, styles: LineStyles, quantity: str = "") -> Figure:
    assert run.user_limits is not None
    powers, limits = db(served.user_powers(run)), db(run.user_limits)
    count = len(limits)
    height = 0.7 + 0.24 * len(powers) if count == 1 else 2.5
    wide = IN_COLUMN < count <= ON_PAGE or (count > 1 and styles.crowded)
    figure, ((axes,),) = style.panels(run.name, 1, 1, height, wide=wide)
    draw = _one if count == 1 else _several if count <= ON_PAGE else _many
    # A beam that ignores a keep-out zone would otherwise seem the best.
    broken = [name for name, beam in run.schemes.items() if (beam.keep_out_margin_db or 0) < 0]
    starred = {name: f"{styles.labels[name]}*" for name in broken}
    draw(axes, run, replace(styles, labels={**styles.labels, **starred}), powers, limits)
    if broken:
        style.note(axes, "* Breaks a keep-out zone")
    quantity = quantity or styles.power(style.WEAKEST if any(served.kinds(run)) else style.POWER)
    if run.uncertain_keys is not None:
        # The scenes may move the user from the place that the title gives.
        moves = any(key.startswith("users") for key in run.uncertain_keys)
        place = style.title_of(axes) + ", nominally" * (moves and count == 1)
        axes.set_title(f"{place}\nIn the worst scene".strip())
    if count == 1:
        axes.set_xlabel(quantity.replace("\n", " "))
    else:
        axes.set_ylabel(quantity)
    # Fewer users have their marks side by side.
    style.legend(figure, [axes], ties.reveal([axes], "dB") if count > ON_PAGE else "")
    return figure


def _deep(powers: Real) -> Mask:
    """What is off the scale. A null in a range may be 200 dB deep, and would flatten the rest."""
    return np.asarray(np.isinf(powers) | (powers < powers.min(axis=1).max() - style.DEEPEST))


def _one(axes: Axes, run: Run, styles: LineStyles, powers: Real, limits: Real) -> None:
    """A row for each scheme, with its figure."""
    deep = _deep(powers)[:, 0]
    for row, (name, (power,)) in enumerate(zip(run.schemes, powers, strict=True)):
        look: dict[str, Any] = styles.dots(name) | {"label": f"_{name}"}
        if deep[row]:
            look |= {
                "marker": r"$\leftarrow$",
                "markersize": 7,
                "transform": axes.get_yaxis_transform(),
            }
        axes.plot(0.025 if deep[row] else power, row, **look)
        text = style.level(power, limits[0])
        axes.text(1.02, row, text, va="center", transform=axes.get_yaxis_transform())
    if np.isfinite(limits[0]):
        label = f"Limit of any beam, {limits[0]:.1f} dB".replace("-", "−")
        (line,) = axes.plot(limits[[0, 0]], [-0.6, len(powers) - 0.4], **LIMIT)
        line.set_label(label)
    else:
        axes.set_xticks([])
    axes.set_yticks(range(len(powers)), [styles.labels[name] for name in run.schemes])
    axes.set_ylim(len(powers) - 0.4, -0.6)
    axes.set_title(served.caption(run, 0))
    axes.margins(x=0.08)
    low, high = axes.get_xlim()
    margin = max(style.LEAST_SPAN - (high - low), 0) / 2
    axes.set_xlim(low - margin, high + margin)
    axes.grid(visible=True)


def _several(axes: Axes, run: Run, styles: LineStyles, powers: Real, limits: Real) -> None:
    """A column for each user, in which the schemes stand side by side so that none hides one."""
    users, deep = np.arange(len(limits)), _deep(powers)
    shifts = 0.7 * ((np.arange(len(powers)) + 0.5) / len(powers) - 0.5)
    for index, (name, power) in enumerate(zip(run.schemes, powers, strict=True)):
        look = styles.dots(name)
        axes.plot(users + shifts[index], np.where(deep[index], np.nan, power), **look)
        if len(dark := users[deep[index]]):
            look |= {"marker": r"$\downarrow$", "markersize": 7, "label": "Below the scale"}
            axes.plot(
                dark + shifts[index],
                np.full(len(dark), 0.025),
                transform=axes.get_xaxis_transform(),
                **look,
            )
    ends = users[:, None] + [-0.42, 0.42, np.nan]
    axes.plot(ends.ravel(), np.repeat(limits, 3), **LIMIT)
    axes.set_xticks(users)
    axes.set_xticks(users[1:] - 0.5, minor=True)
    axes.tick_params(axis="x", which="both", length=0)
    axes.set(xlim=(-0.5, len(users) - 0.5), xlabel="User")
    axes.margins(y=0.1)
    axes.grid(visible=True, axis="y")
    axes.grid(visible=True, axis="x", which="minor")


def _many(axes: Axes, run: Run, styles: LineStyles, powers: Real, limits: Real) -> None:
    """Each curve is sorted on its own. No scheme's curve can then cross that of the limits."""
    ranks = np.arange(1, len(limits) + 1)
    for name, power in zip(run.schemes, powers, strict=True):
        line = styles.line(name)
        if dark := np.isinf(power).sum():
            line["label"] += f" ({dark} without power)"
        axes.plot(ranks, np.sort(power), **line)
    axes.plot(ranks, np.sort(limits), **LIMIT)
    axes.set(xlabel="Users, from each curve's weakest to its strongest")
    if (_deep(powers) & np.isfinite(powers)).any():
        axes.set_ylim(powers.min(axis=1).max() - style.DEEPEST, limits.max() + 2)
    # The weakest user matters most, so the frame must not hide it.
    axes.set_xlim(1 - 0.02 * len(ranks), 1.02 * len(ranks))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(visible=True)
