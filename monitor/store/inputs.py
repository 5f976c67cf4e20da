"""What the feeds delivered: every version of each record, and the time that they have covered."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from monitor.records import Box, Catalog, Document, Event, Series, Span, merge, subtract
from monitor.store.changes import Changes, coverage_of, records_of
from monitor.store.database import Database


class _Table(NamedTuple):
    """A kind of record. Its first column is its time; `key` is the one that identifies it."""

    name: str
    columns: tuple[str, ...]
    key: str

    @property
    def select(self) -> str:
        return f"SELECT {', '.join(self.columns)} FROM {self.name} WHERE feed = ? AND withdrawn_us IS NULL"


_EVENTS = _Table("events", Event._fields, "id")
_SAMPLES = _Table("samples", ("time_us", "value"), "time_us")
_DOCUMENTS = _Table("documents", Document._fields, "id")
_IN_SPAN = " AND time_us >= ? AND time_us < ?"
_SLACK_DEGREES = 1e-3
_encode = json.JSONEncoder(separators=(",", ":"), sort_keys=True, allow_nan=False).encode


class Inputs:
    def __init__(self, database: Database, changes: Changes) -> None:
        self._database, self._changes = database, changes

    def put(self, feed: str, records: Catalog | Series, replaces: Span | None, now_us: int) -> int:
        """Store new and revised records, and withdraw the others in `replaces`; counts the changes."""
        if isinstance(records, Series):
            samples = list(zip(records.time_us.tolist(), records.value.tolist(), strict=True))
            return self._put(_SAMPLES, feed, samples, replaces, now_us)
        # SQLite reads NaN back as None.
        events = [tuple(cell if cell == cell else None for cell in event) for event in records]
        return self._put(_EVENTS, feed, events, replaces, now_us)

    def put_documents(
        self, feed: str, documents: Iterable[Document], replaces: Span | None, now_us: int
    ) -> int:
        rows = [(time_us, name, _encode(body)) for time_us, name, body in documents]
        return self._put(_DOCUMENTS, feed, rows, replaces, now_us)

    def _put(
        self, table: _Table, feed: str, rows: Sequence[tuple[Any, ...]], replaces: Span | None, now_us: int
    ) -> int:
        key = table.columns.index(table.key)
        new = {row[key]: row for row in rows}
        old = {row[key]: row for row in self._within(table, feed, replaces)} if replaces else {}
        if elsewhere := [name for name in new if name not in old]:
            sql = f"{table.select} AND {table.key} IN (SELECT value FROM json_each(?))"
            old |= {row[key]: row for row in self._database.execute(sql, feed, json.dumps(elsewhere))}

        withdrawn = [row for name, row in old.items() if new.get(name) != row]
        added = [row for name, row in new.items() if old.get(name) != row]
        if not withdrawn and not added:
            return 0
        self._database.execute_many(
            f"UPDATE {table.name} SET withdrawn_us = ? "
            f"WHERE feed = ? AND withdrawn_us IS NULL AND {table.key} = ?",
            [(now_us, feed, row[key]) for row in withdrawn],
        )
        self._database.execute_many(
            f"INSERT INTO {table.name} VALUES (?, ?, NULL{', ?' * len(table.columns)})",
            [(feed, now_us, *row) for row in added],
        )
        times_us = [row[0] for row in withdrawn + added]
        self._changes.announce(records_of(feed), Span(min(times_us), max(times_us) + 1))
        return len({row[key] for row in withdrawn + added})

    def cover(self, feed: str, covers: Iterable[Span], replaces: Span | None) -> None:
        old = self.coverage(feed)
        new = merge([*subtract(old, [replaces] if replaces else []), *covers])
        if new == old:
            return
        self._database.execute_many(
            "DELETE FROM coverage WHERE feed = ? AND start_us = ?",
            [(feed, span.start_us) for span in set(old) - set(new)],
        )
        self._database.execute_many(
            "INSERT INTO coverage VALUES (?, ?, ?)", [(feed, *span) for span in set(new) - set(old)]
        )
        changed = merge(subtract(old, new) + subtract(new, old))
        self._changes.announce(coverage_of(feed), Span(changed[0].start_us, changed[-1].end_us))

    def coverage(self, feed: str) -> list[Span]:
        sql = "SELECT start_us, end_us FROM coverage WHERE feed = ? ORDER BY start_us"
        return [Span(*row) for row in self._database.execute(sql, feed)]

    def covered_until_us(self, feed: str) -> int | None:
        sql = "SELECT end_us FROM coverage WHERE feed = ? ORDER BY start_us DESC LIMIT 1"
        end_us: int | None = self._database.value(sql, feed)
        return end_us

    def events(self, feed: str, span: Span) -> Catalog:
        """The current version of each event."""
        return Catalog.from_events(map(Event._make, self._within(_EVENTS, feed, span)))

    def events_near(self, feed: str, span: Span, box: Box | None) -> Catalog:
        """At least the events in a box that `bounds` gave. A national feed holds many regions' worth."""
        if box is None:
            return self.events(feed, span)
        width = box.east - box.west + 360 * (box.east < box.west)
        # In whole turns east of the west edge, so that longitudes may run from -180 or from 0.
        turns = "((longitude - ?6) / 360 + 4)"
        rows = self._database.execute(
            f"{_EVENTS.select}{_IN_SPAN} AND latitude BETWEEN ?4 AND ?5 "
            f"AND {turns} - CAST({turns} AS INTEGER) <= ?7",
            *(feed, *span, box.south - _SLACK_DEGREES, box.north + _SLACK_DEGREES),
            *(box.west - _SLACK_DEGREES, (width + 2 * _SLACK_DEGREES) / 360),
        )
        return Catalog.from_events(map(Event._make, rows))

    def first_part(self, feed: str, span: Span, events: int) -> tuple[Span, int]:
        """The span up to the time of that many events, or all of it; and their count, ties left out."""
        times = f"SELECT time_us FROM events WHERE feed = ? AND withdrawn_us IS NULL{_IN_SPAN}"
        sql = f"SELECT count(*), max(time_us) FROM ({times} ORDER BY time_us LIMIT ?)"
        [(count, last_us)] = self._database.execute(sql, feed, *span, events)
        return Span(span.start_us, last_us + 1) if count == events else span, count

    def has_position(self, feed: str, span: Span, columns: Sequence[str], last: int = -1) -> bool:
        """Whether any event of the span, or of its `last` few, has a value in all of these columns."""
        known = " AND ".join(f"{column} IS NOT NULL" for column in columns)
        events = f"{_EVENTS.select}{_IN_SPAN} ORDER BY time_us DESC LIMIT ?"
        return bool(
            self._database.value(f"SELECT 1 FROM ({events}) WHERE {known} LIMIT 1", feed, *span, last)
        )

    def samples(self, feed: str, span: Span) -> Series:
        rows = self._within(_SAMPLES, feed, span)
        return Series(
            np.array([row[0] for row in rows], dtype=np.int64), np.array([row[1] for row in rows], float)
        )

    def documents(self, feed: str, span: Span) -> list[Document]:
        """The current versions, in order of time and id."""
        rows = sorted(self._within(_DOCUMENTS, feed, span))
        return [Document(time_us, name, json.loads(body)) for time_us, name, body in rows]

    def _within(self, table: _Table, feed: str, span: Span) -> Sequence[tuple[Any, ...]]:
        return self._database.execute(f"{table.select}{_IN_SPAN} ORDER BY time_us", feed, *span)
