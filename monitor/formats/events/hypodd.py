"""hypoDD's lists of events: event.dat and event.sel going in, hypoDD.loc and hypoDD.reloc coming out."""

import re

from monitor.formats.events.identity import with_unique_ids
from monitor.formats.location.hypodd_phases import (
    FORMAT,
    Lines,
    as_table,
    event_catalog,
    is_remark,
    refuse_short,
)
from monitor.formats.reading import Reading
from monitor.records import Catalog

_NUMBER = r"[ \t]+(?:[-+]?[\d.]+|\*+|NaN)"  # Fortran fills a field with stars when a number overflows it
_GOING_IN = re.compile(
    rf"\s*\d{{8}}[ \t]+\d{{1,8}}(?:[ \t]+[-+]?\d*\.\d*){{2}}(?:{_NUMBER}){{5}}[ \t]+\d+(?:[ \t]+\d)?\s*"
)
_COMING_OUT = re.compile(rf"\s*\d+(?:{_NUMBER}){{9}}[ \t]+\d{{4}}(?:[ \t]+\d\d?){{4}}(?:{_NUMBER}){{3,9}}\s*")
_IN_FIELDS = ("yyyymmdd", "hhmmsscc", "latitude", "longitude", "depth", "magnitude", "eh", "ez", "rms", "id")
_OUT_FIELDS = (
    "id", "latitude", "longitude", "depth", "x", "y", "z", "ex", "ey", "ez",
    "year", "month", "day", "hour", "minute", "second", "magnitude",
)  # fmt: skip
_TIME_FIELDS = _OUT_FIELDS[10:16]
_KEPT = (*_TIME_FIELDS, "latitude", "longitude", "depth", "magnitude", "id")


def recognises(start: str) -> bool:
    first = next((line for line in start.splitlines() if not is_remark(line)), "")
    return bool(_GOING_IN.fullmatch(first) or _COMING_OUT.fullmatch(first))


def read(text: str, source: str) -> Reading[Catalog]:
    numbered = [(number, line) for number, line in enumerate(text.splitlines(), 1) if not is_remark(line)]
    names = _IN_FIELDS if _GOING_IN.fullmatch(numbered[0][1]) else _OUT_FIELDS
    lines: Lines = {}
    for number, line in numbered:
        cells = line.split()
        refuse_short(cells, names, line, f"{source}, line {number}")
        named = dict(zip(names, cells, strict=False))
        if names is _IN_FIELDS:
            named.update(zip(_TIME_FIELDS, _time_parts(*cells[:2]), strict=True))
        lines[number] = [named[name] for name in _KEPT]
    table = as_table(lines, _KEPT, source)
    return Reading(with_unique_ids(event_catalog(table)), FORMAT, tuple(table.notes))


def _time_parts(date: str, clock: str) -> tuple[str, ...]:
    """The clock is a whole number, so its leading zeros are dropped."""
    clock = clock.zfill(8)
    return date[:-4], date[-4:-2], date[-2:], clock[:-6], clock[-6:-4], f"{clock[-4:-2]}.{clock[-2:]}"
