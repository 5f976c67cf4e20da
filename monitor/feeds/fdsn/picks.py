"""The picks of an `fdsn` feed. They are fetched after its events, so that they never hold those up."""

import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from monitor.feeds.fdsn.details import Detail, FdsnDetails, version_of
from monitor.feeds.replies import within
from monitor.formats import read_picks
from monitor.records import Catalog, Document, Span, intersect, merge, subtract
from monitor.times import DAY_US, LATEST_US

LONGEST_TURN_S = 60.0

_EVENTS_TOGETHER = 100
_EVENTS_ALONE = 10
_MOST_STRETCHES = 20


def _documents(data: bytes, source: str) -> list[Document]:
    events, picks = read_picks(data, source).records
    return picks.to_documents(events)


PICK_DETAIL = Detail("picks", "includearrivals", _documents, is_small=False)


class PickBacklog:
    """Works out, and works off, the time whose picks are due. The feed keeps that time in its cursor."""

    def __init__(self, details: FdsnDetails, list_events: Callable[[Span], Catalog]) -> None:
        self._details, self._list_events = details, list_events
        self._listed: list[Span] = []
        self._versions: dict[str, tuple[int, str]] = {}

    def due_in(self, window: Span, events: Catalog, now_us: int) -> list[Span]:
        """Time that is listed for the first time, and the moments of new, changed and deleted events."""
        before = {
            name: seen for name, seen in self._versions.items() if window.start_us <= seen[0] < window.end_us
        }
        after = {event.id: (event.time_us, version_of(event, now_us)) for event in events}
        changed_us = sorted({time_us for time_us, _ in set(before.values()) ^ set(after.values())})
        moments = [Span(time_us, time_us + 1) for time_us in changed_us]
        if len(moments) > _MOST_STRETCHES:
            moments = [Span(changed_us[0], changed_us[-1] + 1)]
        unlisted = subtract([window], self._listed)
        for name in before:
            del self._versions[name]
        self._versions |= after
        self._listed = merge([*self._listed, window])
        return merge([*unlisted, *moments])

    def forget(self, is_stale: Callable[[int], bool]) -> None:
        self._versions = {name: seen for name, seen in self._versions.items() if not is_stale(seen[0])}

    def keep_from(self, start_us: int) -> None:
        self.forget(lambda time_us: time_us < start_us)
        self._listed = intersect(self._listed, Span(start_us, LATEST_US))

    def fetch(self, due: Iterable[Span], now_us: int) -> Iterator[tuple[Span, list[Document]]]:
        """The newest first, for one turn."""
        until_s = time.monotonic() + LONGEST_TURN_S
        for start_us, end_us in sorted(due, reverse=True):
            length_us = DAY_US
            while start_us < end_us:
                piece = Span(max(start_us, end_us - length_us), end_us)
                events = self._list_events(piece)
                while end_us > piece.start_us:
                    part = self._last_part(Span(piece.start_us, end_us), events)
                    yield part, self._details.documents(within(events, part), now_us)
                    if time.monotonic() >= until_s:
                        return
                    end_us = part.start_us
                length_us *= 4 if len(events) < _EVENTS_TOGETHER else 1

    def _last_part(self, span: Span, events: Catalog) -> Span:
        count = _EVENTS_TOGETHER if self._details.comes_together else _EVENTS_ALONE
        times_us = np.unique(within(events, span).time_us)
        return Span(int(times_us[-count]), span.end_us) if len(times_us) > count else span
