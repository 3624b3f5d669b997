"""The schemes and labels that a user asks for, checked against the result."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.cbook import is_math_text
from matplotlib.mathtext import MathTextParser

from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.errors import InputError
from bendbeam_cli.plots import style
from bendbeam_cli.reading.origin import known_as
from bendbeam_cli.reading.text import plain, quoted
from bendbeam_cli.results import Result, Run, Sweep
from bendbeam_cli.results.run import built_in_schemes
from bendbeam_cli.scenario.model import Scenario

LONGEST_LABEL = 100


def schemes_of(result: Result | Sweep) -> list[str]:
    if isinstance(result, Sweep):
        return list(dict.fromkeys(result.summary["scheme"][result.summary["status"] == "done"]))
    return list(result.schemes)


def built_in_of(result: Result | Sweep) -> dict[str, Scheme]:
    """The built-in schemes that its names stand for. A sweep's first finished point tells."""
    points = result.points if isinstance(result, Sweep) else [result]
    return next((built_in_schemes(one) for one in points if isinstance(one, Result)), {})


def chosen_schemes(result: Result | Sweep, wanted: Sequence[str] | None) -> list[str]:
    """In the order asked for. An entry that is no scheme's name may list several, with commas."""
    known = schemes_of(result)
    if wanted is None or not known:
        return known
    names = [
        known_as(name, known)
        for entry in ([wanted] if isinstance(wanted, str) else wanted)
        for name in ([entry] if entry in known else map(str.strip, entry.split(",")))
    ]
    skipped = {} if isinstance(result, Sweep) else result.skipped
    for name in names or [""]:
        if name not in known:
            cause = f"does not apply: {skipped[name]}" if name in skipped else "not in this result"
            raise InputError(f"--scheme {quoted(name)}: {cause}. Choose from {', '.join(known)}.")
    return list(dict.fromkeys(names))


def checked_labels(result: Result | Sweep | Scenario, labels: Mapping[str, str]) -> dict[str, str]:
    known = [*"xyz"] if isinstance(result, Scenario) else schemes_of(result) + _quantities(result)
    checked = {}
    for typed, given in labels.items():
        name = known_as(typed, known)
        flag, text = f"--label {quoted(name)}", plain(given)
        if name not in known:
            raise InputError(f"{flag}: nothing here has that name. Choose from {', '.join(known)}.")
        if not 0 < len(text) <= LONGEST_LABEL:
            raise InputError(f"{flag}: has {len(text)} characters. Give from 1 to {LONGEST_LABEL}.")
        try:
            if is_math_text(text):
                MathTextParser("path").parse(text)
        except ValueError as error:
            cause = (
                str(error).strip().rpartition("\n")[2].partition(": ")[2].partition(", found")[0]
            )
            raise InputError(
                f"{flag}: matplotlib cannot set the formula in {quoted(text)} ({cause}). "
                r"Correct it, or write \$ for a dollar sign."
            ) from None
        checked[name] = style.listable(text)
    return checked


def checked_range(given: Sequence[float] | None) -> tuple[float, float] | None:
    """The ends of a colour scale, in dB."""
    if given is None:
        return None
    if len(given) != 2 or not -math.inf < given[0] < given[1] < math.inf:
        shown = ",".join(f"{end:g}" for end in given)
        raise InputError(
            f"--colour-range {shown}: needs two levels in dB, the lower first, as in -90,-50."
        )
    return float(given[0]), float(given[1])


def refuse_for_a_scenario(**given: object) -> None:
    """Raise for the first of these choices that is made. Each is for a result."""
    for name in (name for name, value in given.items() if value is not None):
        raise InputError(
            f"--{name.replace('_', '-')} is for a result, and a scenario has only its scene to "
            "draw. Leave it out, or run the scenario first."
        )


def check_distinct(schemes: Sequence[str], labels: Mapping[str, str]) -> None:
    owners: dict[str, str] = {}
    for name in schemes:
        if (first := owners.setdefault(labels[name], name)) != name:
            raise InputError(
                f"--label: {first} and {name} would both be {quoted(labels[name])}. "
                "Give each a label of its own."
            )


def _quantities(result: Result | Sweep) -> list[str]:
    """What else can be labelled: the axes, the keys that vary, and a sweep's metric."""
    if isinstance(result, Sweep):
        return ["power", "metric", *"xyz", *(parameter.key for parameter in result.parameters)]
    if not isinstance(result, Run):
        return ["power"]
    return ["power", *"xyz", *(() if result.uncertain_keys is None else result.uncertain_keys)]
