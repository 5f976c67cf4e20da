"""The `series` feed."""

from collections.abc import Iterator

from monitor.feeds.base import Batch, Cursor, Feed, FeedError
from monitor.feeds.http import HttpSettings, Url
from monitor.feeds.settings import ConfigPath
from monitor.feeds.table import TableSettings
from monitor.records import Series


class SeriesSettings(TableSettings, HttpSettings):
    path: ConfigPath | None = None
    url: Url | None = None
    column: str | None = None


class SeriesFeed(Feed[SeriesSettings]):
    settings_type = SeriesSettings
    record_type = Series
    fetches_history = False

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        raise FeedError("this feed cannot be polled yet")
