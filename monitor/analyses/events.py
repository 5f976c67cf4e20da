"""Picking a region's events out of its feed. Every later analysis reads these, not the feed."""

from collections.abc import Iterator

from monitor.analyses.base import Analysis, SeriesSpec
from monitor.analyses.region import EVENTS
from monitor.errors import MonitorError
from monitor.records import Catalog, Event, Span
from monitor.store import Row
from monitor.store.changes import records_of
from monitor.times import LATEST_US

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
    name = EVENTS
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
        while region.is_behind():
            with store.transaction():
                [(source, changed)] = store.changes.take(region.name, self.name).items()
                end_us = self._pick_piece(changed)
                if end_us < changed.end_us:
                    store.changes.put_back(region.name, self.name, source, Span(end_us, changed.end_us))
            yield min(end_us, now_us)

    def _pick_piece(self, changed: Span) -> int:
        """A national feed's history is taken in pieces, to bound the memory. Returns where this one ends."""
        inputs, feed, since_us = self.store.inputs, self.region.settings.catalog, self.region.since_us
        if changed.start_us < since_us:
            self._write(Span(changed.start_us, since_us), Catalog.from_events([]))
        span = Span(max(changed.start_us, since_us), changed.end_us)
        span, count = inputs.first_part(feed, span, _PIECE_EVENTS)
        if count >= _TELLING_EVENTS:
            self._require_positions(span)
        if count:
            # Live, events come a few at a time, and no batch is telling by itself.
            self._require_positions(Span(since_us, LATEST_US), _TELLING_EVENTS)
        shape = self.region.settings.shape
        self._write(span, inputs.events_near(feed, span, shape.bounds() if shape else None))
        return span.end_us

    def _require_positions(self, span: Span, last: int = -1) -> None:
        """Left out in silence, events without one would make the region look quiet."""
        settings = self.region.settings
        columns = ["latitude", "longitude"] * bool(settings.shape) + ["depth_km"] * bool(settings.depth_km)
        if columns and not self.store.inputs.has_position(settings.catalog, span, columns, last):
            raise MonitorError(
                f"the events of {settings.catalog} have no position or no depth, so none can lie in the "
                "region; remove its shape or depth_km, or add those columns"
            )

    def _write(self, span: Span, events: Catalog) -> None:
        inside, counts = self.region.contains(events), events.counts_in_rate(self.region.settings.m_min)
        for series, chosen in (("events", inside & counts), ("other_events", inside & ~counts)):
            self.store.results.replace(self.region.name, series, span, map(_row, events[chosen]))


def _row(event: Event) -> Row:
    fields = {
        name: value for name, value in zip(_FIELDS, event[1:], strict=True) if value == value and value != ""
    }
    return Row(event.time_us, fields, event.id)
