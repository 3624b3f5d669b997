"""Whether each value of a stored result agrees with the same value when it is computed again.

A *field* here is one of a dataclass, and not an electromagnetic one.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.physics.geometry.flats import FAR
from bendbeam_cli.verification.bound import Refuted, require
from bendbeam_cli.verification.findings import Finding, Verdict, attempt
from bendbeam_cli.verification.proofs import LEVEL_DB

# These are computed at the very points that the result stores.
AT_STORED_POINTS = ("power", "band_power", "path_power")
# Like those, these must agree to `LEVEL_DB`, which only allows for another machine's rounding.
HEADLINE_LEVELS = ("min_power_db", "gap_db")
# In dB, for any other level. A search finds a minimum between points about this well.
SOUGHT_DB = 0.01
# In a null no relative tolerance can hold. There, amplitudes agree to this fraction of the greatest
# one: the first at the stored points, and the second elsewhere.
NULL, COARSE_NULL = 1e-6, 1e-4
# Weights agree to this fraction of the greatest of them.
WEIGHT_TOLERANCE = 1e-3
# Any other numbers, such as positions, agree to this fraction of the greatest of them.
EXACT = 1e-9
# A stream's amplitude at another user agrees to this fraction of itself.
COUPLING_TOLERANCE = 1e-3


def compared(
    subject: str,
    claim: str,
    record: object,
    recomputed: Mapping[str, Any],
    fields: Sequence[Field[Any]],
    excuses: Mapping[str, str],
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
        check = partial(_require_agreement, field, stored, recomputed.get(field.name))
        finding = attempt(subject, claim, check)
        if finding.fails:
            yield finding
        else:
            agreed += 1
    yield Finding(subject, claim, Verdict.CONFIRMED, f"{agreed} recomputed")


def _require_agreement(field: Field[Any], stored: Any, found: Any) -> None:
    name = field.name
    require(found is not None, f"{name} is stored, but the scenario and the weights give none")
    if isinstance(stored, tuple):  # the obstacles' outlines; the zeros let there be none
        stored = np.vstack([np.zeros(2), *stored])
        found = np.vstack([np.zeros(2), *found])
    require(np.shape(stored) == np.shape(found), f"{name} has another shape")
    stored, found = np.asarray(stored), np.asarray(found)
    with np.errstate(invalid="ignore"):
        same = np.asarray(_agrees(name, field.metadata.get("units"), stored, found))
    if np.all(same):
        return
    where = np.unravel_index(np.argmin(same), np.shape(same))
    place = f"{name}{list(map(int, where))}" if where else name
    fault = "is not what they deliver" if name in AT_STORED_POINTS else "is off"
    raise Refuted(f"{name} {fault}: {place} is stored as {stored[where]}, not {found[where]}")


def _agrees(name: str, units: str | None, stored: np.ndarray, found: np.ndarray) -> Any:
    """Entry by entry, to the tolerance that suits the kind of quantity."""
    if found.dtype.kind not in "fc":
        return stored == found
    if name == "coupling_db":  # far under the noise, a null's digits are rounding
        amplitudes = 10 ** (found / 20)
        null = COARSE_NULL * amplitudes.max()
        return np.isclose(10 ** (stored / 20), amplitudes, COUPLING_TOLERANCE, null)
    # A lead in bit/s/Hz is a difference of logarithms, as a level is.
    if units == "dB" or name.endswith(("_db", "_dbm")) or name == "lead_bits_per_hz":
        return np.isclose(stored, found, 0, LEVEL_DB if name in HEADLINE_LEVELS else SOUGHT_DB)
    is_rate = name.endswith(("_bps", "_rates", "bits_per_hz"))
    # A ratio has the unit "1". Powers are compared as amplitudes, in which rounding errors add.
    # A rate goes as the power where that is low, and so takes the same tolerance.
    is_power = units == "1" and "weights" not in name and "proof" not in name
    if is_rate or is_power:
        level_db, null = (LEVEL_DB, NULL) if name in AT_STORED_POINTS else (SOUGHT_DB, COARSE_NULL)
        amplitudes = np.sqrt(found)
        ratio = 10 ** (level_db / 20) - 1
        return np.isclose(np.sqrt(stored), amplitudes, ratio, null * amplitudes.max())
    part = WEIGHT_TOLERANCE if "weights" in name else EXACT
    # `FAR` stands for an open side of a screen, and sets no scale.
    greatest = np.abs(found[np.abs(found) < FAR]).max(initial=0)
    return np.isclose(stored, found, 0, part * greatest, equal_nan=True)
