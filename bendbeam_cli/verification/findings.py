"""What `verify` says of each claim."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from bendbeam_cli.errors import BendbeamError, InputError
from bendbeam_cli.verification.bound import Refuted


class Verdict(StrEnum):
    CONFIRMED = "confirmed"
    REFUTED = "refuted"
    UNPROVEN = "unproven"
    """A bound without its certificate."""
    NOT_CHECKED = "not checked"
    """Something stored that cannot be recomputed."""


@dataclass(frozen=True)
class Finding:
    """What `verify` says of one claim in a result.

    Attributes
    ----------
    subject : str
        The scheme, or the part of the result, that makes the claim.
    claim : str
        Such as `weights`, `powers` or `bound`.
    verdict : str
        `confirmed`, `refuted`, `unproven` (a bound without its certificate) or `not checked`.
    detail : str
        What was found, or why it was not checked.
    fails : bool
        Whether the claim is refuted or unproven.

    Examples
    --------
    >>> finding = bendbeam.verify(bendbeam.run())[0]
    >>> finding.subject, finding.claim, finding.fails
    ('abf', 'weights', False)
    """

    subject: str
    claim: str
    verdict: Verdict
    detail: str

    @property
    def fails(self) -> bool:
        return self.verdict in (Verdict.REFUTED, Verdict.UNPROVEN)

    def __str__(self) -> str:
        return f"{self.verdict}: {self.subject}, {self.claim}: {self.detail}".removesuffix(": ")


def conclude(name: object, found: Sequence[Finding]) -> None:
    """Raise `BendbeamError` unless the result of this name has weights, and no claim fails."""
    claims = [one for one in found if one.verdict != Verdict.NOT_CHECKED]
    if failed := sum(one.fails for one in claims):
        raise BendbeamError(f"{name}: {failed} of its {len(claims)} claims could not be confirmed.")
    if not any(one.claim == "weights" for one in claims):
        raise BendbeamError(f"{name}: every point failed, so it holds nothing to confirm.")


def attempt(subject: str, claim: str, check: Callable[[], object]) -> Finding:
    """Confirmed, unless `check` raises. What it returns is the detail, if that is text."""
    try:
        detail = check()
    except (Refuted, InputError) as error:
        return Finding(subject, claim, Verdict.REFUTED, str(error))
    except (LookupError, ValueError, TypeError) as error:
        return Finding(subject, claim, Verdict.REFUTED, f"its arrays do not fit together ({error})")
    return Finding(subject, claim, Verdict.CONFIRMED, detail if isinstance(detail, str) else "")
