"""What the rows of a result's weights are, in the words that figures and exports use for them."""

from dataclasses import dataclass

from bendbeam_cli.results.result import Result


@dataclass(frozen=True, kw_only=True)
class RowWords:
    heading: str
    """Of the column that numbers the rows."""
    several: str
    """What is said of a scheme that has several rows, after its name."""
    map_note: str | None = None
    """For a legend: which rows a map shows, if that needs saying."""
    user_note: str | None = None
    """The same for a user's power."""


OF_BEAMS = RowWords(heading="beam", several="is a codebook")
OF_STREAMS = RowWords(
    heading="stream",
    several="sends several streams",
    map_note="Sum of all streams",
    user_note="Each user's own stream",
)


def row_words(result: Result) -> RowWords:
    return OF_STREAMS if result.streams else OF_BEAMS
