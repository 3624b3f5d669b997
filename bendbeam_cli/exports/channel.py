"""A channel matrix for other programs, in the forms that `bendbeam solve` reads back."""

from pathlib import Path

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.reading import limits
from bendbeam_cli.storage.output import check_output, check_replaceable, replacing

# Every digit, in a form that both NumPy and MATLAB read.
CELL, CELL_BYTES = "%.16e%+.16ej", 50
FIRST_CELL = rb"-?\d\.\d{16}e[-+]\d+[-+]\d\.\d{16}e[-+]\d+j"


def check_channel_path(path: Path) -> None:
    if path.suffix.lower() not in (".npy", ".npz", ".mat", ".csv"):
        raise InputError(
            f"{path}: cannot tell the format. End the name in .npy, .npz, .mat or .csv."
        )
    check_output(path)
    if path.suffix.lower() == ".csv":
        check_replaceable(path, FIRST_CELL)


def write_channel(channel: Complex, path: Path) -> None:
    """Write the channel as the only array, named H, so that no flag is needed to find it."""
    suffix = path.suffix.lower()
    if suffix == ".csv" and (channel.ndim > 2 or channel.size * CELL_BYTES > limits.CSV_BYTES):
        cause = "has two axes" if channel.ndim > 2 else "would be too large to read back"
        raise InputError(
            f"{path}: the channel has shape {channel.shape}, and a CSV {cause}. "
            "End the name in .npy, .npz or .mat."
        )
    with replacing(path) as file:
        if suffix == ".npy":
            np.save(file, channel)
        elif suffix == ".npz":
            np.savez(file, H=channel)
        elif suffix == ".csv":
            np.savetxt(file, channel, fmt=",".join([CELL] * channel.shape[1]))
        else:
            from scipy.io import savemat

            savemat(file, {"H": channel})  # type: ignore[arg-type]
