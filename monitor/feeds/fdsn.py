"""The `fdsn` feed."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from monitor.feeds.base import Batch, Cursor, Feed, FeedError
from monitor.feeds.http import HttpSettings, Url
from monitor.feeds.settings import DurationUs
from monitor.records import Catalog
from monitor.times import DAY_US, MINUTE_US


class FdsnSettings(HttpSettings):
    url: Url
    format: Literal["auto", "text", "xml"] = "auto"
    query: dict[str, str] = {}
    reread_us: DurationUs = Field(7 * DAY_US, alias="reread")
    reread_every_us: DurationUs = Field(10 * MINUTE_US, alias="reread_every")


class FdsnFeed(Feed[FdsnSettings]):
    settings_type = FdsnSettings
    record_type = Catalog
    fetches_history = True

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        raise FeedError("this feed cannot be polled yet")
