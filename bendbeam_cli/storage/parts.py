"""A sweep's finished points, kept one to a file beside its output until all are there."""

import io
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import filelock
import h5py

from bendbeam_cli.errors import BendbeamError, InputError
from bendbeam_cli.measures.record import Scalar
from bendbeam_cli.results import Failure
from bendbeam_cli.storage import layout
from bendbeam_cli.storage.files import Entry, SweepHeading, encoded, opened, write_sweep
from bendbeam_cli.storage.output import TEMPORARY, WriteError, replacing


def folder_of(output: Path) -> Path:
    target = output.resolve()
    return target.with_name(f"{target.name}.parts")


def _intact(path: Path, group: str) -> bool:
    """Whether the point there can be read whole, and so was not damaged since it was written."""
    with suppress(InputError), opened(path) as root:
        layout.read_point(root[group])
        return True
    return False


class SweepParts:
    """Points are known by their fingerprint. A failure is not kept, so it is tried again."""

    def __init__(self, output: Path) -> None:
        self.output, self.folder = output, folder_of(output)
        self._failures: dict[str, Failure] = {}
        self._earlier: dict[str, str] = {}
        """The finished points of the sweep now at `output`: each one's group."""

    @classmethod
    @contextmanager
    def claimed(cls, output: Path) -> Iterator["SweepParts"]:
        """For this command alone. Where the file system has locks, it frees the claim however the
        command ends."""
        parts = cls(output)
        lock = filelock.FileLock(parts.folder / "lock")
        try:
            parts.folder.mkdir(exist_ok=True)
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise InputError(
                f"{output}: another sweep is writing it. Wait for that one, or choose another -o. "
                "If none is running on any machine, a killed one left its lock behind: remove "
                f"{lock.lock_file} and repeat the command."
            ) from None
        except (OSError, NotImplementedError) as error:
            raise InputError(
                f"{parts.folder}: cannot work there ({error}). Choose another -o."
            ) from None
        try:
            for leftover in parts.folder.glob(TEMPORARY.format("*")):
                leftover.unlink()
            parts._index_earlier()
            yield parts
        finally:
            lock.release()
            if not any(parts.folder.glob("*.h5")):
                with suppress(OSError):
                    Path(lock.lock_file).unlink(missing_ok=True)
                    parts.folder.rmdir()

    def _index_earlier(self) -> None:
        # Anything else at `output`, or nothing, has no points to offer.
        with suppress(InputError), opened(self.output) as root:
            self._earlier = {
                group.attrs["fingerprint"]: group.name
                for group in (root["points"][name] for name in root["points"])
                if "error" not in group.attrs
            }

    def _file(self, fingerprint: str) -> Path:
        return self.folder / f"{fingerprint}.h5"

    def holds(self, fingerprint: str) -> bool:
        if (file := self._file(fingerprint)).exists():
            if _intact(file, "/"):
                return True
            file.unlink()
        return fingerprint in self._earlier and _intact(self.output, self._earlier[fingerprint])

    def add(self, fingerprint: str, result: bytes) -> None:
        with replacing(self._file(fingerprint)) as file:
            file.write(result)

    def add_failure(self, fingerprint: str, failure: Failure) -> None:
        self._failures[fingerprint] = failure

    def gather(
        self,
        heading: SweepHeading,
        points: Iterable[tuple[str, Sequence[Scalar]]],
        before_replacing: Callable[[], object],
    ) -> None:
        """Write the output from `points`, each a fingerprint and the parameters' values, and then
        remove their files. Those of other, unfinished sweeps stay."""
        points = list(points)
        try:
            with (
                replacing(self.output, before_replacing, scratch=self.folder) as file,
                closing(self._entries(points)) as entries,
            ):
                write_sweep(file, heading, entries)
        except WriteError as error:
            remedy = (
                f"The finished points are kept in {self.folder}. Free some space or move what is "
                "in the way, then repeat the command."
            )
            raise WriteError(self.output, error.cause, remedy) from None
        for fingerprint, _ in points:
            self._file(fingerprint).unlink(missing_ok=True)

    def _entries(
        self, points: Iterable[tuple[str, Sequence[Scalar]]]
    ) -> Generator[Entry, None, None]:
        for fingerprint, values in points:
            with ExitStack() as stack:
                if failure := self._failures.get(fingerprint):
                    group = stack.enter_context(h5py.File(io.BytesIO(encoded(failure)), "r"))
                elif (file := self._file(fingerprint)).exists():
                    group = stack.enter_context(opened(file))
                else:
                    group = stack.enter_context(opened(self.output)).get(
                        self._earlier.get(fingerprint, "?")
                    )
                    if group is None or group.attrs.get("fingerprint") != fingerprint:
                        raise BendbeamError(
                            f"{self.output}: changed during the sweep. Repeat the command."
                        )
                yield Entry(fingerprint, values, group)
