"""Writing files so that nothing is lost. Every file that the program writes goes through here."""

import codecs
import itertools
import os
import re
import secrets
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from bendbeam_cli.errors import BendbeamError, InputError

TEMPORARY = ".bendbeam-{}.tmp"
# So many bytes of a file are enough to tell what it holds.
INSPECTED = 2**20


class WriteError(BendbeamError):
    """A file could not be written, and what stood at its path is unharmed."""

    def __init__(self, path: Path, cause: str, remedy: str = "") -> None:
        self.cause = cause
        remedy = remedy or "Free some space or choose another place, then repeat the command."
        super().__init__(
            f"{path}: could not be written ({cause}), and no earlier result was changed. {remedy}"
        )


def check_output(path: Path) -> None:
    """Make the file's folder, and raise `InputError` unless the file can be written."""
    try:
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "not an ordinary file"
            raise InputError(f"{path}: is {kind}. Name a file to write.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: is read-only. Choose another place with -o.")
        folder = path.resolve().parent
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file stands where a folder must" if in_the_way else _cause(error)
        raise InputError(f"{path}: cannot write there ({cause}). Choose another place.") from None


def check_replaceable(path: Path, pattern: bytes) -> None:
    """A table may be someone's input, so only an export of the same kind is replaced: a file whose
    start matches the regular expression `pattern`."""
    try:
        with path.open("rb") as file:
            start = file.read(INSPECTED)
    except OSError:  # usually, there is no such file
        return
    is_empty = not start.removeprefix(codecs.BOM_UTF8)
    if not is_empty and not re.match(pattern, start):
        raise InputError(
            f"{path}: exists and holds something else. Remove it, or choose another name."
        )


def starting_with(text: str) -> bytes:
    """The pattern of a file that starts with `text`, after any byte order mark."""
    return b"(?:%b)?%b" % (codecs.BOM_UTF8, re.escape(text.encode()))


def check_apart(output: Path, source: Path, content: str) -> None:
    """Refuse an `output` that is the `source` of its own `content`, such as "the weights"."""
    if output.resolve() == source.resolve():
        raise InputError(
            f"{output}: holds {content}, and would be replaced. Choose another output."
        )


@contextmanager
def replacing(
    path: Path, before: Callable[[], object] = lambda: None, scratch: Path | None = None
) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole and on disk.

    `before` is called just before it does. `scratch` is where it is built, by default beside it.
    """
    target = path.resolve()
    temporary = (scratch or target.parent) / TEMPORARY.format(secrets.token_hex(8))
    try:
        with temporary.open("x+b") as file:
            _copy_permissions(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        before()
        temporary.replace(target)
    except OSError as error:
        raise WriteError(path, _cause(error)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _copy_permissions(source: Path, copy: Path) -> None:
    # There may be no earlier file, and some file systems have no permissions.
    with suppress(OSError):
        status = source.stat()
        if sys.platform != "win32":
            # Only root may give a file away, and only a member may give it to a group.
            for owners in ((-1, status.st_gid), (status.st_uid, -1)):
                with suppress(OSError):
                    os.chown(copy, *owners)
        if stat.S_ISREG(status.st_mode):
            copy.chmod(stat.S_IMODE(status.st_mode))


def rescue(content: bytes, path: Path) -> Path | None:
    """Write what was meant for `path` under a new name, in the first folder that takes it."""
    name = f"unsaved_{secrets.token_hex(4)}.h5"
    for folder in (lambda: path.parent, Path.cwd, tempfile.gettempdir):
        with suppress(OSError):
            kept = Path(folder(), name)
            try:
                # Private, since the folder may be one that every user shares.
                kept.touch(0o600, exist_ok=False)
                with replacing(kept) as file:
                    file.write(content)
            except WriteError:
                kept.unlink()
            else:
                return kept
    return None


def set_aside(path: Path) -> Path | None:
    """Move an earlier result into `previous/`, under a name that says when it was written."""
    try:
        stamp = datetime.fromtimestamp(path.stat().st_mtime).strftime("%Y%m%d-%H%M%S")
    except FileNotFoundError:
        return None
    folder = path.parent / "previous"
    folder.mkdir(exist_ok=True)
    for number in itertools.count(1):
        kept = folder / f"{path.stem}_{stamp}{f'_{number}' * (number > 1)}{path.suffix}"
        with suppress(FileExistsError):
            kept.touch(exist_ok=False)  # claims the name against another command
            break
    try:
        return path.resolve().replace(kept)
    except FileNotFoundError:  # another command has just moved it
        kept.unlink()
        return None
    except OSError:
        kept.unlink()
        raise


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)
