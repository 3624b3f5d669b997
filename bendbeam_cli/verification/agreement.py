"""Whether a stored field agrees with the same field when it is computed again."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import Field
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.physics.geometry.flats import FAR
from bendbeam_cli.verification.bound import Refuted, require
from bendbeam_cli.verification.findings import Finding, Verdict, attempt
from bendbeam_cli.verification.proofs import LEVEL_DB

# These are computed at the very points that the result stores, so they agree to `LEVEL_DB`.
AT_STORED_POINTS = ("power", "band_power", "path_power")
HEADLINE_LEVELS = ("min_power_db", "gap_db")
# In dB: a minimum between points is found about this well, and a map is as good.
SOUGHT_DB = 0.01
# An amplitude in a null agrees to this part of the strongest one: at the stored points, and else.
NULL, COARSE_NULL = 1e-6, 1e-4
# Weights, and any other numbers, agree to these parts of the greatest of them.
WEIGHT_TOLERANCE, EXACT = 1e-3, 1e-9
# A stream's amplitude at another user agrees to this part of itself.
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
    recomputed. `excuses` gives the reason for each of the last kind, by its name.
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
    if isinstance(stored, tuple):  # the obstacles' outlines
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
    if units == "dB" or name.endswith(("_db", "_dbm")) or name == "lead_bits_per_hz":
        return np.isclose(stored, found, 0, LEVEL_DB if name in HEADLINE_LEVELS else SOUGHT_DB)
    is_rate = name.endswith(("_bps", "_rates", "bits_per_hz"))
    is_power = units == "1" and "weights" not in name and "proof" not in name
    if is_rate or is_power:
        level_db, null = (LEVEL_DB, NULL) if name in AT_STORED_POINTS else (SOUGHT_DB, COARSE_NULL)
        amplitudes = np.sqrt(found)
        ratio = 10 ** (level_db / 20) - 1
        return np.isclose(np.sqrt(stored), amplitudes, ratio, null * amplitudes.max())
    part = WEIGHT_TOLERANCE if "weights" in name else EXACT
    greatest = np.abs(found[np.abs(found) < FAR]).max(initial=0)
    return np.isclose(stored, found, 0, part * greatest, equal_nan=True)
