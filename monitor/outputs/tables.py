"""A region's series as a CSV table."""

import heapq
from collections.abc import Iterable
from typing import TextIO

from monitor.config import RegionSettings
from monitor.formats import write_csv
from monitor.outputs.series import ALL_SERIES
from monitor.records import Span
from monitor.store import Row, Store
from monitor.times import format_time

# Not a series of its own, but `events` and `other_events` together.
ALL_EVENTS = "all_events"


def export(
    stream: TextIO, store: Store, region: str, settings: RegionSettings, series: str, span: Span
) -> None:
    names = ["events", "other_events"] if series == ALL_EVENTS else [series]
    columns = list(ALL_SERIES[names[0]].fields_of(settings))
    with store.transaction(writes=False):
        parts = [store.results.rows(region, name, span) for name in names]
        rows: Iterable[Row] = heapq.merge(*parts, key=lambda row: (row.time_us, row.key))
        write_csv(
            stream, ["time", *columns], ([format_time(row.time_us), *_cells(row, columns)] for row in rows)
        )


def _cells(row: Row, columns: list[str]) -> list[object]:
    cells = map(row.fields.get, columns)
    return [str(cell).lower() if isinstance(cell, bool) else cell for cell in cells]
