"""The keys that steer the search for a beam."""

from typing import Annotated

from bendbeam_cli.reading import units
from bendbeam_cli.scenario.fields import Number, Section, count, one_of
from bendbeam_cli.solver.options import BackendName, Method, Options


class Solver(Section):
    method: Annotated[Method, one_of(Method)] = "auto"
    """auto finds the best beam that it can; sca is the paper's Algorithm 1 alone."""
    backend: Annotated[BackendName, one_of(BackendName)] = "auto"
    """What solves the relaxations. auto is lowrank; the others suit small arrays only."""
    seed: Annotated[int, count(0, 2**53)] = 0
    """For the search and for the tolerances."""
    effort: Annotated[float, Number(low=0.01, high=1000)] = 1.0
    """Scales the length of every search."""
    gap: Annotated[float, Number(units.GAIN, 0.001, 100)] | None = None
    """Go on until abf and dbf are proven to be this close to the optimum, in dB."""
    time_limit: Annotated[float, Number(units.TIME, 1e-9, 1e9)] | None = None
    """For each scheme, and for a route. The best beam so far is returned. Without it, only the
    proof of a gap has a limit: a minute."""
    max_iterations: Annotated[int, count(1, 100_000)] = 50
    """The most SCA steps of the method sca."""

    def options(self) -> Options:
        return Options(self.method, self.backend, self.seed, self.effort, self.max_iterations)
