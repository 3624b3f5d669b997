"""Running the points of a plan that are missing, and gathering all into one file."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from bendbeam_cli.results import Failure
from bendbeam_cli.storage.files import SweepHeading, check_result_path
from bendbeam_cli.storage.parts import SweepParts
from bendbeam_cli.sweeps import cluster, pool
from bendbeam_cli.sweeps.plan import Plan
from bendbeam_cli.sweeps.point import Outcome, Task


@dataclass(frozen=True)
class Observer:
    notice: Callable[[str], None]
    advance: Callable[[int, int], None]
    """Told the points done, and the points to do, in this command."""


def run_sweep(
    plan: Plan,
    output: Path,
    observer: Observer,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    before_replacing: Callable[[], object] = lambda: None,
) -> None:
    """Write the sweep to `output`. Each point is on disk as soon as it is finished.

    `jobs` is by default as many processes as this machine's cores and memory allow.
    """
    pool.check_jobs(jobs)
    check_result_path(output)
    with ExitStack() as stack:
        client = stack.enter_context(cluster.connected(scheduler)) if scheduler else None
        parts = stack.enter_context(SweepParts.claimed(output))
        first = {
            fingerprint: index
            for index, fingerprint in reversed(list(enumerate(plan.fingerprints)))
        }
        missing = sorted(
            index for fingerprint, index in first.items() if not parts.holds(fingerprint)
        )
        if len(missing) < len(first):
            observer.notice(
                f"Reusing {len(first) - len(missing)} finished points; {len(missing)} to run."
            )
        tasks: Iterator[Task] = map(plan.task, missing)
        outcomes: Generator[tuple[Task, Outcome], None, None]
        if client:
            outcomes = cluster.on_cluster(tasks, client, observer.notice)
        elif pool.may_start_workers():
            outcomes = pool.on_pool(tasks, pool.size(jobs, plan.memory, observer.notice))
        else:
            outcomes = pool.in_this_process(tasks)
        observer.advance(0, len(missing))
        for done, (task, outcome) in enumerate(stack.enter_context(closing(outcomes)), start=1):
            if isinstance(outcome, bytes):
                parts.add(task.fingerprint, outcome)
            else:
                parts.add_failure(task.fingerprint, Failure(error=outcome, scenario=task.scenario))
            observer.advance(done, len(missing))
        parts.gather(
            SweepHeading(plan.name, plan.parameters, plan.is_table),
            zip(plan.fingerprints, plan.values, strict=True),
            before_replacing,
        )
