"""Polls a feed and keeps its batches as `Batch` describes, to test feeds without the real store."""

import json
import threading
from collections.abc import Mapping

from monitor.feeds import FEED_KINDS, Batch, Scope
from monitor.records import Box, Catalog, Span, merge, subtract
from monitor.times import EARLIEST_US, JST, parse_time


def jst(text: str) -> int:
    return parse_time(text, JST)


def between(catalog: Catalog, start_us: int, end_us: int) -> Catalog:
    return catalog[(catalog.time_us >= start_us) & (catalog.time_us < end_us)]


def rows(catalog: Catalog) -> list[str]:
    """What must survive any format, for comparing catalogs."""
    return sorted(
        f"{e.time_us} {e.latitude:.4f} {e.longitude:.4f} {e.depth_km:.1f} {e.magnitude + 0:.1f} {e.kind}"
        for e in catalog
    )


class FeedStore:
    def __init__(
        self,
        settings: Mapping[str, object],
        since_us: int = EARLIEST_US,
        boxes: tuple[Box, ...] | None = None,
    ) -> None:
        self._kind = FEED_KINDS[settings["kind"]]
        self._settings = self._kind.settings_type.model_validate(settings)
        self._scope = Scope(since_us, boxes)
        self.stop = threading.Event()
        self.cursor: dict = {}
        self.coverage: list[Span] = []
        self.notes: tuple[str, ...] = ()
        self.samples: dict[int, float] = {}
        self.batches: list[Batch] = []  # of the last poll
        self._events: dict = {}
        self.restart()

    @property
    def events(self) -> Catalog:
        return Catalog.from_events(self._events.values())

    def restart(self) -> None:
        self.feed = self._kind(self._settings, self._scope, self.stop)

    def poll(self, now_us: int, most_batches: int | None = None) -> None:
        self.batches = []
        for batch in self.feed.poll(self.cursor, now_us):
            assert all(span.end_us <= now_us + 1 for span in batch.covers)
            self._keep(batch)
            if len(self.batches) == most_batches:
                return

    def _keep(self, batch: Batch) -> None:
        self.batches.append(batch)
        self.cursor = json.loads(json.dumps(batch.cursor))
        if batch.replaces:
            start_us, end_us = batch.replaces
            self._events = {id: e for id, e in self._events.items() if not start_us <= e.time_us < end_us}
            self.samples = {at_us: v for at_us, v in self.samples.items() if not start_us <= at_us < end_us}
            self.coverage = subtract(self.coverage, [batch.replaces])
        if isinstance(batch.records, Catalog):
            self._events.update((event.id, event) for event in batch.records)
        elif batch.records is not None:
            self.samples.update(
                zip(batch.records.time_us.tolist(), batch.records.value.tolist(), strict=True)
            )
        self.coverage = merge([*self.coverage, *batch.covers])
        self.notes = self.notes if batch.notes is None else batch.notes
