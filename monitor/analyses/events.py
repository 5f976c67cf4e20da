"""Picking a region's events out of its feed. Every later analysis reads these, not the feed."""

from collections.abc import Iterator

import numpy as np

from monitor.analyses.base import Analysis, SeriesSpec
from monitor.errors import MonitorError
from monitor.records import Catalog, Event, Span
from monitor.store import Row
from monitor.store.changes import records_of

_FIELDS = {
    "latitude": float,
    "longitude": float,
    "depth_km": float,
    "magnitude": float,
    "id": str,
    "kind": str,
    "place": str,
}
_PIECE_EVENTS = 50_000
_TELLING_EVENTS = 20


class Events(Analysis):
    name = "events"
    writes = (
        SeriesSpec("events", _FIELDS, of_events=True),
        SeriesSpec("other_events", _FIELDS, of_events=True),
    )

    def sources(self) -> list[str]:
        return [records_of(self.region.settings.catalog)]

    def settings(self) -> object:
        return self.region.definition, self.region.since_us

    def update(self, now_us: int) -> Iterator[int]:
        store, region = self.store, self.region
        with store.transaction():
            changed = store.changes.take(region.name, self.name)
            if changed is None:
                return
            if changed.start_us < region.since_us:
                self._write(Span(changed.start_us, region.since_us), Catalog.from_events([]))
            start_us = max(changed.start_us, region.since_us)
            while start_us < changed.end_us:
                # A national feed's history is taken in pieces, to bound the memory.
                span = Span(start_us, changed.end_us)
                events = store.inputs.events(region.settings.catalog, span, _PIECE_EVENTS)
                if len(events) == _PIECE_EVENTS:
                    span = Span(start_us, int(events.time_us[-1]) + 1)
                    events = store.inputs.events(region.settings.catalog, span)
                self._write(span, events)
                start_us = span.end_us
        yield min(changed.end_us, now_us)

    def _write(self, span: Span, events: Catalog) -> None:
        settings = self.region.settings
        inside, counts = self.region.contains(events), events.counts_in_rate(settings.m_min)
        # Left out in silence, such events would make the region look quiet.
        unknown = np.isnan(events.latitude + events.longitude) & bool(settings.shape)
        unknown |= np.isnan(events.depth_km) & bool(settings.depth_km)
        if len(events) >= _TELLING_EVENTS and unknown.all():
            raise MonitorError(
                f"the events of {settings.catalog} have no position or no depth, so none can lie in the region; "
                "remove its shape or depth_km, or add those columns"
            )
        for series, chosen in (("events", inside & counts), ("other_events", inside & ~counts)):
            self.store.results.replace(self.region.name, series, span, map(_row, events[chosen]))


def _row(event: Event) -> Row:
    fields = {
        name: value for name, value in zip(_FIELDS, event[1:], strict=True) if value == value and value != ""
    }
    return Row(event.time_us, fields, event.id)
