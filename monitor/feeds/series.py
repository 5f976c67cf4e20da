"""The `series` feed: one column of a table, such as an injection rate, from a path or a URL."""

import threading
from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from monitor.errors import InputError
from monitor.feeds.addresses import Url
from monitor.feeds.base import Batch, Cursor, Feed, Scope
from monitor.feeds.http import HttpClient, HttpSettings
from monitor.feeds.settings import ConfigPath, QuantitySettings
from monitor.feeds.table import TableSettings
from monitor.feeds.watched import WatchedFile, WatchedUrl
from monitor.formats import read_series
from monitor.records import Series, Span, intersect
from monitor.times import EARLIEST_US, LATEST_US, format_second

_HOLE_IN_STEPS = 5
_STALE_IN_STEPS = 3
_SPACINGS_THAT_SET_THE_STEP = 15


class SeriesSettings(TableSettings, HttpSettings, QuantitySettings):
    path: ConfigPath | None = None
    url: Url | None = None
    column: str | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.path is None) == (self.url is None):
            raise ValueError("give exactly one of `path` and `url`")
        return self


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
        self._digest = ""
        self._samples = Series(np.empty(0, np.int64), np.empty(0))
        self._steps_us = np.empty(0, np.int64)
        self._sampled: list[Span] = []
        self._notes: tuple[str, ...] = ()

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        is_fresh = self._read()
        times_us = self._samples.time_us
        due = int(np.searchsorted(times_us, now_us - self.settings.delay_us, side="right"))
        if not due:
            why = f"starts at {format_second(int(times_us[0]))}" if len(times_us) else "holds no values"
            yield Batch(cursor, notes=(*self._notes, f"The table {why}, so it covers no time yet."))
            return
        after = {"digest": self._digest, "delivered": due, "step_us": int(self._steps_us[due - 1])}
        covers = tuple(intersect(self._sampled, Span(EARLIEST_US, int(times_us[due - 1]) + 1)))
        if not is_fresh and cursor.get("digest") == self._digest and cursor["delivered"] <= due:
            yield Batch(after, self._samples[cursor["delivered"] : due], None, covers, self._notes)
        else:
            yield Batch(after, self._samples[:due], Span(int(times_us[0]), LATEST_US), covers, self._notes)

    def stale_after_us(self, cursor: Cursor) -> int:
        step_us: int = 0 if self.settings.stale_after_us else cursor.get("step_us", 0)
        return super().stale_after_us(cursor) + _STALE_IN_STEPS * step_us

    def _read(self) -> bool:
        """Whether the table had to be parsed."""
        content = self._source.read()
        if content.digest == self._digest:
            return False
        try:
            settings = self.settings
            reading = read_series(content.data, self._source.name, settings.column, settings.table_options)
        except InputError as error:
            raise self._source.unreadable(error) from None
        self._digest, self._samples, self._notes = content.digest, reading.records, tuple(reading.notes)
        self._steps_us = _usual_steps_us(self._samples.time_us)
        self._sampled = _sampled_spans(self._samples.time_us, self._steps_us)
        return True


def _usual_steps_us(times_us: NDArray[np.int64]) -> NDArray[np.int64]:
    """The sampling step around each sample: local, because a logger's rate can be changed."""
    from scipy.ndimage import median_filter

    spacings_us = np.diff(times_us)
    if len(spacings_us) < _SPACINGS_THAT_SET_THE_STEP:
        step_us = np.sort(spacings_us)[(len(spacings_us) - 1) // 2] if len(spacings_us) else 1
        return np.full(len(times_us), step_us, np.int64)
    steps_us = median_filter(spacings_us, _SPACINGS_THAT_SET_THE_STEP, mode="mirror")
    return np.concatenate([steps_us[:1], steps_us])


def _sampled_spans(times_us: NDArray[np.int64], steps_us: NDArray[np.int64]) -> list[Span]:
    """A value speaks for the time since the one before it; after a hole, for one step only."""
    if not len(times_us):
        return []
    after_holes = np.flatnonzero(np.diff(times_us) > _HOLE_IN_STEPS * steps_us[1:]) + 1
    return [
        Span(int(times_us[first] - steps_us[first]) + 1, int(times_us[last]) + 1)
        for first, last in zip([0, *after_holes], [*(after_holes - 1), -1], strict=True)
    ]
