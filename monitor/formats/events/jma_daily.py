"""JMA's daily hypocentre list (震源リスト), as its web page or as text pasted from it. Times are JST."""

import html
import re

from monitor.errors import InputError
from monitor.formats.events.columns import read_events
from monitor.formats.reading import Reading, counted, quoted
from monitor.formats.tables import Table
from monitor.records import Catalog
from monitor.times import JST

_FIELDS = ("date", "time", "second", "latitude", "longitude", "depth", "magnitude", "place")
_ANGLE = r"\d{1,3}° ?\d\d?\.\d+['′’]"
_ROW_START = rf"(\d{{4}} +\d\d? +\d\d?) +(\d\d?:\d\d) +(\d\d?\.\d+) +({_ANGLE}[NS])"
_ROW = re.compile(rf"{_ROW_START} *({_ANGLE}[EW]) +(-?\d+(?:\.\d+)?|-) +(-?\d\.\d|-)(?: +(.*))?")
_HEADING = re.compile(r"年\s+月\s+日\s+時\s+分\s+秒\s+緯度\s+経度\s+深さ.*震央地名")
_BLANKS = str.maketrans("\t\xa0\u3000", "   ")
_PRE = re.compile(r"<pre\b[^>]*>", re.IGNORECASE)
_PRE_END = re.compile(r"</pre\s*>", re.IGNORECASE)


def recognises(start: str) -> bool:
    """A table of one's own may have the same heading; the rows, or the rule under it, tell them apart."""
    start = start.translate(_BLANKS)
    heading = _HEADING.search(start)
    return bool(
        re.search(_ROW_START, start) or (heading and start[heading.end() :].lstrip().startswith("---"))
    )


def read_page(page: str, source: str) -> Reading[Catalog] | None:
    """None if the page holds no list."""
    lines: list[tuple[int, str]] = []
    position = 0
    while opening := _PRE.search(page, position):
        closing = _PRE_END.search(page, opening.end())
        position = closing.end() if closing else len(page)
        marked_up = page[opening.end() : closing.start() if closing else None]
        block = html.unescape(re.sub(r"<[^<>\n]*>", "", marked_up))
        if recognises(block) or _HEADING.search(block):
            if closing is None:
                raise InputError(f"{source}: the page ends in the middle of the list; fetch it again")
            lines += enumerate(block.split("\n"), page.count("\n", 0, opening.end()) + 1)
    return _read_lines(lines, source) if lines else None


def read(text: str, source: str) -> Reading[Catalog]:
    return _read_lines(list(enumerate(text.split("\n"), 1)), source)


def _read_lines(lines: list[tuple[int, str]], source: str) -> Reading[Catalog]:
    cells: list[str] = []
    numbers: list[int] = []
    titles, has_begun = 0, False
    for number, written in lines:
        line = written.strip()
        if row := _ROW.fullmatch(line) or _ROW.fullmatch(line.translate(_BLANKS)):
            cells += row.groups("")
            numbers.append(number)
            has_begun = True
        elif _HEADING.match(line):
            has_begun = True
        elif line.strip("-`"):
            if has_begun or "°" in line or re.match(r"\d{4} +\d", line):
                raise InputError(
                    f"{source}, line {number}: {quoted(line)} is not a row of JMA's hypocentre list; "
                    "remove it, or fetch the list again if it was cut short"
                )
            titles += 1
    columns = {name: cells[index :: len(_FIELDS)] for index, name in enumerate(_FIELDS)}
    columns["date"] = ["-".join(date.split()) for date in columns["date"]]
    table = Table.of(source, lambda row: f"{source}, line {numbers[row]}", **columns)
    if titles:
        table.notes.append(f"skipped {counted(titles, 'line')} above the list")
    return Reading(read_events(table, zone=JST, from_agency=True), "jma-daily", tuple(table.notes))
