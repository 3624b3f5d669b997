"""What the result of a scenario and that of a matrix have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

from bendbeam_cli.measures.catalogue import Beam
from bendbeam_cli.measures.record import scalar, scalars
from bendbeam_cli.measures.streams import StreamGoal
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.leads import null_notes
from bendbeam_cli.results.streams import stream_table
from bendbeam_cli.results.tables import Blocks, beam_tables, html, with_typed_names
from bendbeam_cli.scenario.spellings import Spellings
from bendbeam_cli.version import __version__

SHORT_ARRAYS = (
    *("user_sinr_db", "user_rates", "parameter_names", "parameter_values"),
    *("foci", "foci_counts", "foci_power_db"),
)
# Why `verify` cannot recompute a field.
GIVEN, NOTED = (
    "it is given, and all else is checked against it",
    "it only tells how the result was made",
)


@cache
def versions() -> Mapping[str, str]:
    libraries = ("numpy", "scipy", "cvxpy", "clarabel", "h5py")
    return {"bendbeam": __version__} | {name: metadata.version(name) for name in libraries}


def _short_arrays(beam: Beam) -> dict[str, Any]:
    """The short arrays, which JSON has too."""
    each = {key: getattr(beam, key) for key in SHORT_ARRAYS}
    return {key: values.tolist() for key, values in each.items() if values is not None}


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(StreamGoal):
    """The beams and how they were made. A subclass adds its own title and tables."""

    name: str = scalar(unchecked=NOTED, always=True)
    method: str | None = scalar(unchecked=NOTED)
    """The solver's, where weights were designed."""
    user_limit_db: float = scalar(always=True)
    """No beam delivers more to the hardest user or target, even if it ignores every other."""
    schemes: Mapping[str, Beam]
    skipped: Mapping[str, str] = field(default_factory=dict, metadata={"unchecked": NOTED})
    """The schemes that do not apply, each with the reason."""
    warnings: Sequence[str] = field(default=(), metadata={"unchecked": NOTED})
    created: str = field(default_factory=now, metadata={"unchecked": NOTED})
    versions: Mapping[str, str] = field(
        default_factory=versions, repr=False, metadata={"unchecked": NOTED}
    )

    @property
    def spellings(self) -> Spellings:
        return Spellings()

    @property
    def _as_typed(self) -> dict[str, Beam]:
        """The `schemes`, by their names as the user typed them."""
        return {self.spellings.beam(name): beam for name, beam in self.schemes.items()}

    def _blocks(self) -> Blocks:
        """What `show` prints, for one shared stream or for several."""
        yield from self._title()
        if self.streams:
            yield from self._beam_tables(powers={})
            yield from stream_table(self._as_typed, self.streams)
            yield from self._skipped_notes()
            return
        yield from self._main_tables()
        yield from self._shared_stream_notes()
        yield from null_notes(self._rows())
        yield from self._skipped_notes()
        limit = f"{self.user_limit_db:.3f} dB"
        yield f"The limit at {self._hardest()}, for a beam aimed at it alone, is {limit}."

    def _skipped_notes(self) -> Blocks:
        for name, reason in self.skipped.items():
            yield f"{plain(self.spellings.beam(name))} does not apply: {plain(reason)}."

    def _title(self) -> Blocks:
        raise NotImplementedError

    def _main_tables(self) -> Blocks:
        raise NotImplementedError

    def _shared_stream_notes(self) -> Blocks:
        return iter(())

    def _hardest(self) -> str:
        """The place that `user_limit_db` is about."""
        return "the hardest target"

    def _json(self) -> dict[str, Any]:
        return {
            "schemes": {
                name: scalars(beam) | _short_arrays(beam) for name, beam in self.schemes.items()
            },
            "skipped": dict(self.skipped),
            "user_limit_db": self.user_limit_db,
            "warnings": list(self.warnings),
        }

    def _repr_html_(self) -> str:
        return html([*self._blocks(), *(f"Warning: {message}" for message in self.warnings)])

    def _rows(self) -> list[dict[str, Any]]:
        """Each scheme's figures, for the tables."""
        limit = {"user_limit_db": self.user_limit_db}
        rows = [{"scheme": name} | scalars(beam) | limit for name, beam in self.schemes.items()]
        return [with_typed_names(row, self.spellings) for row in rows]

    def _beam_tables(self, powers: Mapping[str, str], scenes: Any = None) -> Blocks:
        rows = self._rows()
        for row in rows:
            row.pop("covered", None)  # the planes' own table has it, plane by plane
            if "worst_scene" in row:
                row["worst_scene"] = scenes[row["worst_scene"]]
        last = {"proof": "gap to the bound", "seconds": "time\n(s)"}
        return beam_tables(rows, {"scheme": "scheme"}, powers, last)
