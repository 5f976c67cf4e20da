"""Summaries of many rows for the status page, over a connection of its own that cannot write.

Each is one statement with one row of JSON as its answer. SQLite then works without Python's lock, so a long
summary and a busy daemon do not hold each other up.
"""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from monitor.records import Span
from monitor.store import schema
from monitor.store.results import Row

# ?1 lists pieces of work, each of which starts with a region or feed and a span.
_PIECES = "SELECT json_group_array(json(({}))) FROM json_each(?1) AS piece"
_OWNER, _START, _END = (f"json_extract(piece.value, '$[{index}]')" for index in range(3))
_IN_PIECE = f"time_us >= {_START} AND time_us < {_END}"
_RESULTS = f"FROM results WHERE region = {_OWNER} AND series = ?2 AND {_IN_PIECE}"
_ROWS = "SELECT json_group_array(json_array(time_us, json(fields), key)) FROM ({})"
_ENVELOPE = (
    "SELECT json_array(min(time_us), max(time_us), min(middle), max(middle), min(lower), max(upper)) "
    "FROM ({} LIMIT -1) WHERE middle IS NOT NULL"
)

# The first and last time, the least and greatest value, and the bottom and top of the band.
Envelope = list[Any]


class Survey:
    def __init__(self, path: Path) -> None:
        self._connection = sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, timeout=5)

    def close(self) -> None:
        self._connection.close()

    def is_ready(self) -> bool:
        """False while the store's writer is still making or migrating its tables."""
        return bool(self._connection.execute("PRAGMA user_version").fetchone()[0] >= len(schema.STEPS))

    def _each(self, sql: str, pieces: Iterable[Sequence[object]], *arguments: object) -> list[Any]:
        [text] = self._connection.execute(
            _PIECES.format(sql), (json.dumps(list(pieces)), *arguments)
        ).fetchone()
        answers: list[Any] = json.loads(text)
        return answers

    def latest(self, regions: Sequence[str], series: str) -> dict[str, list[Row]]:
        """Each region's rows of its last time."""
        own = f"FROM results WHERE region = {_OWNER} AND series = ?2"
        sql = _ROWS.format(f"SELECT * {own} AND time_us = (SELECT max(time_us) {own})")
        found = self._each(sql, ([region] for region in regions), series)
        return {region: [Row(*row) for row in rows] for region, rows in zip(regions, found, strict=True)}

    def newest(self, region: str, series: str, span: Span, most: int) -> list[Row]:
        sql = _ROWS.format(f"SELECT * {_RESULTS} ORDER BY time_us DESC, key DESC LIMIT ?3")
        [rows] = self._each(sql, [(region, *span)], series, most)
        return [Row(*row) for row in rows]

    def counts(self, series: str, pieces: Iterable[tuple[str, Span]]) -> list[int]:
        """The number of rows for each region and span."""
        return self._each(f"SELECT count(*) {_RESULTS}", ((name, *span) for name, span in pieces), series)

    def largest(self, region: str, series: str, spans: Iterable[Span], most: int) -> list[Row]:
        """Of each span's events, those of the greatest magnitude."""
        order = "ORDER BY json_extract(fields, '$.magnitude') DESC LIMIT ?3"
        sql = _ROWS.format(f"SELECT * {_RESULTS} {order}")
        found = self._each(sql, ((region, *span) for span in spans), series, most)
        return sorted((Row(*row) for rows in found for row in rows), key=lambda row: row.time_us)

    def envelopes(
        self, region: str, series: str, spans: Iterable[Span], fields: Sequence[str], key: str | None = None
    ) -> list[Envelope]:
        """For each span that has a value. `fields` names the value, then perhaps the two ends of its band."""
        picked = [f"json_extract(fields, '$.\"{field}\"')" for field in fields]
        middle, lower, upper = (*picked, "NULL", "NULL")[:3]
        sql = f"SELECT time_us, {middle} AS middle, {lower} AS lower, {upper} AS upper {_RESULTS}"
        sql += " AND (?3 IS NULL OR key = ?3)"
        return self._envelopes(sql, region, spans, series, key)

    def sample_envelopes(self, feed: str, spans: Iterable[Span]) -> list[Envelope]:
        sql = "SELECT time_us, samples.value AS middle, NULL AS lower, NULL AS upper FROM samples "
        return self._envelopes(
            f"{sql} WHERE feed = {_OWNER} AND withdrawn_us IS NULL AND {_IN_PIECE}", feed, spans
        )

    def _envelopes(self, sql: str, owner: str, spans: Iterable[Span], *arguments: object) -> list[Envelope]:
        found = self._each(_ENVELOPE.format(sql), ((owner, *span) for span in spans), *arguments)
        return [envelope for envelope in found if envelope[0] is not None]
