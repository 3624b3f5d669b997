"""The functions of the public API that join several layers. Import them from `bendbeam_cli`."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli.design import single
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.errors import BendbeamWarning, InputError
from bendbeam_cli.results.records import Beam, Run
from bendbeam_cli.results.weights import Stored, read_weights
from bendbeam_cli.scenario.load import Source, load_scenario
from bendbeam_cli.scenario.model import Scenario


def run(scenario: Source = None, *, progress: Callable[[str], None] | None = None) -> Run:
    """Design every scheme of a `Scenario`, or of anything that `load_scenario` takes.

    `progress` is told what is being done. Doubts are issued as `BendbeamWarning`.
    """
    monitor = Monitor(progress) if progress else Monitor()
    return _warned(single.run(_loaded(scenario), monitor))


def evaluate(
    scenario: Source, weights: Run | Mapping[str, Beam | ArrayLike] | str | os.PathLike[str]
) -> Run:
    """Apply weights to a scenario without solving.

    They come from a `Run`, a result file, a CSV, or a mapping from names to beams or to arrays
    of shape (N,).
    """
    loaded = _loaded(scenario)
    if isinstance(weights, Run):
        stored = Stored.of(weights, "the run")
    elif isinstance(weights, Mapping):
        if not weights or not all(name.isidentifier() and name.isascii() for name in weights):
            raise InputError("Name each set of weights with letters, digits and underscores.")
        arrays = {
            name: np.array(item.weights if isinstance(item, Beam) else item, dtype=complex).ravel()
            for name, item in weights.items()
        }
        stored = Stored("the weights given", arrays)
    elif isinstance(weights, str | os.PathLike):
        stored = read_weights(Path(weights), wavelength=loaded.wavelength)
    else:
        raise TypeError("give the weights a name, as in evaluate(scenario, {'mine': weights})")
    return _warned(single.evaluate(loaded, stored, Monitor()))


def _loaded(scenario: Source) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def _warned(result: Run) -> Run:
    for message in result.warnings:
        warnings.warn(message, BendbeamWarning, stacklevel=3)
    return result
