"""The `fdsn` feed: the events of an FDSN event service, and their picks if they are asked for."""

import threading
from collections.abc import Iterator
from dataclasses import replace

from monitor.feeds.base import Batch, Cursor, FeedError, Scope
from monitor.feeds.fdsn.picks import PICK_DETAIL, PickBacklog
from monitor.feeds.fdsn.settings import FdsnSettings
from monitor.feeds.fdsn.windows import ServiceFeed
from monitor.records import PICKS, Catalog, Span, intersect, merge, subtract
from monitor.times import format_second

_DUE = "picks_due"  # in the cursor


class FdsnFeed(ServiceFeed[FdsnSettings]):
    settings_type = FdsnSettings

    def __init__(self, settings: FdsnSettings, scope: Scope, stop: threading.Event) -> None:
        formats: list[str] = ["xml", "text"] if settings.format == "auto" else [settings.format]
        super().__init__(settings, scope, stop, settings.full_url, formats)
        self._details = self._open_details(PICK_DETAIL)
        self._backlog = PickBacklog(self._details, self._all_events)
        self._due: list[Span] = []
        self._has_listed_events = False

    @classmethod
    def holds(cls, settings: FdsnSettings) -> set[str]:
        return {PICKS} if settings.picks else set()

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        if not self.settings.picks:
            yield from super().poll(cursor, now_us)
            return
        self._due = merge([*self._due, *(Span(*span) for span in cursor.get(_DUE, ()))])
        last = Batch({key: value for key, value in cursor.items() if key != _DUE})
        for batch in super().poll(last.cursor, now_us):
            last = batch
            yield replace(batch, cursor=self._with_due(batch.cursor))
        self._backlog.keep_from(
            now_us - self.settings.delay_us - self.settings.reread_us - self.settings.reread_every_us
        )
        self._due = intersect(self._due, Span(self._since_us, last.cursor["covered_us"]))
        problem = None
        try:
            for span, documents in self._backlog.fetch(self._due, now_us):
                self._due = subtract(self._due, [span])
                yield Batch(self._with_due(last.cursor), None, span, (span,), documents=documents)
        except FeedError as error:
            if error.retry_after_s:
                raise
            problem = f"Picks could not be fetched yet: {error}"
        yield Batch(self._with_due(last.cursor), notes=(*(last.notes or ()), *self._pick_notes(problem)))

    def _with_due(self, cursor: Cursor) -> Cursor:
        return cursor | {_DUE: [list(span) for span in self._due]}

    def _all_events(self, span: Span) -> Catalog:
        return Catalog.from_events(event for _, events in self._windows(span) for event in events)

    def _complete(self, batch: Batch, window: Span, events: Catalog, now_us: int) -> Batch:
        if self.settings.picks:
            self._due = merge([*self._due, *self._backlog.due_in(window, events, now_us)])
            self._has_listed_events |= bool(len(events))
        return batch

    def _look_again(self, times_us: set[int]) -> None:
        self._backlog.forget(times_us.__contains__)

    def _pick_notes(self, problem: str | None) -> list[str]:
        if self._due and not problem:
            problem = f"Picks from before {format_second(self._due[-1].end_us)} are still being fetched."
        elif not problem and self._has_listed_events and self._details.comes_together is None:
            problem = "The server lists events, but has given no picks since the start."
        return [note for note in (problem, self._details.problem) if note]
