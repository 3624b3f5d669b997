"""The schemes and labels that a user asks for, checked against the result."""

from collections.abc import Mapping, Sequence

from matplotlib.cbook import is_math_text
from matplotlib.mathtext import MathTextParser

from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.errors import InputError
from bendbeam_cli.plots import style
from bendbeam_cli.reading.text import plain, quoted
from bendbeam_cli.results import Result, Run, Sweep
from bendbeam_cli.results.run import built_in_schemes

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
        name
        for entry in ([wanted] if isinstance(wanted, str) else wanted)
        for name in ([entry] if entry in known else map(str.strip, entry.split(",")))
    ]
    skipped = {} if isinstance(result, Sweep) else result.skipped
    for name in names or [""]:
        if name not in known:
            cause = f"does not apply: {skipped[name]}" if name in skipped else "not in this result"
            raise InputError(f"--scheme {quoted(name)}: {cause}. Choose from {', '.join(known)}.")
    return list(dict.fromkeys(names))


def checked_labels(result: Result | Sweep, labels: Mapping[str, str]) -> dict[str, str]:
    known, checked = [*schemes_of(result), *_quantities(result)], {}
    for name, given in labels.items():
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
