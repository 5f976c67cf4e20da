"""The `series` feed: one column of a table, such as an injection rate, from a path or a URL."""

import threading
from collections.abc import Iterator

import numpy as np

from monitor.errors import InputError
from monitor.feeds.base import Batch, Cursor, Feed, Scope
from monitor.feeds.channels.reduction import Samples
from monitor.feeds.folders import is_several
from monitor.feeds.http import HttpClient
from monitor.feeds.series.folder import SeriesFolder
from monitor.feeds.series.reading import SeriesSettings, read, sampled
from monitor.feeds.watched import WatchedFile, WatchedUrl
from monitor.records import Series, Span, intersect
from monitor.times import EARLIEST_US, LATEST_US, format_second

_STALE_IN_STEPS = 3


class SeriesFeed(Feed[SeriesSettings]):
    settings_type = SeriesSettings
    record_type = Series

    def __init__(self, settings: SeriesSettings, scope: Scope, stop: threading.Event) -> None:
        super().__init__(settings, scope, stop)
        self._source = (
            WatchedFile(settings.path, stop)
            if settings.path
            else WatchedUrl(str(settings.url), HttpClient(settings, stop))
        )
        self._folder = SeriesFolder(settings.path, settings, stop) if settings.path else None
        self._digest = ""
        self._samples = Samples.none()
        self._sampled: list[Span] = []
        self._notes: tuple[str, ...] = ()

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        # Asked at each poll, because a logger may make its folder after the daemon has started.
        if self._folder and self.settings.path and is_several(self.settings.path):
            yield from self._folder.poll(cursor, now_us)
            return
        is_fresh = self._read()
        samples, times_us = self._samples.series(), self._samples.time_us
        due = int(np.searchsorted(times_us, now_us - self.settings.delay_us, side="right"))
        if not due:
            why = f"starts at {format_second(int(times_us[0]))}" if len(times_us) else "holds no values"
            yield Batch(cursor, notes=(*self._notes, f"The table {why}, so it covers no time yet."))
            return
        after = {"digest": self._digest, "delivered": due, "step_us": int(self._samples.interval_us[due - 1])}
        covers = tuple(intersect(self._sampled, Span(EARLIEST_US, int(times_us[due - 1]) + 1)))
        if not is_fresh and cursor.get("digest") == self._digest and cursor["delivered"] <= due:
            yield Batch(after, samples[cursor["delivered"] : due], None, covers, self._notes)
        else:
            yield Batch(after, samples[:due], Span(int(times_us[0]), LATEST_US), covers, self._notes)

    def stale_after_us(self, cursor: Cursor) -> int:
        step_us: int = 0 if self.settings.stale_after_us else cursor.get("step_us", 0)
        return super().stale_after_us(cursor) + _STALE_IN_STEPS * step_us

    def _read(self) -> bool:
        """Whether the table had to be parsed."""
        content = self._source.read()
        if content.digest == self._digest:
            return False
        try:
            reading = read(content.data, self._source.name, self.settings)
        except InputError as error:
            raise self._source.unreadable(error) from None
        self._digest, self._notes = content.digest, tuple(reading.notes)
        self._samples, self._sampled = sampled(reading.records, reading.format, self.settings)
        return True
