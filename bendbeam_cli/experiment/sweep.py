"""A sweep: check every point, run those that are missing, and gather them into one file."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.experiment import cluster, memory, pool, single
from bendbeam_cli.experiment.monitor import Monitor
from bendbeam_cli.experiment.point import Outcome, Task, build
from bendbeam_cli.results.files import check_result_path
from bendbeam_cli.results.parts import Parts
from bendbeam_cli.results.records import Failure, Parameter, Scalar
from bendbeam_cli.scenario.origin import dotted, refusal
from bendbeam_cli.scenario.study import Study


@dataclass(frozen=True)
class Plan:
    """A checked study. The lists are in grid order."""

    study: Study
    name: str
    parameters: list[Parameter]
    values: list[list[Scalar]]
    fingerprints: list[str]
    hopeless: dict[int, str]
    """The points whose geometry allows no beam. They will be recorded as failed."""
    memory: float
    """Bytes for the largest point."""

    @classmethod
    def of(cls, study: Study, progress: Callable[[str], None], *, fit: bool = True) -> "Plan":
        """Raises `InputError` if any point is ill formed or too large, or if none can be run.
        Without `fit`, the points need not fit this machine's memory."""
        values, fingerprints, hopeless, faults, largest = [], [], {}, [], 0.0
        units, name = [""] * len(study.axes), ""
        for index, scenario in study.scenarios():
            progress(f"checking point {index + 1} of {len(study)}")
            try:
                single.check(scenario, Monitor(), fit=fit, quick=True)
            except GeometryError as error:
                hopeless[index] = str(error)
            except InputError as error:
                faults.append(str(error))
            resolved = study.parameters(index, scenario)
            values.append([value for value, _ in resolved])
            units = [unit or known for (_, unit), known in zip(resolved, units, strict=True)]
            fingerprints.append(Task(scenario.to_yaml(), build()).fingerprint)
            name, largest = (
                name or scenario.name,
                max(largest, sum(memory.needs(scenario).values())),
            )
        if faults or len(hopeless) == len(study):
            raise refusal(faults or hopeless.values())
        parameters = [
            Parameter(dotted(axis.key), unit, len(axis.values))
            for axis, unit in zip(study.axes, units, strict=True)
        ]
        return cls(study, name, parameters, values, fingerprints, hopeless, memory.BASE + largest)

    def task(self, index: int) -> Task:
        task = Task(self.study.scenario(index).to_yaml(), build())
        if task.fingerprint != self.fingerprints[index]:
            raise InputError("A waypoint file changed during the sweep. Repeat the command.")
        return task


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
    check_result_path(output)
    with ExitStack() as stack:
        client = stack.enter_context(cluster.connected(scheduler)) if scheduler else None
        parts = stack.enter_context(Parts.claimed(output))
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
        else:
            fitting = max(1, int(memory.available() // plan.memory))
            outcomes = pool.on_pool(tasks, jobs or min(pool.cores(), fitting))
        observer.advance(0, len(missing))
        for done, (task, outcome) in enumerate(stack.enter_context(closing(outcomes)), start=1):
            if isinstance(outcome, bytes):
                parts.add(task.fingerprint, outcome)
            else:
                parts.add_failure(task.fingerprint, Failure(error=outcome, scenario=task.scenario))
            observer.advance(done, len(missing))
        parts.gather(
            plan.name,
            plan.parameters,
            zip(plan.fingerprints, plan.values, strict=True),
            before_replacing,
        )
