"""The keys that say how to read a user's table."""

from typing import Literal

from monitor.feeds.settings import FeedSettings, ZoneName


class TableSettings(FeedSettings):
    timezone: ZoneName | None = None
    columns: tuple[str, ...] | None = None
    date_order: Literal["ymd", "dmy", "mdy"] | None = None
    encoding: str | None = None
