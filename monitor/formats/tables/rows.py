"""Lines of text to rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain
from typing import Literal

from monitor.errors import InputError

MAX_LINE_CHARACTERS = 100_000
BLANKS = " "
SEPARATORS = ("\t", ";", "|", "，", ",", BLANKS)  # the comma comes late because it may be a decimal mark

_CHUNK_CHARACTERS = 1 << 20
_OPEN_CELL = re.compile(r'(?:^|[,;\t])"[^"]{1,80}$')
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")
_CLOCK = re.compile(r"\d\d?:\d\d[\d:.,]*(?:Z|[+-][\d:]+)?")
_BELONGS_TO_PREVIOUS = re.compile(r"\(.*\)|\[.*\]|km|[AP]M|UTC|JST")


def lines_of(text: str, start: int = 0) -> Iterator[str]:
    """Lines with their ends, without a second copy of the whole text in memory."""

    def chunks(start: int) -> Iterator[io.StringIO]:
        while start < len(text):
            end = text.find("\n", start + _CHUNK_CHARACTERS) + 1 or len(text)
            yield io.StringIO(text[start:end])
            start = end

    return chain.from_iterable(chunks(start))


def with_wrapped_cells_joined(lines: list[str]) -> list[str]:
    """A title that a spreadsheet wrapped, such as Depth over (km), on the last of its lines."""
    lines = list(lines)
    for index in range(len(lines) - 1):
        line = lines[index]
        if line.count('"') % 2 and _OPEN_CELL.search(line) and lines[index + 1].count('"'):
            lines[index : index + 2] = "", line.replace("\n", " ") + lines[index + 1]
    return lines


def split_line(line: str, separator: str) -> list[str]:
    """One line on its own, for working out a table's layout."""
    try:
        row = next(csv.reader([_prepared(line, separator)], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in row]


def split_rows(
    lines: Iterator[str], separator: str, source: str, first_line: int, has_quotes: bool
) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of the line on which it starts."""
    if separator == BLANKS:
        lines = (_prepared(line, separator) + "\n" for line in lines)
    quoting: Literal[0, 3] = csv.QUOTE_MINIMAL if has_quotes else csv.QUOTE_NONE
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True, quoting=quoting)
    line = first_line
    try:
        for row in reader:
            yield line, row
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{source}, line {line}: a quotation mark is unmatched, or a cell is too long ({error}); "
            "correct the line, or fetch the file again if it was cut short"
        ) from None


def rejoin(words: list[str], width: int, ends_in_text: bool) -> list[str]:
    """Puts together what splitting on blanks took apart: `10 km`, a date and its time, a place name."""
    cells: list[str] = []
    for word in words:
        if cells and len(words) > width and _BELONGS_TO_PREVIOUS.fullmatch(word):
            cells[-1] += " " + word
        else:
            cells.append(word)
    if ends_in_text and len(cells) > width:
        # From the first word on, so that a surplus number is never hidden in the text.
        start = next((i for i in range(width - 1, len(cells)) if cells[i][:1].isalpha()), len(cells))
        cells[start:] = [" ".join(cells[start:])] if cells[start:] else []
    for index in range(len(cells) - 1):
        if len(cells) > width and _DATE.fullmatch(cells[index]) and _CLOCK.match(cells[index + 1]):
            cells[index : index + 2] = [f"{cells[index]} {cells[index + 1]}"]
            break
    return cells


def _prepared(line: str, separator: str) -> str:
    return " ".join(line.split()) if separator == BLANKS else line.rstrip("\n")
