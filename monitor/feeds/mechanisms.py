"""The `mechanisms` feed: a document and an event for each solution, from a file or an FDSN service."""

import threading
from collections.abc import Iterator
from dataclasses import replace

from monitor.errors import InputError
from monitor.feeds.base import Batch, Cursor, Feed, Scope
from monitor.feeds.fdsn.details import Detail
from monitor.feeds.fdsn.windows import ServiceFeed
from monitor.feeds.file import WholeFileFeed
from monitor.feeds.http import HttpClient
from monitor.feeds.mechanism_settings import MechanismFeedSettings
from monitor.feeds.watched import WatchedFile, WatchedUrl
from monitor.formats import Reading, read_mechanisms
from monitor.records import MECHANISMS, Catalog, Document, Mechanisms, Span
from monitor.times import HOUR_US, parse_time

_EVENTS_TOGETHER = 500
_FIRST_SOLUTION_US = parse_time("1900-01-01")
_SHORTEST_STALE_US = 2 * HOUR_US


def _documents(data: bytes, source: str) -> list[Document]:
    return read_mechanisms(data, source).records.to_documents()


# The parameter is SeisComP's; the standard has none.
_DETAIL = Detail("focal mechanisms", "includefocalmechanism", _documents, is_small=True)


class MechanismsFeed(Feed[MechanismFeedSettings]):
    settings_type = MechanismFeedSettings
    record_type = Catalog
    document_kind = MECHANISMS

    def __init__(self, settings: MechanismFeedSettings, scope: Scope, stop: threading.Event) -> None:
        super().__init__(settings, scope, stop)
        self.fetches_by_area = settings.is_service
        self._source = (_FromService if settings.is_service else _FromFile)(settings, scope, stop)

    @classmethod
    def fetches_history(cls, settings: MechanismFeedSettings) -> bool:
        return settings.is_service

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        return self._source.poll(cursor, now_us)

    def stale_after_us(self, cursor: Cursor) -> int:
        usual_us = super().stale_after_us(cursor)
        return self.settings.stale_after_us or max(usual_us, self.settings.delay_us + _SHORTEST_STALE_US)


class _FromFile(WholeFileFeed[MechanismFeedSettings]):
    def _watch(self) -> WatchedFile | WatchedUrl:
        if self.settings.path:
            return WatchedFile(self.settings.path, self.stop)
        return WatchedUrl(str(self.settings.url), HttpClient(self.settings, self.stop))

    def _parse(self, data: bytes, name: str) -> tuple[Reading[Catalog], list[Document]]:
        reading = read_mechanisms(data, name, self.settings.table_options, one_per_event=True)
        solutions, notes = reading.records, reading.notes
        if len(solutions) and not solutions.has_time.any():
            raise InputError(f"{name} gives no origin times, which a feed needs; add a `time` column")
        good, on_quality = self.settings.good_enough(solutions)
        if poor := len(solutions) - len(good):
            notes += (
                f"{poor:,} of {len(solutions):,} solutions are below the floor, and count only as events",
            )
        return Reading(solutions.events(), reading.format, notes + on_quality), good.to_documents()


class _FromService(ServiceFeed[MechanismFeedSettings]):
    def __init__(self, settings: MechanismFeedSettings, scope: Scope, stop: threading.Event) -> None:
        super().__init__(settings, scope, stop, settings.url_with_query(str(settings.url)), ["xml"])
        self._since_us = max(self._since_us, _FIRST_SOLUTION_US)
        self._details = self._open_details(_DETAIL)
        self._on_quality: tuple[str, ...] = ()
        self._has_listed_events = False

    def _complete(self, batch: Batch, window: Span, events: Catalog, now_us: int) -> Batch:
        parts = (
            events[start : start + _EVENTS_TOGETHER] for start in range(0, len(events), _EVENTS_TOGETHER)
        )
        solutions = Mechanisms.from_documents(
            each for part in parts for each in self._details.documents(part, now_us)
        )
        self._details.forget(lambda time_us: time_us < now_us - 2 * self.settings.reread_us)
        good, on_quality = self.settings.good_enough(solutions)
        self._on_quality = on_quality or self._on_quality
        self._has_listed_events |= bool(len(events))
        solved = set(solutions.id.tolist())
        return replace(
            batch,
            records=Catalog.from_events(event for event in events if event.id in solved),
            documents=good.to_documents(),
        )

    def _look_again(self, times_us: set[int]) -> None:
        self._details.forget(times_us.__contains__)

    def _own_notes(self) -> list[str]:
        has_none = self._has_listed_events and self._details.comes_together is None
        lacking = "The server lists events, but has given no focal mechanism since the start." * has_none
        return [note for note in (lacking, self._details.problem, *self._on_quality) if note]
