"""Polling: addresses, cursors, retries and paging. docs/feeds.md describes each kind."""

from typing import Any

from monitor.feeds.base import Batch, Cursor, Feed, FeedError, Scope, StoppedError
from monitor.feeds.channels.dataselect import DataselectFeed, DataselectSettings
from monitor.feeds.channels.miniseed import MiniseedFeed, MiniseedSettings
from monitor.feeds.channels.seedlink import SeedlinkFeed, SeedlinkSettings
from monitor.feeds.fdsn.feed import FdsnFeed
from monitor.feeds.fdsn.settings import FdsnSettings
from monitor.feeds.file import FileFeed, FileSettings
from monitor.feeds.gnss.feed import GnssFeed
from monitor.feeds.gnss.settings import GnssSettings
from monitor.feeds.jma.feed import JmaFeed, JmaSettings
from monitor.feeds.mechanism_settings import MechanismFeedSettings
from monitor.feeds.mechanisms import MechanismsFeed
from monitor.feeds.series.feed import SeriesFeed
from monitor.feeds.series.reading import SeriesSettings

FEED_KINDS: dict[str, type[Feed[Any]]] = {
    "jma": JmaFeed,
    "fdsn": FdsnFeed,
    "file": FileFeed,
    "series": SeriesFeed,
    "miniseed": MiniseedFeed,
    "dataselect": DataselectFeed,
    "seedlink": SeedlinkFeed,
    "gnss": GnssFeed,
    "mechanisms": MechanismsFeed,
}

__all__ = [
    "FEED_KINDS",
    "Batch",
    "Cursor",
    "DataselectSettings",
    "FdsnSettings",
    "Feed",
    "FeedError",
    "FileSettings",
    "GnssSettings",
    "JmaSettings",
    "MechanismFeedSettings",
    "MiniseedSettings",
    "Scope",
    "SeedlinkSettings",
    "SeriesSettings",
    "StoppedError",
]
