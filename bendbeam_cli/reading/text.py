"""Bytes to text, whichever program saved them. Every text file enters through here."""

import math
import re
from contextlib import suppress
from pathlib import Path

from bendbeam_cli.errors import InputError

# Text in a wide encoding is full of zero bytes, and no other text has any.
WIDE, NARROW = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"], ["cp1252"]
SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
# Zero-width spaces, stray byte-order marks and DOS's end-of-file mark.
INVISIBLE = re.compile("[\u200b\u2060\ufeff\x1a]")
CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
PRINTABLE = bytes(range(0x20, 0x7F)) + b"\t\n\r"


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text, `tidy`."""
    try:
        with path.open("rb") as file:
            too_long = file.seekable() and path.stat().st_size > most_bytes
            data = b"" if too_long else file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if too_long or len(data) > most_bytes:
        raise InputError(
            f"{path}: the file is over the limit of {most_bytes / 1e6:g} MB. Is it the right one?"
        )
    if data.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: this is a workbook or an archive. Save it as plain text or CSV.")
    if data.startswith(b"\x89HDF"):
        raise InputError(f"{path}: this is HDF5, not text. 'bendbeam show' reads a result file.")
    text = tidy(_decode(path, data))
    # Deleting the usual bytes is far quicker than a search, and mostly leaves none.
    is_usual = text.isascii() and not data.translate(None, PRINTABLE)
    found = None if is_usual else CONTROL.search(text)
    if found:
        line = text.count("\n", 0, found.start()) + 1
        raise _not_text(f"{path}:{line}", f"it holds U+{ord(found[0]):04X}")
    return text


def unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: {getattr(error, 'strerror', None) or error}. Check the path.")


def tidy(text: str) -> str:
    """The text with one kind of line end and one kind of space."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return (
        text if text.isascii() and "\x1a" not in text else INVISIBLE.sub("", SPACES.sub(" ", text))
    )


def _decode(path: Path, data: bytes) -> str:
    is_wide = b"\0" in data
    # Valid UTF-8 is no accident. A detector weighs words, and would garble a table's − or ±.
    if not is_wide:
        with suppress(UnicodeDecodeError):
            return data.decode("utf-8")
    from charset_normalizer import from_bytes

    encodings = WIDE if is_wide else NARROW
    # No amount of symbols rules an encoding out, and no comment in the file chooses one.
    matches = from_bytes(
        data, cp_isolation=encodings, threshold=math.inf, preemptive_behaviour=False
    )
    match = matches.best()
    if match is None:
        raise _not_text(str(path), "it is not in UTF-8, UTF-16 or Windows-1252")
    return str(match)


def _not_text(place: str, reason: str) -> InputError:
    return InputError(
        f"{place}: this is not plain text ({reason}). "
        "Is it the right file? If so, save it as UTF-8."
    )


def plain(text: str) -> str:
    """The text on one line, without characters that a terminal would obey."""
    return " ".join(CONTROL.sub(" ", text).split())


def quoted(value: object) -> str:
    """A user's value, short enough to stand in a message."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = plain(str(value))
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"
