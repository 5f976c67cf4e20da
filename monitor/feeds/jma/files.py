"""JMA's three kinds of file: their names, and which time each one speaks for."""

from collections.abc import Iterator
from datetime import datetime
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monitor.records import Catalog, Span, intersect, merge, subtract
from monitor.times import DAY_US, HOUR_US, JST, MINUTE_US, to_datetime, to_us

_JST_OFFSET_US = 9 * HOUR_US
# (year, month) at which the bulletin's files start, until they become one a year.
_EARLY_FILE_STARTS = [(1919, 1), (1951, 1), (1961, 1), (1967, 1)]
_FIRST_SINGLE_YEAR = 1983
_SPLIT_YEAR = 1997
# With this many events on a usual day, a day with none is missing rather than quiet.
_EVENTS_ON_A_BUSY_DAY = 50

# The nation has an event every few minutes; the mean spacing counts only in a far thinner file.
_SILENCE_AT_END_US = 30 * MINUTE_US
_SILENCE_INSIDE_US = 2 * HOUR_US
_SILENCE_IN_MEAN_SPACINGS = 12


class Source(StrEnum):
    """Best first."""

    YEARLY = "yearly"
    DAILY = "daily"
    SAME_DAY = "same_day"


class JmaFile(NamedTuple):
    source: Source
    path: str  # below the source's base address
    span: Span


def day_start_us(time_us: int) -> int:
    """The JST midnight at or before a time."""
    return time_us - (time_us + _JST_OFFSET_US) % DAY_US


def days_in(spans: list[Span]) -> Iterator[int]:
    """The start of each JST day that the spans touch."""
    for span in merge(Span(day_start_us(start_us), end_us) for start_us, end_us in spans):
        yield from range(span.start_us, span.end_us, DAY_US)


def in_jst(time_us: int) -> datetime:
    return to_datetime(time_us).astimezone(JST)


def month_start_us(year: int, month: int = 1) -> int:
    return to_us(datetime(year, month, 1, tzinfo=JST))


FIRST_RECORD_US = month_start_us(*_EARLY_FILE_STARTS[0])


def daily_list(day_us: int) -> JmaFile:
    return JmaFile(Source.DAILY, f"{in_jst(day_us):%Y%m%d}.html", Span(day_us, day_us + DAY_US))


def same_day_file(day_us: int) -> JmaFile:
    path = f"{in_jst(day_us):%Y/%m/hypo%Y%m%d}.geojson"
    return JmaFile(Source.SAME_DAY, path, Span(day_us, day_us + DAY_US))


def yearly_files(wanted: Span) -> Iterator[JmaFile]:
    single_years = [(year, 1) for year in range(_FIRST_SINGLE_YEAR, in_jst(wanted.end_us).year + 2)]
    for (year, month), end in pairwise(sorted([*_EARLY_FILE_STARTS, *single_years, (_SPLIT_YEAR, 10)])):
        span = Span(month_start_us(year, month), month_start_us(*end))
        if intersect([span], wanted):
            name = f"h{year}{month:02d}" if year == _SPLIT_YEAR else f"h{year}"
            yield JmaFile(Source.YEARLY, f"{name}.zip", span)


def spoken_for(file: JmaFile, events: Catalog) -> list[Span]:
    """The time in which a file that holds these events, at least one, can be taken as complete."""
    if file.source is Source.YEARLY:
        return _days_with_events(events)
    return _without_stalls(events, file.span) if file.source is Source.SAME_DAY else [file.span]


def _days_with_events(events: Catalog) -> list[Span]:
    """The newest yearly file may hold only some months."""
    days, counts = np.unique((events.time_us + _JST_OFFSET_US) // DAY_US, return_counts=True)
    starts_us = (days * DAY_US - _JST_OFFSET_US).tolist()
    if np.median(counts) < _EVENTS_ON_A_BUSY_DAY:
        return [Span(starts_us[0], starts_us[-1] + DAY_US)]
    return merge(Span(start_us, start_us + DAY_US) for start_us in starts_us)


def _without_stalls(events: Catalog, day: Span) -> list[Span]:
    times_us = [day.start_us, *events.time_us.tolist()]
    by_chance_us = _SILENCE_IN_MEAN_SPACINGS * (times_us[-1] - day.start_us) // len(events)
    end_us = min(day.end_us, times_us[-1] + max(_SILENCE_AT_END_US, by_chance_us))
    longest_us = max(_SILENCE_INSIDE_US, by_chance_us)
    stalls = [
        Span(before_us + (before_us > day.start_us), after_us)
        for before_us, after_us in pairwise(times_us)
        if after_us - before_us > longest_us
    ]
    return subtract([Span(day.start_us, end_us)], stalls)
