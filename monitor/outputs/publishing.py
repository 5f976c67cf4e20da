"""Keeping InfluxDB a view of the store."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, islice

from monitor.outputs.influx_client import InfluxClient, InfluxRejectedError, Point
from monitor.outputs.series import ALL_SERIES
from monitor.records import ALL_TIME, Span
from monitor.store import Store
from monitor.store.outbox import Unpublished

_MILLISECOND_US = 1000
_PIECE_POINTS = 10_000


def mark_everything(store: Store) -> None:
    """Queue a rebuild, which also erases points that the store no longer has."""
    with store.transaction():
        names = store.results.names()
        regions = {region for region, _ in names}
        for region, series in sorted(
            {*names, *((region, series) for region in regions for series in ALL_SERIES)}
        ):
            store.outbox.mark_unpublished(region, series, ALL_TIME, erases=True)


def publish(store: Store, client: InfluxClient) -> Iterator[int]:
    """Send what the outbox names, yielding each piece's number of points. Sending twice is harmless."""
    rejected = None
    for entry in store.outbox.unpublished():
        # Whole milliseconds, which is all that InfluxDB is told.
        start_us, end_us = entry.span
        span = Span(start_us - start_us % _MILLISECOND_US, end_us + -end_us % _MILLISECOND_US)
        tags = {"region": entry.region, "mode": store.mode}
        if entry.erases:
            first_us = None if start_us <= ALL_TIME.start_us else span.start_us
            client.delete(
                entry.series, tags, first_us, None if end_us >= ALL_TIME.end_us else span.end_us - 1
            )
        points = _points(store, entry, span, tags)
        while piece := list(islice(points, _PIECE_POINTS)):
            try:
                client.write(piece)
            except InfluxRejectedError as error:
                # The same points would be refused again, and would hold up all the rest.
                rejected = error
            yield len(piece)
        store.outbox.mark_published(entry)
    if rejected:
        raise rejected


def _points(store: Store, entry: Unpublished, span: Span, tags: dict[str, str]) -> Iterator[Point]:
    tag_names = ALL_SERIES[entry.series].tags
    rows = store.results.rows(entry.region, entry.series, span)
    for _, together in groupby(rows, lambda row: row.time_us // _MILLISECOND_US):
        seen: Counter[tuple[str, ...]] = Counter()
        for row in together:
            own = {name: row.fields.get(name, "") for name in tag_names}
            # Points with the same time and tags would overwrite each other.
            tie = seen[tuple(own.values())]
            seen[tuple(own.values())] += 1
            fields = {name: value for name, value in row.fields.items() if name not in own and name[0] != "_"}
            yield Point(entry.series, tags | own | {"tie": str(tie or "")}, fields, row.time_us)
