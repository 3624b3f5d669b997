"""What the public functions share: reading their arguments, and warning their caller."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from bendbeam_cli.errors import BendbeamWarning, InputError
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results import Beam, Result
from bendbeam_cli.scenario.load import Source, load_scenario
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.storage.files import load_result, one_run
from bendbeam_cli.storage.weights import read_weights, stored_of, stored_of_mapping

Weights = Result | Mapping[str, Beam | ArrayLike] | str | os.PathLike[str]


def one_result(result: Result | str | os.PathLike[str], function: str) -> Result:
    if isinstance(result, str | os.PathLike):
        return one_run(load_result(result), f"{os.fspath(result)}: holds a sweep")
    if not isinstance(result, Result):
        raise TypeError(f"{function} takes a Run or its file; of a sweep, give one of its points")
    return result


def scenario_of(scenario: Source) -> Scenario:
    # One that was constructed directly has yet to have its uncertain values read.
    ready = isinstance(scenario, Scenario) and not any(
        isinstance(value, str | int) for values in scenario.uncertain.values() for value in values
    )
    return scenario if ready and isinstance(scenario, Scenario) else load_scenario(scenario)


def stored_weights(weights: Weights, loaded: Scenario) -> Stored:
    if isinstance(weights, Result):
        return stored_of(weights, "the run")
    if isinstance(weights, Mapping):
        if not weights or not all(isinstance(n, str) and n == plain(n) != "" for n in weights):
            raise InputError("Name each set of weights with a line of text.")
        return stored_of_mapping(weights, loaded.array)
    if isinstance(weights, str | os.PathLike):
        return read_weights(Path(weights), None, loaded)
    raise TypeError("give the weights a name, as in evaluate(scenario, {'mine': weights})")


def warn_caller(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, BendbeamWarning, stacklevel=3)
