"""The trials of a training, for other programs."""

from pathlib import Path
from typing import Any

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.exports.weights import write_arrays
from bendbeam_cli.results import Result, Run
from bendbeam_cli.storage.names import MATLAB_NAME, identifiers, label_arrays
from bendbeam_cli.storage.output import check_output, replacing

LONGEST_PREFIX = len("analyser_readings_")


def export_trials(result: Result, path: Path) -> None:
    """Each trial's drawn values, and each scheme's readings, loss and power."""
    if not isinstance(result, Run) or result.trial_users is None:
        raise InputError("--trials is for a result with training, and this has none. Leave it out.")
    if path.suffix.lower() not in (".npz", ".mat"):
        raise InputError(f"{path}: --trials writes several arrays. End the name in .npz or .mat.")
    check_output(path)
    arrays: dict[str, Any] = {"users": result.trial_users}
    if result.trial_values is not None and result.uncertain_keys is not None:
        text = object if path.suffix.lower() == ".mat" else str
        arrays |= {"keys": result.uncertain_keys.astype(text), "values": result.trial_values}
    trained = [name for name, beam in result.schemes.items() if beam.probes]
    names = identifiers(trained, MATLAB_NAME - LONGEST_PREFIX)
    arrays |= label_arrays(names)
    for scheme, name in names.items():
        beam = result.schemes[scheme]
        arrays[f"readings_{name}"] = beam.trial_readings
        arrays[f"analyser_readings_{name}"] = np.conj(np.asarray(beam.trial_readings))
        arrays[f"loss_db_{name}"] = beam.trial_loss
        arrays[f"power_{name}"] = beam.trial_power
    with replacing(path) as file:
        write_arrays(file, path.suffix.lower(), arrays)
