"""A scheme's label may be any text. These are its names where a format allows less."""

import re
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import unquote

import numpy as np

from bendbeam_cli.reading import limits
from bendbeam_cli.reading.arrays import Header
from bendbeam_cli.reading.text import plain

# MATLAB's limit on a name, and the longest prefix that a scheme's arrays get.
MATLAB_NAME, PREFIX = 63, len("user_sinr_db_")


def group_name(label: str) -> str:
    """A label as the name of an HDF5 group, where a slash and a lone dot mean other things."""
    return "%2E" if label == "." else label.replace("%", "%25").replace("/", "%2F")


def group_label(name: str) -> str:
    return unquote(name)


def identifiers(labels: Iterable[str], length: int) -> dict[str, str]:
    """For each label, a distinct name of letters, digits and underscores."""
    labels = list(labels)
    names = {label: re.sub(r"\W", "_", label, flags=re.ASCII)[:length] for label in labels}
    taken = {name for label, name in names.items() if name == label}
    for label in (label for label in labels if names[label] != label):
        stem, number = names[label], 1
        while names[label] in taken:
            number += 1
            names[label] = f"{stem[: length - 1 - len(str(number))]}_{number}"
        taken.add(names[label])
    return names


def label_arrays(names: Mapping[str, str]) -> dict[str, Any]:
    """`label_NAME`, as code points, for each label that its name does not spell."""
    changed = {name: label for label, name in names.items() if name != label}
    return {f"label_{name}": np.array(list(map(ord, label))) for name, label in changed.items()}


def label_of(variable: str, found: Mapping[str, Header]) -> str:
    """The label of `weights_NAME` among a file's arrays."""
    name = variable.removeprefix("weights_")
    own = found.get(f"label_{name}")
    if own is None or own.other or not 0 < np.prod(own.shape) <= limits.NAME_LENGTH:
        return name
    return plain("".join(map(chr, np.ravel(own.load()).astype(int).tolist())))
