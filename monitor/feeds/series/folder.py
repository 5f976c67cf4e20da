"""A `series` that is spread over many tables, such as a logger's day files. Only changed ones are parsed."""

import functools
import threading
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.errors import InputError
from monitor.feeds.base import Batch, Cursor, FeedError
from monitor.feeds.channels.reduction import Samples, joined, whole_steps
from monitor.feeds.folders import list_files
from monitor.feeds.http import wait
from monitor.feeds.series.reading import SPACINGS_THAT_SET_THE_STEP, SeriesSettings, read, sampled
from monitor.feeds.watched import Stamp
from monitor.formats import Reading, read_file
from monitor.records import Series, Span, intersect
from monitor.times import EARLIEST_US

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".gz", ".zip")
_PARSED_TABLES_KEPT = 20


@dataclass
class _Table:
    stamp: Stamp | None = None  # None while it must be looked at again
    size_bytes: int = 0
    checksum: int | None = None
    span: Span | None = None
    rows: int = 0
    notes: tuple[str, ...] = ()
    problem: str | None = None
    pending_from_us: int | None = None


class SeriesFolder:
    def __init__(self, path: Path, settings: SeriesSettings, stop: threading.Event) -> None:
        self._path, self._settings, self._stop = path, settings, stop
        self._tables: dict[str, _Table] = {}
        self._parse = functools.lru_cache(_PARSED_TABLES_KEPT)(self._parse_anew)

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        stamps = list_files(self._path, _TABLE_SUFFIXES)
        self._tables = {name: self._tables.get(name) or _Table() for name in stamps}
        for name, stamp in stamps.items():
            if stamp != self._tables[name].stamp:
                wait(self._stop, 0)
                self._look_at(name, stamp)
        in_order = sorted((table.span, name) for name, table in self._tables.items() if table.span)
        due_us = now_us - self._settings.delay_us + 1
        for span, name in in_order:
            table = self._tables[name]
            if table.pending_from_us is not None and table.pending_from_us < due_us:
                wait(self._stop, 0)
                batch = self._batch(Span(table.pending_from_us, span.end_us), due_us, in_order, cursor)
                yield batch
                cursor = batch.cursor
                table.pending_from_us = (
                    due_us if due_us < span.end_us + (self._settings.step_us or 0) else None
                )
        has_values = in_order and in_order[0][0].start_us < due_us
        notes = self._tables[in_order[-1][1]].notes if has_values else ("The tables cover no time yet.",)
        yield Batch(cursor, notes=notes)
        if problems := [table.problem for table in self._tables.values() if table.problem]:
            raise FeedError(problems[0])

    def _look_at(self, name: str, stamp: Stamp) -> None:
        table, is_final = self._tables[name], stamp.is_settled()
        try:
            data = read_file(Path(name))
            if stamp.may_be_in_mid_line(data):
                whole_bytes = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
                data, is_final = data[:whole_bytes], is_final and whole_bytes == len(data)
            if (checksum := zlib.crc32(data)) != table.checksum:
                table = _Table(size_bytes=len(data), checksum=checksum)
                if data.strip():
                    reading = self._parse(name, len(data), checksum)
                    time_us, table.rows, table.notes = (
                        reading.records.time_us,
                        len(reading.records),
                        reading.notes,
                    )
                    if table.rows:
                        table.span = Span(int(time_us[0]), int(time_us[-1]) + 1)
                        table.pending_from_us = table.span.start_us
        except InputError as error:
            table, is_final = _Table(problem=str(error)), False
        table.stamp = stamp if is_final else None
        self._tables[name] = table

    def _parse_anew(self, name: str, size_bytes: int, checksum: int | None) -> Reading[Series]:
        data = read_file(Path(name))[:size_bytes]
        if zlib.crc32(data) != checksum:
            raise InputError(f"{name}: is still being written")
        return read(data, name, self._settings)

    def _batch(self, changed: Span, due_us: int, in_order: list[tuple[Span, str]], cursor: Cursor) -> Batch:
        step_us = self._settings.step_us
        reach = whole_steps(Span(changed.start_us - step_us, changed.end_us), step_us) if step_us else changed
        try:
            readings = [
                self._parse(name, self._tables[name].size_bytes, self._tables[name].checksum)
                for name in self._around(Span(reach.start_us, reach.end_us + (step_us or 0)), in_order)
            ]
        except InputError as error:
            raise FeedError(str(error)) from None
        rows = [reading.records for reading in readings]
        merged = joined([Samples(part.time_us, part.value, np.ones(len(part), np.int64)) for part in rows])
        samples, spans = sampled(merged.series(), readings[-1].format, self._settings)
        samples = samples.within(Span(EARLIEST_US, due_us))
        first, end = samples.time_us.searchsorted(reach).tolist()
        if first == end:
            return Batch(cursor)
        # The next value too, as it covers the time between the two tables.
        news = samples.at(slice(first, end + 1))
        replaces = Span(int(news.time_us[0]), int(news.time_us[-1]) + 1)
        covers = tuple(intersect(spans, Span(EARLIEST_US, replaces.end_us)))
        if news.time_us[-1] >= cursor.get("last_us", EARLIEST_US):
            cursor = {"last_us": int(news.time_us[-1]), "step_us": int(news.interval_us[-1])}
        return Batch(cursor, news.series(), replaces, covers)

    def _around(self, span: Span, in_order: list[tuple[Span, str]]) -> list[str]:
        """By name: the tables that overlap `span`, and enough on each side to show the sampling step."""
        before = sorted((other.end_us, name) for other, name in in_order if other.end_us <= span.start_us)
        after = [name for other, name in in_order if other.start_us >= span.end_us]
        chosen = [name for _, name in reversed(before)], after
        reach = span
        for side in chosen:
            rows = 0
            for name in side:
                if rows > SPACINGS_THAT_SET_THE_STEP:
                    break
                rows += self._tables[name].rows
                other = self._tables[name].span or span
                reach = Span(min(reach.start_us, other.end_us - 1), max(reach.end_us, other.start_us + 1))
        return sorted(
            name
            for other, name in in_order
            if other.start_us < reach.end_us and other.end_us > reach.start_us
        )
