"""The `file` feed."""

from collections.abc import Iterator

from monitor.feeds.base import Batch, Cursor, Feed, FeedError
from monitor.feeds.settings import ConfigPath
from monitor.feeds.table import TableSettings
from monitor.records import Catalog


class FileSettings(TableSettings):
    path: ConfigPath


class FileFeed(Feed[FileSettings]):
    settings_type = FileSettings
    record_type = Catalog
    fetches_history = False

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        raise FeedError("this feed cannot be polled yet")
