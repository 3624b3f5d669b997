"""What `verify` says of each claim."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from bendbeam_cli.errors import InputError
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
    subject: str
    claim: str
    verdict: Verdict
    detail: str

    @property
    def fails(self) -> bool:
        return self.verdict in (Verdict.REFUTED, Verdict.UNPROVEN)


def attempt(subject: str, claim: str, check: Callable[[], object]) -> Finding:
    """Confirmed, unless `check` raises. What it returns is the detail, if that is text."""
    try:
        detail = check()
    except (Refuted, InputError) as error:
        return Finding(subject, claim, Verdict.REFUTED, str(error))
    except (LookupError, ValueError, TypeError) as error:
        return Finding(subject, claim, Verdict.REFUTED, f"its arrays do not fit together ({error})")
    return Finding(subject, claim, Verdict.CONFIRMED, detail if isinstance(detail, str) else "")
