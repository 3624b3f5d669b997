"""The keys that choose the model of propagation, and tune it."""

from typing import Annotated, Literal

from bendbeam_cli.scenario.fields import Number, Section, Switch

Model = Literal["ray", "wave", "full"]
Polarisation = Literal["y", "x"]


class DiffractionKeys(Section):
    refinement: Annotated[float, Number(low=1, high=16)] = 1.0
    """Makes the grids of the models wave and full this many times finer."""
    spreading: Switch = True
    """Under full, longer paths spread more along y. false gives a purely two-dimensional ratio."""
