"""Result series: rows of named fields, by region, series and time."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from monitor.records import ALL_TIME, Span
from monitor.store.changes import Changes, series_of
from monitor.store.database import Database
from monitor.store.outbox import Outbox

_WHERE = "FROM results WHERE region = ? AND series = ? AND time_us >= ? AND time_us < ?"
_PAGE_ROWS = 5000
_encode = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False, allow_nan=False).encode


class Row(NamedTuple):
    time_us: int
    fields: dict[str, Any]  # an unknown value is left out
    key: str = ""  # tells apart the rows of one time


class Results:
    def __init__(self, database: Database, changes: Changes, outbox: Outbox) -> None:
        self._database, self._changes, self._outbox = database, changes, outbox

    def replace(self, region: str, series: str, span: Span, rows: Iterable[Row]) -> None:
        """Make these the only rows in the span. Only what differs is written and passed on."""
        self._write(region, series, self._stored(region, series, span), rows)

    def put(self, region: str, series: str, rows: Sequence[Row]) -> None:
        """Add rows, or overwrite those of the same time and key."""
        if rows:
            span = Span(min(row.time_us for row in rows), max(row.time_us for row in rows) + 1)
            names = {(row.time_us, row.key) for row in rows}
            old = {name: text for name, text in self._stored(region, series, span).items() if name in names}
            self._write(region, series, old, rows)

    def _stored(self, region: str, series: str, span: Span) -> dict[tuple[int, str], str]:
        rows = self._database.execute(f"SELECT time_us, key, fields {_WHERE}", region, series, *span)
        return {(time_us, key): text for time_us, key, text in rows}

    def _write(self, region: str, series: str, old: dict[tuple[int, str], str], rows: Iterable[Row]) -> None:
        written, erases = [], False
        for row in rows:
            text, old_text = _encode(row.fields), old.pop((row.time_us, row.key), None)
            if text != old_text:
                written.append((region, series, row.time_us, row.key, text))
                # InfluxDB merges fields, so one that is gone must be erased there.
                erases = erases or (
                    old_text is not None and not json.loads(old_text).keys() <= row.fields.keys()
                )
        if not written and not old:
            return
        self._database.execute_many("INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?)", written)
        self._database.execute_many(
            "DELETE FROM results WHERE region = ? AND series = ? AND time_us = ? AND key = ?",
            [(region, series, *name) for name in old],
        )
        times_us = [row[2] for row in written] + [time_us for time_us, _ in old]
        changed = Span(min(times_us), max(times_us) + 1)
        self._changes.announce(series_of(region, series), changed)
        self._outbox.mark_unpublished(region, series, changed, erases or bool(old))

    def rows(self, region: str, series: str, span: Span = ALL_TIME) -> Iterator[Row]:
        """In order of time and key, read a page at a time."""
        sql = f"SELECT time_us, key, fields {_WHERE} AND (time_us > ?3 OR key > ?5 OR ?5 IS NULL)"
        start_us, key = span.start_us, None
        while True:
            page = self._database.execute(
                f"{sql} ORDER BY time_us, key LIMIT {_PAGE_ROWS}", region, series, start_us, span.end_us, key
            )
            yield from (Row(time_us, json.loads(text), key) for time_us, key, text in page)
            if len(page) < _PAGE_ROWS:
                return
            start_us, key, _ = page[-1]

    def rows_from(self, region: str, series: str, span: Span, field: str, least: float) -> list[Row]:
        """Those whose field is at least that."""
        sql = f"SELECT time_us, fields, key {_WHERE} AND json_extract(fields, ?) >= ? ORDER BY time_us, key"
        rows = self._database.execute(sql, region, series, *span, f'$."{field}"', least)
        return [Row(time_us, json.loads(text), key) for time_us, text, key in rows]

    def latest(self, region: str, series: str) -> list[Row]:
        """The rows of the last time."""
        last_us = self._database.value(f"SELECT max(time_us) {_WHERE}", region, series, *ALL_TIME)
        return [] if last_us is None else list(self.rows(region, series, Span(last_us, last_us + 1)))

    def latest_with(self, region: str, series: str, field: str, key: str = "") -> Row | None:
        """The last row that has this key and a value in this field."""
        sql = f"SELECT time_us, fields {_WHERE} AND key = ? AND json_extract(fields, ?) IS NOT NULL"
        rows = self._database.execute(
            f"{sql} ORDER BY time_us DESC LIMIT 1", region, series, *ALL_TIME, key, f'$."{field}"'
        )
        return Row(rows[0][0], json.loads(rows[0][1]), key) if rows else None

    def values(
        self, region: str, series: str, span: Span, fields: Sequence[str], last: int = -1
    ) -> list[tuple[Any, ...]]:
        """The time and some fields of each row, or of the `last` few; quicker than whole rows."""
        picked = "".join(f", json_extract(fields, '$.\"{field}\"')" for field in fields)
        sql = f"SELECT time_us{picked} {_WHERE} ORDER BY time_us DESC, key DESC LIMIT ?"
        return self._database.execute(sql, region, series, *span, last)[::-1]

    def time_of(self, region: str, series: str, span: Span, number: int) -> int | None:
        """That of the span's first, second, ... row."""
        sql = f"SELECT time_us {_WHERE} ORDER BY time_us LIMIT 1 OFFSET ?"
        rows = self._database.execute(sql, region, series, *span, number - 1)
        return int(rows[0][0]) if rows else None

    def count(self, region: str, series: str, span: Span = ALL_TIME) -> int:
        return int(self._database.value(f"SELECT count(*) {_WHERE}", region, series, *span))

    def names(self) -> list[tuple[str, str]]:
        """Each region and series that has rows."""
        return self._database.execute("SELECT DISTINCT region, series FROM results")
