import os
from pathlib import Path

import h5py
import numpy as np
import pytest

from bendbeam_cli.storage.shield import Shield


def test_hdf5_reads_back_what_could_not_be_written():
    Path("read_only").touch()
    descriptor, values = os.open("read_only", os.O_RDONLY), np.arange(100_000)
    shield = Shield(descriptor)
    with h5py.File(shield, "w") as root:
        root["values"] = values
    with h5py.File(shield, "r") as root:
        assert (root["values"][()] == values).all()
    with pytest.raises(OSError, match="descriptor"):
        shield.check()
    os.close(descriptor)
