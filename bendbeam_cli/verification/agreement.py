"""Whether each value of a stored result agrees with the same value when it is computed again.

A *field* here is one of a dataclass, and not an electromagnetic one.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Mask
from bendbeam_cli.verification.bound import Refuted, require
from bendbeam_cli.verification.findings import Finding, Verdict, attempt
from bendbeam_cli.verification.rounding import Rounding
from bendbeam_cli.verification.tolerances import TOLERANCES, power


def compared(
    subject: str,
    claim: str,
    record: object,
    recomputed: Mapping[str, Any],
    fields: Sequence[Field[Any]],
    excuses: Mapping[str, str],
    rounding: Rounding,
) -> Iterator[Finding]:
    """Compare these `fields` of a stored `record` with their `recomputed` values.

    There is one finding for all that agree, and one for each that does not, or that cannot be
    recomputed. `excuses` gives the reason for each of the last kind, by its name. The findings are
    about a `subject` such as "abf", and a `claim` such as "powers".
    """
    agreed = 0
    for field in fields:
        stored = getattr(record, field.name)
        if stored is None or (isinstance(stored, tuple | dict) and not stored):
            continue
        excuse = field.metadata.get("unchecked") or excuses.get(field.name)
        if excuse:
            yield Finding(subject, field.name, Verdict.NOT_CHECKED, excuse)
            continue
        check = partial(
            _require_agreement, field.name, stored, recomputed.get(field.name), rounding
        )
        finding = attempt(subject, claim, check)
        if finding.fails:
            yield finding
        else:
            agreed += 1
    yield Finding(subject, claim, Verdict.CONFIRMED, f"{agreed} recomputed")


def agrees(name: str, stored: Any, found: Any, rounding: Rounding) -> bool:
    """Whether the field of this `name` agrees as a whole."""
    if stored is None or np.shape(stored) != np.shape(found):
        return False
    return bool(_by_entry(name, np.asarray(stored), np.asarray(found), rounding).all())


def _require_agreement(name: str, stored: Any, found: Any, rounding: Rounding) -> None:
    require(found is not None, f"{name} is stored, but the scenario and the weights give none")
    if isinstance(stored, Mapping):
        require(list(stored) == list(found), f"{name} has other names")
        for key, own in stored.items():
            _require_same_array(name, f"{name}[{key}]", own, found[key], rounding)
    else:
        _require_same_array(name, name, stored, found, rounding)


def _require_same_array(field: str, name: str, stored: Any, found: Any, rounding: Rounding) -> None:
    """`name` is that of the `field`, or of one of its arrays."""
    if isinstance(stored, tuple):  # the obstacles' outlines; the zeros let there be none
        stored = np.vstack([np.zeros(2), *stored])
        found = np.vstack([np.zeros(2), *found])
    require(np.shape(stored) == np.shape(found), f"{name} has another shape")
    stored, found = np.asarray(stored), np.asarray(found)
    same = _by_entry(field, stored, found, rounding)
    if np.all(same):
        return
    where = np.unravel_index(np.argmin(same), np.shape(same))
    place = f"{name}{list(map(int, where))}" if where else name
    fault = "is not what they deliver" if TOLERANCES[field] is power else "is off"
    raise Refuted(f"{name} {fault}: {place} is stored as {stored[where]}, not {found[where]}")


def _by_entry(name: str, stored: np.ndarray, found: np.ndarray, rounding: Rounding) -> Mask:
    with np.errstate(invalid="ignore", over="ignore"):
        return TOLERANCES[name](stored, found, rounding)
