"""The manual's table of which features combine. `python -m tests.pairs.table` writes it again."""

from collections import Counter, defaultdict

from tests.helpers import ROOT
from tests.pairs.features import FEATURES, NOT_FOR_STREAMS, OF_STREAMS, REFUSED, SKIPPED, UNUSED

PAGE = ROOT / "docs" / "combinations.md"
HEADER = "| each of these | with each of these | outcome |\n| --- | --- | --- |\n"
# What the manual calls a feature, where its name in the tests would not tell a reader.
NAMES = {
    "range": "user's range",
    "area": "user's area",
    "range of y": "user's range of y",
    "rays": "`ray`",
    "wave": "`wave`",
    "full": "`full`",
    "screens on rays": "finite screens under `ray`",
    "screens": "finite screens under `wave`",
    "sheet": "transmitting screen",
    "element pattern": "`pattern_exponent`",
    "gap": "`solver.gap`",
    "sca": "`sca`",
    "focusing": "`focus`",
    "tuned beams": "`bessel`",
    "summed beams": "`focus_sum`, `airy_sum`",
    "own beam": "own formula",
    "swept beam": "swept formula",
    "streams": "digital streams",
    "hybrid": "hybrid streams",
    "sum rate": "hybrid sum rate",
}


def outcomes():
    """Each pair that does not simply work, with what happens to it."""
    yield from ((pair, "Refused") for pair in REFUSED)
    for pair, schemes in SKIPPED.items():
        yield pair, f"{_quoted(pair, schemes)} left out"
    for pair, (key, subject) in UNUSED.items():
        # The feature that has the idle key goes second, since the outcome refers to it.
        second_has_it = any(own.startswith(key) for own in FEATURES[pair[1]])
        target = subject if " " in subject else f"`{subject}`"
        outcome = f"The second has no effect on {target}"
        if key == "polarisation":
            outcome = "The obstacles' model is scalar, so `polarisation` has no effect"
        yield pair if second_has_it else pair[::-1], outcome


def _quoted(pair, schemes):
    whole = schemes == FEATURES[pair[1]].get("scheme")
    return "The second is" if whole else ", ".join(f"`{name}`" for name in schemes)


def rows():
    """Two lists of features and the outcome of every pair between them, in few rows."""
    counts = Counter(name for pair in REFUSED for name in pair)
    merged = defaultdict(list)
    for pair, outcome in outcomes():
        first, second = sorted(pair, key=counts.get, reverse=True) if pair in REFUSED else pair
        shared = first in OF_STREAMS and second in NOT_FOR_STREAMS
        seconds = merged[tuple(OF_STREAMS) if shared else (first,), outcome]
        seconds += [second] * (second not in seconds)
    return [(firsts, seconds, outcome) for (firsts, outcome), seconds in merged.items()]


def table():
    cells = [(_listed(firsts), _listed(seconds), outcome) for firsts, seconds, outcome in rows()]
    return HEADER + "".join(f"| {' | '.join(row)} |\n" for row in cells)


def _listed(features):
    return ", ".join(NAMES.get(name, name) for name in FEATURES if name in features)


def page():
    """The page's own prose, followed by the table."""
    return PAGE.read_text(encoding="utf-8").partition(HEADER)[0] + table()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
