"""What is said of a sweep's points, with each remark once and the points that it holds for."""

import itertools
import re
from collections.abc import Iterable, Sequence

# A number that stands alone. One within a key, as in walls.0.x, tells two remarks apart.
FIGURE = re.compile(r"(?<![\w.])[-−+]?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
# A longer list of points would bury its remark.
MOST_RANGES = 8


def grouped(remarks: Iterable[tuple[int, str]], *, whatever_the_figures: bool) -> list[str]:
    """A line for each kind of remark, from pairs of a point and a remark in the points' order.

    With `whatever_the_figures`, remarks that differ only in those are of one kind, and the first
    stands for all.
    """
    kinds: dict[str, list[tuple[int, str]]] = {}
    for point, text in remarks:
        kind = FIGURE.sub("#", text) if whatever_the_figures else text
        kinds.setdefault(kind, []).append((point, text))
    lines = []
    for members in kinds.values():
        first_point, first_text = members[0]
        points = _in_words(list(dict.fromkeys(point for point, _ in members)))
        if any(text != first_text for _, text in members):
            points += f", with the figures of point {first_point}"
        lines.append(f"{points}: {first_text}")
    return lines


def _in_words(points: Sequence[int]) -> str:
    """Rising numbers, as in "points 0-3, 7"."""
    if len(points) == 1:
        return f"point {points[0]}"
    # Along a run of successive numbers, each is the same amount ahead of its place in the list.
    runs = itertools.groupby(enumerate(points), key=lambda pair: pair[1] - pair[0])
    ranges = [[point for _, point in run] for _, run in runs]
    shown = [f"{one[0]}-{one[-1]}" if len(one) > 1 else f"{one[0]}" for one in ranges[:MOST_RANGES]]
    left_out = sum(len(one) for one in ranges[MOST_RANGES:])
    more = f" and {left_out} more" if left_out else ""
    return f"points {', '.join(shown)}{more}"
