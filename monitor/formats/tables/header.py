"""Where a table starts, what separates its cells, and what its columns are called."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from monitor.errors import InputError
from monitor.formats.reading import option, quoted
from monitor.formats.tables.names import split_titles
from monitor.formats.tables.rows import BLANKS, SEPARATORS, rejoin, split_line
from monitor.formats.tables.stamps import has_date

_VALUE = re.compile(r"[-+−]?[.,]?\d[\d\s.,:/+\-−°′″'\"TZNSEWe年月日時分秒]*(?:km|m|UTC|JST)?")
_FULL_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?")
_TWO_WORDS = ("event id", "origin time")
_ZMAP = re.compile(r"(?:-?\d{1,3}\.\S+ ){2}(?:[12]\d{3}(?:\.\d*)?|[12]\.\d+e\+03) ")
_ZMAP_COLUMNS = ("lon", "lat", "year", "month", "day", "mag", "depth", "hour", "minute", "second")


class Header(NamedTuple):
    titles: Sequence[str]
    separator: str
    lines_before_rows: int
    lines_skipped: int  # with text on them, apart from the header


def looks_like_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell.strip()))


class _Candidate(NamedTuple):
    """A line read as the header. Candidates sort from the least to the most likely."""

    is_convincing: bool
    keeps_empty_cells: bool  # tabs are blanks too, but splitting on blanks loses empty cells
    known_names: int
    line_index: int
    separator: str
    titles: list[str]

    def fits(self, line: str) -> bool:
        return len(split_line(line, self.separator)) >= sum(map(bool, self.titles))


def find_header(lines: Sequence[str], source: str, known_names: Collection[str]) -> Header:
    """Of the lines above the first row of values that have its width, the one with most known names."""
    candidates: list[_Candidate] = []
    rows_passed = []
    for index, line in enumerate(lines):
        if not _is_row_of_values(line):
            candidates += _candidates(line, index, known_names)
        elif fitting := [each for each in candidates if each.is_convincing and each.fits(line)]:
            candidates = fitting
            break
        else:
            rows_passed.append(index)  # it may be a title such as "Export 2024-05-01 12:00"
    if not candidates:
        raise _no_header(lines, source, known_names)
    best = max(candidates)
    for above in rows_passed:
        if above < best.line_index and best.fits(lines[above]):
            if not best.is_convincing:
                raise _no_header(lines, source, known_names)
            raise InputError(
                f"{source}, line {above + 1}: the row {quoted(lines[above])} is above the header on line "
                f"{best.line_index + 1}; move the header up, or name the columns with {option('columns')}"
            )
    skipped = _count_with_text(lines[: best.line_index])
    return Header(best.titles, best.separator, best.line_index + 1, skipped)


def _candidates(line: str, index: int, known_names: Collection[str]) -> Iterator[_Candidate]:
    for separator in SEPARATORS:
        titles = _titles(line, separator)
        known = sum(name in known_names for name, _ in split_titles(titles))
        if known and not any(map(_FULL_DATE.match, titles)):
            is_prose = separator == BLANKS and (known < len(titles) / 2 or bool(re.search("[,;|]", line)))
            is_convincing = len(titles) > 1 and not is_prose
            yield _Candidate(is_convincing, separator != BLANKS, known, index, separator, titles)


def impose_header(lines: Sequence[str], source: str, titles: Sequence[str]) -> Header:
    """The user's names, for the first line that has a value under any of them."""
    for index, line in enumerate(lines):
        if line.startswith("#"):
            continue
        for separator in SEPARATORS:
            cells = split_line(line, separator)
            if separator == BLANKS:
                cells = rejoin(cells, len(titles), ends_in_text=_is_row_of_values(line))
            fits = len(cells) >= len(titles) and not any(cells[len(titles) :])
            if fits and _has_value(cells, titles, separator):
                return Header(titles, separator, index, max(_count_with_text(lines[:index]) - 1, 0))
        if _is_row_of_values(line):
            raise InputError(
                f"{source}, line {index + 1}: {quoted(line)} does not have the {len(titles)} cells "
                f"named by {option('columns')}; name every column, with `_` for those to skip"
            )
    for index, line in enumerate(lines):
        is_last = not _count_with_text(lines[index + 1 :])
        if is_last and any(len(split_line(line, mark)) == len(titles) for mark in SEPARATORS[:-1]):
            return Header(titles, ",", index + 1, _count_with_text(lines[:index]))
    raise _no_table(lines, source)


def _has_value(cells: Sequence[str], titles: Sequence[str], separator: str) -> bool:
    named = [cell for cell, title in zip(cells, titles, strict=False) if title != "_"]
    if any(map(has_date, named)):
        return True
    return sum(map(looks_like_value, named)) >= (min(2, len(titles)) if separator == BLANKS else 1)


def _titles(line: str, separator: str) -> list[str]:
    titles = split_line(line.lstrip("#% "), separator)
    if separator != BLANKS:
        return titles
    joined: list[str] = []
    for title in titles:
        if joined and (title.startswith(("(", "[")) or f"{joined[-1]} {title}".lower() in _TWO_WORDS):
            joined[-1] += " " + title
        else:
            joined.append(title)
    return joined


def _is_row_of_values(line: str) -> bool:
    if line.startswith(("#", "%")):
        return False
    for separator in SEPARATORS:
        cells = [cell for cell in split_line(line, separator) if cell]
        values = sum(map(looks_like_value, cells))
        # A title such as "Period: 2024-01-01 2024-02-01" starts with a word.
        if values >= 2 and values > len(cells) / 2 and not cells[0].endswith(":"):
            return True
        if separator != BLANKS and values >= 2 and len(cells) > 3:
            return True
    return False


def _count_with_text(lines: Sequence[str]) -> int:
    return sum(bool(line.strip(" \t\n,;|")) for line in lines)


def _no_header(lines: Sequence[str], source: str, known_names: Collection[str]) -> InputError:
    for index, line in enumerate(lines):
        if _is_row_of_values(line):
            above = next((text for text in reversed(lines[:index]) if text.strip()), None)
            found = f"no known column name in {quoted(above)}" if above else "no header"
            names = _suggestion(line, "magnitude" if "magnitude" in known_names else "value")
            return InputError(
                f"{source}, line {index + 1}: there is {found} above the first row, {quoted(line)}; "
                f"name the columns in order, as in {option('columns', names)}; `_` skips one"
            )
    return _no_table(lines, source)


def _suggestion(line: str, quantity: str) -> str:
    if re.fullmatch(r"[\d/.-]{8,10}[\s,;]+\d+:[\d:.]+[\s,;]+-?[\d.]+", line.strip()):
        return f"date,time,{quantity}"
    if re.fullmatch(r"[\d/.-]{8,10}\S*?[\s,;]+-?[\d.]+", line.strip()):
        return f"time,{quantity}"
    if len(cells := line.replace(",", " ").split()) in (9, 10) and _ZMAP.match(" ".join(cells)):
        return ",".join(_ZMAP_COLUMNS[: len(cells)])
    return "time,_,latitude,..."


def _no_table(lines: Sequence[str], source: str) -> InputError:
    first = next((line for line in lines if line.strip()), "")
    return InputError(
        f"{source} is neither a table with known column names nor another known format; "
        f"it begins {quoted(first)}. If it is a table, name its columns with {option('columns')}"
    )
