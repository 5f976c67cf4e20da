"""Windows of time from an FDSN event service, each replaced once it has arrived whole."""

import threading
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import TypeVar

import httpx

from monitor.feeds.base import Batch, Cursor, Feed, FeedError, Scope
from monitor.feeds.fdsn.areas import area_parameters
from monitor.feeds.fdsn.details import Detail, FdsnDetails
from monitor.feeds.fdsn.service import (
    PAGE_EVENTS,
    FdsnService,
    Parameters,
    TooManyError,
    fdsn_time,
)
from monitor.feeds.fdsn.settings import ServiceSettings
from monitor.feeds.http import HttpClient
from monitor.feeds.replies import NO_EVENTS
from monitor.records import Catalog, Span, intersect
from monitor.times import DAY_US, HOUR_US, LATEST_US, MINUTE_US, SECOND_US, format_duration, parse_time

_TRAILING_US = HOUR_US
_FIRST_WINDOW_US = 32 * DAY_US
_LONGEST_WINDOW_US = 512 * DAY_US
_SHORTEST_WINDOW_US = 4 * SECOND_US
# Allows for the server's caches, and for a clock that differs from ours.
_UPDATE_OVERLAP_US = 10 * MINUTE_US
_AROUND_AN_UPDATE_US = HOUR_US
# After a revision in bulk, long windows take fewer requests than one for each event.
_MOST_STRETCHES = 20
_FIRST_RECORD_US = parse_time("1000-01-01")
_NEVER_UPDATED = {"updatedafter": "2200-01-01T00:00:00"}

_AREA_PARAMETERS = {"maxradius", "maxradiuskm"} | {
    side + axis for side in ("min", "max") for axis in ("lat", "latitude", "lon", "longitude")
}


ServiceT = TypeVar("ServiceT", bound=ServiceSettings)


@dataclass
class _Progress:
    """The cursor."""

    covered_us: int
    reread_from_us: int
    updated_after_us: int
    formats: list[str]
    newest_event_us: int | None = None
    lacks_event_types: bool = False


class ServiceFeed(Feed[ServiceT]):
    """Keeps the list of events. A subclass adds what the service gives only on request."""

    record_type = Catalog
    is_service = True
    fetches_by_area = True

    def __init__(
        self, settings: ServiceT, scope: Scope, stop: threading.Event, url: httpx.URL, formats: list[str]
    ) -> None:
        super().__init__(settings, scope, stop)
        self._url, self._formats, self._client = url, formats, HttpClient(settings, stop)
        self._service = FdsnService(url, self._client)
        self._user_parameters = {name.lower() for name in url.params}
        self._areas = area_parameters(None if self._user_parameters & _AREA_PARAMETERS else scope.boxes)
        self._since_us = max(scope.since_us, _FIRST_RECORD_US)
        self._window_us = _FIRST_WINDOW_US
        # Not in the cursor, so each start re-reads, and finds out anew what the server can do.
        self._reread_at_us: int | None = None
        self._tried_server_at_us: int | None = None
        self._has_updatedafter: bool | None = None
        self._updates_seen: set[str] = set()
        self._updates_problem: str | None = None

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        known_us = now_us - self.settings.delay_us
        reread_from_us = known_us - self.settings.reread_us
        progress = (
            _Progress(**cursor)
            if cursor
            else _Progress(self._since_us, reread_from_us, now_us, self._formats)
        )
        self._service.start_poll(tuple(progress.formats), progress.lacks_event_types)
        if _is_due(self._tried_server_at_us, DAY_US, now_us):
            self._tried_server_at_us, self._has_updatedafter = now_us, None
            self._service.doubt_page_size()
        if progress.covered_us > max(known_us, self._since_us):
            yield self._after_clock_went_back(progress, known_us)

        # The newest first: a re-read that fails must not keep it back.
        fresh_from_us = progress.covered_us - _TRAILING_US
        yield from self._replace(Span(fresh_from_us, known_us), progress, now_us)
        if _is_due(self._reread_at_us, self.settings.reread_every_us, now_us):
            yield from self._replace(
                Span(min(progress.reread_from_us, reread_from_us), fresh_from_us), progress, now_us
            )
            progress.reread_from_us = reread_from_us
            self._reread_at_us, self._updates_problem = now_us, None
        if self._updates_problem is None:
            try:
                yield from self._revisions(Span(self._since_us, fresh_from_us), progress, now_us)
            except FeedError as error:
                if error.retry_after_s:
                    raise
                self._updates_problem = str(error)
        yield Batch(asdict(progress), notes=self._notes(progress))

    def _complete(self, batch: Batch, window: Span, events: Catalog, now_us: int) -> Batch:
        return batch

    def _look_again(self, times_us: set[int]) -> None:
        """The server has updated the events at these times, perhaps only in their details."""

    def _own_notes(self) -> list[str]:
        return []

    def _open_details(self, detail: Detail) -> FdsnDetails:
        return FdsnDetails(self._url, self._client, self._areas, detail)

    def _after_clock_went_back(self, progress: _Progress, known_us: int) -> Batch:
        """A clock that ran ahead has covered time that was still to come; only events prove otherwise."""
        proven_us = self._since_us if progress.newest_event_us is None else progress.newest_event_us + 1
        progress.covered_us = min(known_us, proven_us)
        progress.updated_after_us = min(progress.updated_after_us, progress.covered_us)
        return Batch(asdict(progress), NO_EVENTS, Span(max(known_us, proven_us), LATEST_US))

    def _replace(self, span: Span, progress: _Progress, now_us: int) -> Iterator[Batch]:
        for window, events in self._windows(Span(max(span.start_us, self._since_us), span.end_us)):
            progress.covered_us = max(progress.covered_us, window.end_us)
            progress.lacks_event_types = self._service.lacks_event_types
            if len(events):
                progress.formats = list(self._service.formats)
                newest_us = int(events.time_us[-1])
                progress.newest_event_us = max(newest_us, progress.newest_event_us or newest_us)
            batch = self._complete(Batch({}, events, window, (window,)), window, events, now_us)
            yield replace(batch, cursor=asdict(progress), notes=self._notes(progress))

    def _windows(self, span: Span) -> Iterator[tuple[Span, Catalog]]:
        """The span in order, in windows as long as the server can answer."""
        start_us, was_split = span.start_us, False
        while start_us < span.end_us:
            window = Span(start_us, min(start_us + self._window_us, span.end_us))
            length_us = window.end_us - start_us
            try:
                events = self._events(window, {})
            except FeedError as error:
                if isinstance(error, TooManyError) and length_us > _SHORTEST_WINDOW_US:
                    self._window_us, was_split = length_us // 2, True
                    continue
                # A window too heavy for the server shows only as a time-out or a 5xx.
                self._window_us = max(min(self._window_us, length_us) // 2, 2 * _TRAILING_US)
                raise
            if length_us == self._window_us and len(events) < PAGE_EVENTS // 3 and not was_split:
                self._window_us = min(2 * length_us, _LONGEST_WINDOW_US)
            start_us, was_split = window.end_us, False
            yield window, events

    def _events(self, window: Span, parameters: Parameters) -> Catalog:
        parts = [self._service.events(window, area | parameters) for area in self._areas]
        return Catalog.from_events({event.id: event for part in parts for event in part}.values())

    def _revisions(self, span: Span, progress: _Progress, now_us: int) -> Iterator[Batch]:
        """Re-read the time around each updated event: merely adding it would double one whose id changed."""
        if span.start_us >= span.end_us or progress.newest_event_us is None:
            return
        if self._has_updatedafter is None:
            instant = Span(progress.newest_event_us, progress.newest_event_us)
            self._has_updatedafter = all(
                self._service.honours(area | _NEVER_UPDATED, instant) for area in self._areas
            )
        if not self._has_updatedafter:
            return
        updated = list(self._updated(span, progress.updated_after_us - _UPDATE_OVERLAP_US))
        seen = {repr(event): event.time_us for events in updated for event in events}
        times_us = {time_us for version, time_us in seen.items() if version not in self._updates_seen}
        self._look_again(times_us)
        around = (
            Span(time_us - _AROUND_AN_UPDATE_US, time_us + _AROUND_AN_UPDATE_US) for time_us in times_us
        )
        stretches = intersect(around, span)
        if len(stretches) > _MOST_STRETCHES:
            stretches = [Span(stretches[0].start_us, stretches[-1].end_us)]
        for stretch in stretches:
            yield from self._replace(stretch, progress, now_us)
        self._updates_seen, progress.updated_after_us = set(seen), now_us

    def _updated(self, span: Span, after_us: int) -> Iterator[Catalog]:
        try:
            yield self._events(span, {"updatedafter": fdsn_time(after_us)})
        except TooManyError:
            if span.end_us - span.start_us <= _SHORTEST_WINDOW_US:
                raise
            middle_us = (span.start_us + span.end_us) // 2
            yield from self._updated(Span(span.start_us, middle_us), after_us)
            yield from self._updated(Span(middle_us, span.end_us), after_us)

    def _notes(self, progress: _Progress) -> tuple[str, ...]:
        notes = self._own_notes()
        if progress.lacks_event_types and "eventtype" not in self._user_parameters:
            remedy = "`format: auto`" if self._formats == ["text"] else "`query: {eventtype: earthquake}`"
            notes.append(
                f"The server's text gives no event type, so blasts count as earthquakes; try {remedy}."
            )
        reread = format_duration(self.settings.reread_us)
        if self._has_updatedafter is False:
            notes.append(f"The server has no `updatedafter`, so changes older than {reread} are not seen.")
        if self._updates_problem:
            notes.append(f"Changes older than {reread} could not be fetched yet: {self._updates_problem}")
        return tuple(notes)


def _is_due(last_us: int | None, every_us: int, now_us: int) -> bool:
    return last_us is None or not 0 <= now_us - last_us < every_us
