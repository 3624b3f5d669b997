"""Imports without Python's search for garbage, which would add a tenth to their time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def no_collection() -> Iterator[None]:
    """For work that makes objects by the million and hardly any garbage, as imports do."""
    gc.disable()
    try:
        yield
    finally:
        # Together these move every object to the oldest generation, which is seldom searched.
        gc.freeze()
        gc.unfreeze()
        gc.enable()
