"""The rows and columns of a pattern's table: a CSV, or the aligned text of CST and FEKO."""

import re
from dataclasses import dataclass, replace

from bendbeam_cli.reading import limits, units
from bendbeam_cli.reading.cells import cells_of, is_comment
from bendbeam_cli.reading.header import (
    DELIMITERS,
    TableHeader,
    find_header,
    title_lines,
    uncommented,
)
from bendbeam_cli.reading.patterns.grid import MOST_ROWS
from bendbeam_cli.reading.patterns.headings import ANGLES, NUMBER, Heading, has_direction, meanings
from bendbeam_cli.reading.patterns.preview import rough_chunks
from bendbeam_cli.reading.patterns.samples import SHIFTED, Request
from bendbeam_cli.reading.read_table import read_table
from bendbeam_cli.reading.table import Table
from bendbeam_cli.reading.text import quoted, read_text

# Between spaces, a heading is quoted, or is a word with its brackets: Abs(Phi  )[dBi   ].
SPACED_HEADING = re.compile(r'"[^"]*"|[^\s(\["]+(?:\s*(?:\([^)]*\)+|\[[^\]]*\]))*')
ROW = re.compile(r'(?m)^[ \t"]*[-+.]?\d')
RULE = re.compile(r"\s*[-=_]{3,}[-=_\s]*")
UNIT = re.compile(r"(?i)|deg[a-z.]*|°|rad[a-z]*|db[a-z]*|lin[a-z]*|[kmgt]?hz|(db)?[mµu]?v(/m)?")
# As in "Frequency: 140 GHz". The groups are the number and its unit.
STATED_FREQUENCY = re.compile(rf"(?i)\bfreq(?:uency)?[\s:=,;]+({NUMBER})\s*([kmgt]?hz)")
# FEKO starts each block of rows with its frequency, in hertz.
FEKO_FREQUENCY = re.compile(rf"(?i)#\s*frequency:\s*({NUMBER})\s*")
# No heading line is longer, even with a column for each degree of φ.
LONGEST_HEADER = 100_000
# Rows are counted in pieces of this size.
CHUNK_BYTES = 1_000_000

PatternHeader = TableHeader[Heading]


@dataclass(frozen=True)
class Sheet:
    """A table with the meaning of each known column, by its position."""

    table: Table
    known: dict[int, Heading]

    def name(self, index: int) -> str:
        """Return a column's own heading, for a message."""
        heading = self.table.headings[index].strip()
        return quoted(heading) if heading else f"column {index + 1}"


@dataclass(frozen=True)
class _PatternColumns:
    """The `TableFormat` of a pattern, which needs a direction and a value."""

    request: Request

    def header_on(self, title: list[str], line: int) -> PatternHeader:
        text = uncommented(title[line - 1][:LONGEST_HEADER])
        following = "".join(title[line : line + 1])
        heads_rows = ROW.match(following) or RULE.fullmatch(following)
        marks = [mark for mark in DELIMITERS[:-1] if mark in text.strip()]
        best = PatternHeader()
        for mark in marks or " ":
            cells = _cells(self.request, text, mark, line)
            header = self._with_units(_header(line, mark, cells), following)
            # In a title such as 'Gain against theta', not every word is a heading.
            is_prose = mark == " " and len(header.known) < len(cells) and not heads_rows
            if header.rank >= best.rank and not is_prose:
                best = header
        return best

    def is_row(self, written: str, as_header: PatternHeader) -> bool:
        """A simulator's title is full of numbers, so only one at the start counts."""
        return bool(ROW.match(written))

    def _with_units(self, header: PatternHeader, following: str) -> PatternHeader:
        """Return the header joined with the `following` line, if that holds only its units."""
        text = following.lstrip("#%")[:LONGEST_HEADER]
        cells = _cells(self.request, text, header.delimiter, header.line + 1)
        written = [cell.strip(" ()[]-") for cell in cells]
        are_units = all(UNIT.fullmatch(unit) for unit in written)
        if len(written) != len(header.cells) or not are_units or not any(written):
            return header
        pairs = zip(header.cells, written, strict=True)
        joined = [f"{name.strip()} [{unit}]" if unit else name for name, unit in pairs]
        return replace(_header(header.line + 1, header.delimiter, joined), has_row_of_units=True)


def _header(line: int, delimiter: str, cells: list[str]) -> PatternHeader:
    known = meanings(cells)
    has_values = any(one.form in ("level", "real") for one in known.values())
    is_complete = has_values and has_direction(known)
    return PatternHeader(line, delimiter, cells, known, len(known), is_complete)


def read_sheet(request: Request) -> Sheet:
    """Find the header, and read the rows under it."""
    _check_row_count(request)
    text = read_text(request.path, limits.CSV_BYTES)
    if not text.strip():
        raise request.fault("the file is empty; it needs a header and rows of numbers")
    title = title_lines(text)
    header = find_header(title, _PatternColumns(request))
    _require_complete(request, header)
    is_ruled = any(RULE.fullmatch(line) for line in title[header.line : header.line + 1])
    if _is_plain(header) and not is_ruled and not header.has_row_of_units:
        sheet = _plain_sheet(request, header)
    else:
        sheet = _exported_sheet(request, header, text)
    _heed_stated_frequency(request, sheet, title[: header.line - 1])
    return sheet


def _check_row_count(request: Request) -> None:
    """Refuse a table that is over the limit, before more of it is read than the limit."""
    rows = 0
    for chunk in rough_chunks(request.path, CHUNK_BYTES, limits.CSV_BYTES):
        rows += len(ROW.findall(chunk))
        # The start of a chunk may pass for that of a row.
        if rows > MOST_ROWS + limits.CSV_BYTES // CHUNK_BYTES:
            message = f"is over the limit of {MOST_ROWS:,} rows"
            raise request.fault(f"{message}; export a coarser grid, at the carrier alone")


def _require_complete(request: Request, header: PatternHeader) -> None:
    if header.is_complete:
        return
    example = "as in Theta [deg], Phi [deg], Gain [dBi]"
    if not header.known:
        raise request.fault(f"no header row found; add one that names the columns, {example}", 1)
    lacking = "a gain" if has_direction(header.known) else "θ, the angle from the z axis"
    listed = ", ".join(map(quoted, header.cells[:8]))
    raise request.fault(f"none of {listed} is known as {lacking}; head them {example}", header.line)


def _cells(request: Request, text: str, delimiter: str, line: int) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in SPACED_HEADING.findall(text)]
    return cells_of(request.path, text, delimiter, line)


def _plain_name(heading: Heading) -> str:
    """Return the name by which a comment or a column of units refers to this column."""
    return {"level": "gain", "angle": "theta"}.get(heading.form, heading.form)


def _is_plain(header: PatternHeader) -> bool:
    """Return whether the table has one gain, with its direction in the same row."""
    names = [_plain_name(one) for one in header.known.values()]
    if len(set(names)) < len(names) or not {"theta", "gain"} <= set(names):
        return False
    if header.delimiter != " ":
        return True
    return len(names) == len(header.cells) and not any(
        " " in re.sub(r" +(?=[(\[])", "", cell) for cell in header.cells
    )


def _plain_sheet(request: Request, header: PatternHeader) -> Sheet:
    """Read it as any other table, whose units may stand in comments or in a column."""
    known = list(header.known.values())
    by_text = {"".join(header.cells[index].split()): one for index, one in header.known.items()}

    def naming(text: str) -> tuple[str, str] | None:
        heading = by_text.get("".join(text.split()))
        return (_plain_name(heading), heading.unit) if heading else None

    optional = [_plain_name(one) for one in known]
    table = read_table(request.path, [("theta", "gain")], optional, MOST_ROWS, naming)
    by_name = {_plain_name(one): one for one in known}
    found = {}
    for name, (index, unit) in table.columns.items():
        found[index] = replace(by_name[name], unit=unit)
    return Sheet(table, found)


def _exported_sheet(request: Request, header: PatternHeader, text: str) -> Sheet:
    """Read a simulator's export, which may be wide, ruled, and in blocks with their own headers."""
    lines = text.split("\n")
    is_feko = request.path.suffix.lower() == ".ffe"
    width, frequency, rows = len(header.cells), "", []
    for line, written in enumerate(lines, start=1):
        stated = FEKO_FREQUENCY.fullmatch(written) if is_feko else None
        if stated:
            frequency = stated[1]
        if line <= header.line or written == lines[header.line - 1] or RULE.fullmatch(written):
            continue
        if header.delimiter == " ":
            cells = written.split()
        else:
            cells = _cells(request, written, header.delimiter, line)
        if not any(map(str.strip, cells)) or is_comment(cells) or written.startswith("**"):
            continue
        if any(map(str.strip, cells[width:])):
            message = f"this row has {len(cells)} cells but the header has {width}"
            remedy = "With decimal commas, separate the columns by semicolons"
            raise request.fault(f"{message}. {remedy}", line)
        padding = [""] * (width - len(cells))
        rows.append((line, [*cells[:width], *padding, frequency]))
    if not rows:
        raise request.fault("no rows follow the header", header.line)

    known, headings = dict(header.known), list(header.cells)
    if is_feko:
        known = {index: _in_feko_units(one) for index, one in known.items()}
    if frequency:
        known[width] = Heading("frequency", "hz")
        headings.append("#Frequency")
    others = {index: cell.strip() for index, cell in enumerate(headings) if index not in known}
    return Sheet(
        Table(request.path, header.delimiter, header.line, {}, rows, others, headings), known
    )


def _in_feko_units(heading: Heading) -> Heading:
    """Return the heading with the unit that the .ffe format fixes."""
    if heading.form in ANGLES:
        return replace(heading, unit="deg")
    return replace(heading, unit="dbi" if heading.form == "level" else "v")


def _heed_stated_frequency(request: Request, sheet: Sheet, title: list[str]) -> None:
    """Warn if only the title gives a frequency, and that is not the carrier."""
    if any(one.form == "frequency" or one.frequency for one in sheet.known.values()):
        return
    stated = STATED_FREQUENCY.search("".join(title))
    if not stated:
        return
    frequency = units.quantity(stated[1].replace(",", ".") + stated[2], units.FREQUENCY)
    if abs(frequency / request.carrier - 1) > SHIFTED:
        request.note(
            f"its title says {quoted(stated[0])}, but the carrier is {request.carrier / 1e9:g} "
            "GHz. It is used as it is; better export the pattern at the carrier"
        )
