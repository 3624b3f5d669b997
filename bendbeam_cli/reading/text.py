"""Bytes to text, whichever program saved them. Every text file enters through here."""

import math
import re
from pathlib import Path

from charset_normalizer import from_bytes

from bendbeam_cli.errors import InputError

NARROW = ["utf_8", "cp1252", "latin_1"]
ENCODINGS = [*NARROW, "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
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
    text = tidy(_decode(data))
    # Deleting the usual bytes is far quicker than a search, and mostly leaves none.
    is_usual = text.isascii() and not data.translate(None, PRINTABLE)
    found = None if is_usual else CONTROL.search(text)
    if found:
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{path}:{line}: this is not plain text (it holds U+{ord(found[0]):04X}). "
            "Is it the right file? If so, save it as UTF-8."
        )
    return text


def unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: {getattr(error, 'strerror', None) or error}. Check the path.")


def tidy(text: str) -> str:
    """The text with one kind of line end and one kind of space."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return (
        text if text.isascii() and "\x1a" not in text else INVISIBLE.sub("", SPACES.sub(" ", text))
    )


def _decode(data: bytes) -> str:
    # No amount of symbols rules an encoding out, and no comment in the file chooses one.
    matches = from_bytes(
        data, cp_isolation=ENCODINGS, threshold=math.inf, preemptive_behaviour=False
    )
    texts = {name: data.decode(name) for one in matches for name in one.could_be_from_charset}

    def rank(name: str) -> tuple[bool, int]:
        """The library ranks by words, which a table of numbers lacks: it would garble − and ±."""
        return "\0" in texts[name], NARROW.index(name) if name in NARROW else len(NARROW)

    return texts[min(texts, key=rank)]


def plain(text: str) -> str:
    """The text on one line, without characters that a terminal would obey."""
    return " ".join(CONTROL.sub(" ", text).split())


def quoted(value: object) -> str:
    """A user's value, short enough to stand in a message."""
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = plain(str(value))
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"
