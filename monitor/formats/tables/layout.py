"""Text to a table: every line below the header is a row, an evident non-row, or an error."""

import re
from array import array
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, dropwhile, islice

from monitor.errors import InputError
from monitor.formats.reading import TableOptions, counted, quoted
from monitor.formats.single import single_text
from monitor.formats.tables import names
from monitor.formats.tables.header import Header, find_header, impose_header, looks_like_value
from monitor.formats.tables.numbers import likely_decimal_mark
from monitor.formats.tables.rows import (
    BLANKS,
    MAX_LINE_CHARACTERS,
    lines_of,
    rejoin,
    split_rows,
    with_wrapped_cells_joined,
)
from monitor.formats.tables.table import Column, Table
from monitor.formats.text import line_of_long_run

MAX_LINES_ABOVE_ROWS = 500

_ROWS_SAMPLED = 200
_CELLS_PER_BATCH = 10_000
_MOST_SHARED_CELLS = 20_000
_TEXT_NAMES = ("place", "name", "region", "location", "comment", "remarks", "震央地名", "地名", "備考")
# Under the same title as the value that they qualify.
_FLAGS_OF_JMA_WEATHER = ("品質情報", "均質番号", "現象なし情報")
_DECORATION = re.compile(r"[\s\x1a]*|(?=.*[-=]{3})[-=+: ]*+|```\w*")
_COMMENT = re.compile(r"#(?:\s|$|\d{4}[-/])")

_Rows = Iterator[tuple[int, list[str]]]


def table_text(data: bytes, source: str, options: TableOptions) -> str:
    """The text of a file that should be one table, unpacked and decoded."""
    text = single_text(data, source, options)
    if re.match(r"\s*[<{]", text):
        raise InputError(
            f"{source} is a web page, XML or JSON, not a table; "
            f"it begins {quoted(text[:1000])}. Check the address"
        )
    return text


def read_table(
    text: str, source: str, options: TableOptions, known_names: Collection[str], has_quotes: bool = True
) -> Table:
    """`known_names`, as `names.split_title` gives them, tell the header from title rows."""
    if not text or text.isspace():
        raise InputError(f"{source} is empty; export or fetch it again")
    if line := line_of_long_run(text, "\n", MAX_LINE_CHARACTERS):
        raise InputError(
            f"{source}, line {line} has over {MAX_LINE_CHARACTERS:,} characters; it is not a table"
        )
    top = list(islice(lines_of(text), MAX_LINES_ABOVE_ROWS))
    if options.columns:
        header = impose_header(top, source, options.columns)
    else:
        header = find_header(with_wrapped_cells_joined(top), source, {*known_names, *names.TIME_NAMES})
    heading = "".join(top[: header.lines_before_rows])
    notes = [f"skipped {counted(header.lines_skipped, 'line')} above the table"] * bool(header.lines_skipped)

    rows = split_rows(
        lines_of(text, len(heading)), header.separator, source, header.lines_before_rows + 1, has_quotes
    )
    units, rows = _take_units_row(rows, len(header.titles), notes)
    cells, line_numbers = _collect(rows, header, source, notes)

    def where(row: int) -> str:
        return f"{source}, line {line_numbers[row]}"

    mark = likely_decimal_mark((cell for each in cells for cell in each[:_ROWS_SAMPLED]), header.separator)
    untitled = {index: each for index, each in enumerate(cells) if not header.titles[index]}
    columns = [
        Column(title, name, unit or units[index], cells[index], where, mark, untitled.get(index + 1, ()))
        for index, (title, (name, unit)) in enumerate(
            zip(header.titles, names.split_titles(header.titles), strict=True)
        )
        if title not in ("", "_") and units[index] not in _FLAGS_OF_JMA_WEATHER
    ]
    return Table(source, columns, heading, notes)


def _take_units_row(rows: _Rows, width: int, notes: list[str]) -> tuple[list[str], _Rows]:
    first = list(islice(dropwhile(lambda row: all(map(_DECORATION.fullmatch, row[1])), rows), 1))
    cells = first[0][1] if first else []
    has_values = any(looks_like_value(cell) or re.search(r"\d{4}", cell) for cell in cells)
    has_units = any(map(names.is_unit, cells)) or (any(cells) and not cells[0])
    if len(cells) == width and has_units and not has_values:
        notes.append(f"line {first[0][0]} was read as the units of the columns")
        return [names.unit_of(cell).strip("-") for cell in cells], rows
    return [""] * width, chain(first, rows)


def _collect(
    rows: _Rows, header: Header, source: str, notes: list[str]
) -> tuple[list[list[str]], Sequence[int]]:
    """The cells of each column, and the line of each row."""
    width, first_title = len(header.titles), header.titles[0]
    named_width = max(index + 1 for index, title in enumerate(header.titles) if title or not index)
    ends_in_text = names.split_title(header.titles[-1])[0] in _TEXT_NAMES or header.titles[-1] == "_"
    columns = _Columns(named_width)
    batch: list[str] = []
    line_numbers = array("q")
    comments = 0
    for line, row in rows:
        if len(row) != width or not row[0][:1].isalnum() or row[0] == first_title:
            if all(_DECORATION.fullmatch(cell) for cell in row) or _repeats(row, header.titles):
                continue
            if _COMMENT.match(row[0]) or (row[0].startswith("#") and len(row) != width):
                comments += 1
                continue
            if header.separator == BLANKS:
                row = rejoin(row, width, ends_in_text)
            if len(row) < named_width or any(cell.strip() for cell in row[width:]):
                raise _wrong_width(row, header, f"{source}, line {line}")
        batch += row if len(row) == named_width else row[:named_width]
        line_numbers.append(line)
        if len(batch) >= _CELLS_PER_BATCH:
            columns.take(batch)
    columns.take(batch)
    if comments:
        notes.append(f"skipped {counted(comments, 'comment line')} starting with #")
    return columns.cells, line_numbers


class _Columns:
    """Equal cells share one string, which halves the memory that a large table takes."""

    def __init__(self, width: int) -> None:
        self.cells: list[list[str]] = [[] for _ in range(width)]
        self._shared: list[dict[str, str]] = [{} for _ in range(width)]

    def take(self, batch: list[str]) -> None:
        """Empties `batch`, which holds cells row after row."""
        for index, (column, shared) in enumerate(zip(self.cells, self._shared, strict=True)):
            new = batch[index :: len(self.cells)]
            is_repetitive = len(shared) < _MOST_SHARED_CELLS
            column += map(shared.setdefault, new, new) if is_repetitive else new
        batch.clear()


def _repeats(row: Sequence[str], titles: Sequence[str]) -> bool:
    """The header again, as where files were joined end to end."""
    return "".join(row).replace(" ", "").lstrip("\ufeff#") == "".join(titles).replace(" ", "")


def _wrong_width(row: Sequence[str], header: Header, where: str) -> InputError:
    line = header.separator.join(row)
    if re.match(r"\s*(?:error\b|<)", line, re.IGNORECASE):
        return InputError(f"{where}: the rows break off with {quoted(line)}; fetch the file again")
    if len(row) > len(header.titles):
        remedy = "put quotation marks around a cell that holds the separator or a decimal comma"
    elif header.separator == BLANKS:
        remedy = "write NaN for a missing value, or fetch the file again if it was cut short"
    else:
        remedy = "complete or remove the line, or fetch the file again if it was cut short"
    return InputError(
        f"{where}: {quoted(line)} has {counted(len(row), 'cell')}, not {len(header.titles)}; {remedy}"
    )
