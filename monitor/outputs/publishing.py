"""Keeping InfluxDB a view of the store."""

import logging
import time
import uuid
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, islice

from monitor.errors import MonitorError
from monitor.outputs.influx_client import Deletion, InfluxClient, InfluxFailedError, InfluxRejectedError
from monitor.outputs.influx_text import Point
from monitor.outputs.series import ALL_SERIES
from monitor.records import ALL_TIME, Span
from monitor.store import Row, Store
from monitor.store.outbox import Unpublished
from monitor.times import HOUR_US

log = logging.getLogger(__name__)

_MILLISECOND_US = 1000
_PIECE_POINTS = 10_000
_ERASED_TOGETHER = 25
_CHECK_EVERY_S = 10.0
_MARKER = ("influxdb marker",)


def mark_everything(store: Store) -> None:
    """Queue a rebuild, which also erases points that the store no longer has."""
    with store.transaction():
        names = store.results.names()
        regions = {region for region, _ in names}
        for region, series in sorted(
            {*names, *((region, series) for region in regions for series in ALL_SERIES)}
        ):
            store.outbox.mark_unpublished(region, series, ALL_TIME, erases=True)
        # The rebuild mends any loss so far, so the old marker need not be found.
        store.facts.remove(_MARKER)


def publish(store: Store, client: InfluxClient) -> Iterator[int]:
    """Send what the outbox names, yielding each piece's number of points. Sending twice is harmless.

    All regions of a series travel together. A series that fails raises only after the others are sent.
    """
    if store.mode == "live" and time.monotonic() >= client.next_check_s:
        _rebuild_if_lost(store, client)
        client.next_check_s = time.monotonic() + _CHECK_EVERY_S
    failure: MonitorError | None = None
    for series, entries in _groups(store.outbox.unpublished()):
        try:
            yield from _publish_series(store, client, series, entries)
        except InfluxFailedError as error:
            failure = failure or InfluxFailedError(f"{series}: {error}")
        except InfluxRejectedError as error:
            failure = failure or InfluxRejectedError(
                f"{series}: {error}; mend that, then run `quake-monitor publish`"
            )
    if failure:
        raise failure


def _groups(entries: list[Unpublished]) -> Iterator[tuple[str, list[Unpublished]]]:
    """Deleting is slow, so it comes last, and a few regions at a time: none is left blank for long."""
    waiting = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.erases):
        waiting[entry.series, entry.erases].append(entry)
    for (series, erases), group in waiting.items():
        size = _ERASED_TOGETHER if erases else len(group)
        for first in range(0, len(group), size):
            yield series, group[first : first + size]


def _rebuild_if_lost(store: Store, client: InfluxClient) -> None:
    """Leave a marker each hour. If the last has gone, the database was dropped, emptied or set back."""

    def marker(name: str, time_us: int) -> Point:
        return Point("published", {"mode": store.mode, "store": name}, {"marker": True}, time_us)

    # The server expires points by the real time, whatever clock the daemon follows.
    hour_us = time.time_ns() // 1000 // HOUR_US * HOUR_US
    name, seen_us = store.facts.get(_MARKER) or (uuid.uuid4().hex[:12], None)
    if seen_us is not None and client.holds(marker(name, seen_us)) is False:
        log.warning("InfluxDB has lost points that it had; sending everything again")
        mark_everything(store)
        seen_us = None
    if seen_us != hour_us:
        latest = marker(name, hour_us)
        if client.holds(latest) is False:
            with suppress(InfluxRejectedError, InfluxFailedError):
                client.write([latest])
        # Only a marker that was read back counts, or a server that hides it would be rebuilt for ever.
        store.facts.put(_MARKER, (name, hour_us if client.holds(latest) else seen_us))


def _publish_series(
    store: Store, client: InfluxClient, series: str, entries: list[Unpublished]
) -> Iterator[int]:
    rejected = None
    try:
        client.delete_many(series, (_deletion(store, entry) for entry in entries if entry.erases))
    except InfluxRejectedError as error:
        rejected = error
    sent: list[Unpublished] = []

    def all_points() -> Iterator[Point]:
        for entry in entries:
            yield from _points(store, client, entry)
            sent.append(entry)

    points = all_points()
    while (piece := list(islice(points, _PIECE_POINTS))) or sent:
        try:
            client.write(piece)
        except InfluxRejectedError as error:
            # The same points would be refused again, and would hold up all the rest.
            rejected = error
        with store.transaction():
            while sent:
                store.outbox.mark_published(sent.pop())
        yield len(piece)
    if rejected:
        raise rejected


def _tags(store: Store, entry: Unpublished) -> dict[str, str]:
    """`feeds` has no region, and no tag can be empty."""
    return {"region": entry.region, "mode": store.mode} if entry.region else {"mode": store.mode}


def _whole_milliseconds(span: Span) -> Span:
    return Span(span.start_us - span.start_us % _MILLISECOND_US, span.end_us + -span.end_us % _MILLISECOND_US)


def _deletion(store: Store, entry: Unpublished) -> Deletion:
    span = _whole_milliseconds(entry.span)
    return Deletion(_tags(store, entry), span.start_us, span.end_us - 1)


def _points(store: Store, client: InfluxClient, entry: Unpublished) -> Iterator[Point]:
    # A store can hold a series that this version no longer writes.
    tag_names = ALL_SERIES[entry.series].tags if entry.series in ALL_SERIES else ()
    tags = _tags(store, entry)
    rows = store.results.rows(entry.region, entry.series, _whole_milliseconds(entry.span))
    for _, together in groupby(rows, lambda row: row.time_us // _MILLISECOND_US):
        points = list(_told_apart(entry.series, tags, tag_names, together))
        tied = (point for point in points if point.tags["tie"])
        if not entry.erases and any(point.fields.keys() != points[0].fields.keys() for point in tied):
            # A newcomer can take another's place in the tie, and InfluxDB would merge their fields.
            with suppress(InfluxRejectedError):
                client.delete(entry.series, tags, points[0].time_us, points[0].time_us)
        yield from points


def _told_apart(
    series: str, tags: dict[str, str], tag_names: tuple[str, ...], rows: Iterator[Row]
) -> Iterator[Point]:
    """Points with the same time and tags would overwrite each other."""
    seen: Counter[tuple[str, ...]] = Counter()
    for row in rows:
        own = {name: str(row.fields.get(name, "")) for name in tag_names}
        tie = seen[tuple(own.values())]
        seen[tuple(own.values())] += 1
        fields = {name: value for name, value in row.fields.items() if name not in own and name[0] != "_"}
        yield Point(series, tags | own | {"tie": str(tie or "")}, fields, row.time_us)
