"""A whole result, claim by claim."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import partial

import numpy as np

from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import db
from bendbeam_cli.pipeline import ensemble_of
from bendbeam_cli.results.records import Beam, MatrixRun, Run
from bendbeam_cli.schemes import DIGITAL, SCHEMES
from bendbeam_cli.verify import again, device
from bendbeam_cli.verify.bound import Refuted, require
from bendbeam_cli.verify.claims import Claims, check_bound, same_level, same_power


class Verdict(StrEnum):
    CONFIRMED = "confirmed"
    REFUTED = "refuted"
    UNPROVEN = "unproven"
    """A bound without its certificate."""
    NOT_CHECKED = "not checked"
    """A figure that the stored weights do not determine."""


@dataclass(frozen=True)
class Finding:
    subject: str
    claim: str
    verdict: Verdict
    detail: str

    @property
    def fails(self) -> bool:
        return self.verdict in (Verdict.REFUTED, Verdict.UNPROVEN)


def findings(result: Run | MatrixRun, monitor: Monitor) -> Iterator[Finding]:
    return _of_run(result, monitor) if isinstance(result, Run) else _of_matrix(result, monitor)


def _try(subject: str, claim: str, check: Callable[[], object]) -> Finding:
    """What `check` returns is the detail, if it is text."""
    try:
        detail = check()
    except Refuted as error:
        return Finding(subject, claim, Verdict.REFUTED, str(error))
    except (IndexError, ValueError, TypeError) as error:
        return Finding(subject, claim, Verdict.REFUTED, f"its arrays do not fit together ({error})")
    return Finding(subject, claim, Verdict.CONFIRMED, detail if isinstance(detail, str) else "")


def _bound(name: str, beam: Beam, check: Callable[[], str]) -> Iterator[Finding]:
    if beam.upper_bound_db is None and beam.gap_db is None:
        return
    if beam.proof_targets is None or beam.upper_bound_db is None:
        reason = "could not be checked: the file holds no certificate, as none did before 1.1.0"
        yield Finding(name, "bound", Verdict.UNPROVEN, f"{reason}. Run its scenario again")
    else:
        yield _try(name, "bound", check)


def _of_run(run: Run, monitor: Monitor) -> Iterator[Finding]:
    ensemble, feasible = ensemble_of(run), []
    scenario = ensemble.scene.scenario
    for name, beam in run.schemes.items():
        digital = name in SCHEMES and SCHEMES[name].hardware == DIGITAL
        own = partial(device.of_scenario, beam, scenario, digital, run.weights_from is None)
        yield (weights := _try(name, "weights", own))
        if not weights.fails:
            feasible.append(name)
            claims = Claims(run, ensemble, beam, own())
            yield _try(name, "powers", claims.powers)
            yield from _bound(name, beam, partial(claims.bound, monitor.about(name)))
    if len(feasible) < len(run.schemes):
        return
    fresh = again.measured(run, scenario, Monitor(monitor.progress))
    for name in run.schemes:
        yield _try(name, "other figures", partial(again.check_beam, name, run, fresh))
        for key, reason in again.unchecked(name, run, fresh).items():
            yield Finding(name, key, Verdict.NOT_CHECKED, reason)
    yield _try("users", "limit", partial(again.check_limits, run, fresh))


def _of_matrix(run: MatrixRun, monitor: Monitor) -> Iterator[Finding]:
    channel = run.channel.reshape(*run.channel.shape[:2], -1)

    def powers(beam: Beam) -> str:
        power = (np.abs(np.tensordot(beam.weights.conj(), channel, 1)) ** 2).sum(axis=1)
        same_power(beam.power, power, "power")
        for key in ("min_power_db", "user_power_db"):
            same_level(getattr(beam, key), float(db(power.min())), key)
        return f"{len(power):,}, the weakest {beam.min_power_db:.3f} dB"

    def bound(name: str, beam: Beam) -> str:
        assert beam.proof_targets is not None and beam.upper_bound_db is not None
        require(beam.proof_targets >= 0, "the proof names no such target")
        quiet, own = np.zeros(len(beam.proof_targets), bool), device.of_matrix(beam, name == "abf")
        proven = check_bound(beam, channel[:, beam.proof_targets], quiet, own, monitor.about(name))
        same_level(beam.gap_db, beam.upper_bound_db - beam.min_power_db, "gap_db")
        return proven

    def limit() -> str:
        most = np.linalg.norm(channel, 2, axis=(0, 2)).min() ** 2
        same_level(run.user_limit_db, float(db(most)), "user_limit_db")
        return f"{run.user_limit_db:.3f} dB"

    for name, beam in run.schemes.items():
        yield (weights := _try(name, "weights", partial(device.of_matrix, beam, name == "abf")))
        if not weights.fails:
            yield _try(name, "powers", partial(powers, beam))
            yield from _bound(name, beam, partial(bound, name, beam))
    yield _try("targets", "limit", limit)
