"""How the schemes of one result are told apart: their labels, colours, dashes and markers."""

import itertools
import string
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.plots import style
from bendbeam_cli.results import Beam

# Mostly Okabe and Ito's, which colour-blind readers can tell apart. No two are of one hue.
BLACK, SKY, PINK, GREEN, WINE = "#222222", "#56B4E9", "#CC79A7", "#009E73", "#661150"
SAND, GREY, RED, BLUE = "#DDB830", "#8C8C8C", "#D55E00", "#0072B2"
COLOURS = BLACK, SKY, PINK, GREEN, WINE, SAND, GREY, RED, BLUE
SOLID, DASH, DOT, DASH_DOT = "-", (0, (4, 2)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5))
LONG, DASH_DOTS, SHORT = (0, (9, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (2.2, 1))
DASHES = SOLID, DASH, DOT, DASH_DOT, LONG, DASH_DOTS, SHORT
MARKERS = "os^vDx*P<>dXph"
# A scheme has its usual look unless one before it here is drawn too, and has taken a part of it.
USUAL: dict[str, tuple[str, Any, str]] = {
    "abf": (BLUE, SOLID, "o"),
    "dbf": (RED, DASH, "s"),
    "hbf": (BLUE, SOLID, "o"),
    "zf": (GREEN, DASH_DOT, "^"),
    "mrt": (SAND, LONG, "v"),
    "tm": (GREEN, DASH_DOT, "^"),
    "focus": (BLACK, DOT, "x"),
    "airy_tuned": (WINE, DASH_DOTS, "d"),
    "focus_blind": (GREY, DOT, "X"),
    "airy_sum": (GREEN, LONG, "h"),
    "focus_sum": (SKY, DASH_DOT, "^"),
    "bessel": (SAND, LONG, "v"),
    "tm_exact": (SKY, LONG, "P"),
    "airy": (PINK, SHORT, "D"),
    "abf_blind": (PINK, SHORT, "<"),
    "dbf_blind": (WINE, DASH_DOT, ">"),
    "abf_ray": (GREEN, LONG, "p"),
    "dbf_ray": (SKY, SOLID, "*"),
    "focus_wall": (GREEN, LONG, "P"),
    "abf_direct": (PINK, SHORT, "D"),
}
# Between the markers along a curve, as a part of the axes' diagonal.
MARKER_STEP = 0.2
# Characters of a name that fit above a narrow panel.
LINE_LENGTH = 30

Arguments = dict[str, Any]


@dataclass(frozen=True)
class LineStyles:
    pens: Mapping[str, tuple[Any, Any, str]]
    """Each scheme's colour, dashes and marker."""
    labels: Mapping[str, str]
    """Of every scheme, and of whatever else the user has labelled."""
    optimised: frozenset[str]
    """The schemes that the solver designs, whose curves lie on top."""
    colour_range: tuple[float, float] | None = None
    """In dB: the ends of every colour scale of power, if the user has fixed them."""

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        labels: Mapping[str, str],
        colours: Sequence[Any],
        built_in: Mapping[str, Scheme],
    ) -> "LineStyles":
        """`colours`, if there are any, go to the schemes in turn in place of ours. Only
        names that stand for `built_in` schemes get those schemes' usual looks and labels."""
        pens = _pens(names, built_in)
        for name, colour in zip(names, itertools.cycle(colours), strict=False):
            pens[name] = colour, *pens[name][1:]
        optimised = frozenset(name for name, scheme in built_in.items() if scheme.optimised)
        return cls(pens, _labels(names, built_in) | dict(labels), optimised)

    @property
    def crowded(self) -> bool:
        """Whether their curves and their legend need the page's width."""
        return len(self.pens) > len(MARKERS)

    @property
    def scale_ends(self) -> str:
        """Which ends of a scale may be passed, if by default it reaches the greatest power."""
        return "both" if self.colour_range else "min"

    def power(self, usual: str = style.POWER) -> str:
        """The label of an axis of power."""
        return usual if "power" in self.pens else self.labels.get("power", usual)

    def axis(self, name: str, unit: str, usual: str = "") -> str:
        """The label of the axis of x, y or z. A user's label keeps the unit, which varies."""
        own = None if name in self.pens else self.labels.get(name)
        return f"{own or usual or f'${name}$'} ({unit})"

    def of_beam(self, name: str, beam: Beam) -> str:
        """A scheme's label. Where only one beam of a codebook is drawn, it says which."""
        which = "" if beam.beams is None else f", beam {beam.shown_beam} of {beam.beams}"
        return self.labels[name] + which

    def line(self, name: str, *, marked: bool = False) -> Arguments:
        """For `Axes.plot`. Once the dashes run out, a few markers tell curves apart in grey."""
        colour, dashes, marker = self.pens[name]
        look = {"label": self.labels[name], "color": colour, "linestyle": dashes, "marker": marker}
        if marker.startswith("$"):
            size = 2 + 3 * sum(map(str.isupper, marker))  # which is the width of all its letters
            look |= {"markersize": size, "markerfacecolor": colour, "markeredgewidth": 0.2}
        if marked:
            return look
        if len(self.pens) <= len(DASHES):
            return look | {"marker": ""}
        start = MARKER_STEP * list(self.pens).index(name) / len(self.pens)
        return look | {"markevery": (start, MARKER_STEP)}

    def thin(self, name: str, label: str) -> Arguments:
        """The style of a line that belongs to the scheme's own, such as its bound."""
        return self.line(name) | {"label": label, "linewidth": 0.5}

    def dots(self, name: str) -> Arguments:
        """The style of values that no curve joins."""
        look = self.line(name, marked=True)
        return {"markersize": 4.5} | look | {"linestyle": "none", "markerfacecolor": look["color"]}


def _pens(names: Sequence[str], built_in: Mapping[str, Scheme]) -> dict[str, tuple[Any, Any, str]]:
    """Whatever their order, no colour or dashes are used again until all have been, and no marker
    ever is: past the last come letters, since numbers would clash with those in names."""
    pens: dict[str, tuple[Any, Any, str]] = {}
    used: Counter[Any] = Counter()
    usual = {name: look for name, look in USUAL.items() if name in built_in}
    others = sorted(set(names) - set(usual), key=lambda name: (len(name), name))
    for name in [name for name in usual if name in names] + others:
        own_colour, own_dashes, own_marker = usual.get(name, (COLOURS[0], DASHES[0], MARKERS[0]))
        pairs = itertools.product((own_colour, *COLOURS), (own_dashes, *DASHES))
        colour, dashes = min(pairs, key=lambda pair: (used[pair], used[pair[0]] + used[pair[1]]))
        marker = next(one for one in itertools.chain([own_marker], _markers()) if not used[one])
        used.update([(colour, dashes), colour, dashes, marker])
        pens[name] = colour, dashes, marker
    return pens


def _markers() -> Iterator[str]:
    yield from MARKERS
    for length in itertools.count(1):
        for letters in itertools.product(string.ascii_uppercase, repeat=length):
            yield rf"$\mathrm{{{''.join(letters)}}}$"


def name_label(name: str) -> str:
    return style.literal(textwrap.fill(name, LINE_LENGTH))


def _labels(names: Iterable[str], built_in: Mapping[str, Scheme]) -> dict[str, str]:
    """A scheme goes by its name if stored weights have its label for theirs."""
    labels = {name: name_label(name) for name in names}
    known = {name: built_in[name].label for name in labels if name in built_in}
    return labels | {name: label for name, label in known.items() if label not in labels}
