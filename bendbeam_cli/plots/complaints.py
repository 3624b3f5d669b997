"""What matplotlib has to say while it draws, in the user's terms."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LACKING = "No installed font has some characters of the title or a label; they show as boxes."


@contextmanager
def passed_to(warn: Callable[[str], None]) -> Iterator[None]:
    """Collect the block's warnings, and pass each kind on once when it ends."""
    with warnings.catch_warnings(record=True) as caught:
        yield
    messages = (str(warning.message) for warning in caught)
    for message in dict.fromkeys(LACKING if one.startswith("Glyph") else one for one in messages):
        warn(message)
