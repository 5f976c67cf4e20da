"""HASH's lists that have no header: stations, reversals and corrections of S/P ratios."""

import re
from typing import NamedTuple

from monitor.errors import InputError
from monitor.formats.reading import quoted
from monitor.formats.single import START_CHARACTERS
from monitor.formats.tables import Table

_DECIMAL = r"[-+]?\d*\.\d+"
_DATE = r"\d{4}/\d\d/\d\d"
_STATION = r"\s*(?P<station>[\w-]+)\s+"


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """Without empty lines and remarks."""
    lines = enumerate(text.replace("\xa0", " ").splitlines(), 1)
    return [(number, line.rstrip()) for number, line in lines if line.strip(" \t\x1a")[:1] not in ("", "#")]


class Layout(NamedTuple):
    line: re.Pattern[str]
    wanted: str

    def recognises(self, text: str) -> bool:
        return any(self.line.fullmatch(line) for _, line in numbered_lines(text[:START_CHARACTERS])[:1])

    def as_table(self, text: str, source: str) -> Table:
        return self.table_of(numbered_lines(text), source)

    def table_of(self, lines: list[tuple[int, str]], source: str) -> Table:
        rows = []
        for number, line in lines:
            if not (row := self.line.fullmatch(line)):
                raise InputError(
                    f"{source}, line {number}: {quoted(line)} is not `{self.wanted}`; correct or remove it"
                )
            rows.append(row)
        cells = {name: [row[name] or "" for row in rows] for name in self.line.groupindex}
        return Table.of(source, lambda row: f"{source}, line {lines[row][0]}", **cells)


STATIONS = Layout(
    re.compile(
        rf"{_STATION}(?P<channel>\w{{1,3}})\s(?:.*?\s)?(?P<latitude>{_DECIMAL})\s+(?P<longitude>{_DECIMAL})\s+"
        rf"(?P<elevation>-?\d+)\s+(?P<start>{_DATE})\s+(?P<end>{_DATE})(?:\s+(?P<network>\w\w?))?"
    ),
    "station channel description latitude longitude elevation start end network",
)
REVERSALS = Layout(
    re.compile(rf"{_STATION}(?P<start>0|\d{{8}})\s+(?P<end>0|\d{{8}})"), "station yyyymmdd yyyymmdd"
)
CORRECTIONS = Layout(
    re.compile(rf"{_STATION}(?P<channel>\w{{3}})\s+(?P<network>\w\w?)\s+(?P<correction>{_DECIMAL})"),
    "station channel network correction",
)
AMPLITUDES = Layout(
    re.compile(
        rf"{_STATION}(?P<channel>\w{{3}})\s+(?P<network>\w\w?)(?:\s+{_DECIMAL}){{0,2}}"
        + "".join(rf"\s+(?P<{name}>{_DECIMAL})" for name in ("noisep", "noises", "ampp", "amps"))
    ),
    "station channel network number number P-noise S-noise P-amplitude S-amplitude",
)
