"""The `jma` feed."""

from collections.abc import Iterator

from pydantic import Field

from monitor.feeds.base import Batch, Cursor, Feed, FeedError
from monitor.feeds.http import HttpSettings, Url
from monitor.feeds.settings import DelayUs
from monitor.records import Catalog
from monitor.times import MINUTE_US


class JmaSettings(HttpSettings):
    delay_us: DelayUs = Field(5 * MINUTE_US, alias="delay")
    daily_url: Url = "https://www.data.jma.go.jp/eqev/data/daily_map"
    same_day_url: Url = "https://www.jma.go.jp/bosai/hypo/data"
    yearly_url: Url = "https://www.data.jma.go.jp/eqev/data/bulletin/data/hypo"


class JmaFeed(Feed[JmaSettings]):
    settings_type = JmaSettings
    record_type = Catalog
    fetches_history = True

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        raise FeedError("this feed cannot be polled yet")
