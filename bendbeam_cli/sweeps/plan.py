"""A study with every point checked, before any is run."""

from collections.abc import Callable
from dataclasses import dataclass

from bendbeam_cli import pipeline
from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.measures.record import Scalar
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.reading.origin import dotted
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.results import Parameter
from bendbeam_cli.scenario.study import Study, TableStudy
from bendbeam_cli.scenes import memory
from bendbeam_cli.sweeps.point import Task, build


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
    needs: list[float]
    """Bytes for each point."""
    seconds: float
    """Roughly, for all points one after another."""
    stored: Stored | None
    """Weights to evaluate at every point, in place of a design."""

    @classmethod
    def of(
        cls,
        study: Study,
        progress: Callable[[str], None],
        stored: Stored | None = None,
        *,
        fit: bool = True,
    ) -> "Plan":
        """Raises `InputError` if any point is ill formed or too large, or if none can be run.
        Without `fit`, the points need not fit this machine's memory."""
        values, fingerprints, hopeless, faults = [], [], {}, {}
        needs = [memory.BASE] * len(study)
        seconds = 0.0
        units, name = [""] * len(study.axes), ""
        for index, scenario in study.scenarios():
            progress(f"checking point {index + 1} of {len(study)}")
            try:
                forecast = pipeline.check(scenario, Monitor(), stored, fit=fit, patience=0)
                needs[index], seconds = forecast.memory, seconds + forecast.seconds
            except GeometryError as error:
                hopeless[index] = str(error)
            except InputError as error:
                faults[index] = str(error)
            resolved = study.parameters(index, scenario)
            values.append([value for value, _ in resolved])
            units = [unit or known for (_, unit), known in zip(resolved, units, strict=True)]
            fingerprints.append(Task(scenario.to_yaml(), build(), stored).fingerprint)
            name = name or scenario.name
        if faults or len(hopeless) == len(study):
            raise study.refusal(faults or hopeless)
        parameters = [
            Parameter(dotted(axis.key), unit, len(axis.values), study.typed_unit(axis))
            for axis, unit in zip(study.axes, units, strict=True)
        ]
        return cls(study, name, parameters, values, fingerprints, hopeless, needs, seconds, stored)

    @property
    def is_table(self) -> bool:
        return isinstance(self.study, TableStudy)

    @property
    def memory(self) -> float:
        """Bytes for the largest point."""
        return max(self.needs)

    def task(self, index: int) -> Task:
        task = Task(self.study.scenario(index).to_yaml(), build(), self.stored, self.needs[index])
        if task.fingerprint != self.fingerprints[index]:
            raise InputError("A waypoint file changed during the sweep. Repeat the command.")
        return task
