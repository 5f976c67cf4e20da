"""Polling: addresses, cursors, retries and paging. docs/feeds.md describes each kind."""

from typing import Any

from monitor.feeds.base import Batch, Cursor, Feed, FeedError, Scope, StoppedError
from monitor.feeds.fdsn import FdsnFeed, FdsnSettings
from monitor.feeds.file import FileFeed, FileSettings
from monitor.feeds.jma import JmaFeed, JmaSettings
from monitor.feeds.series import SeriesFeed, SeriesSettings

FEED_KINDS: dict[str, type[Feed[Any]]] = {
    "jma": JmaFeed,
    "fdsn": FdsnFeed,
    "file": FileFeed,
    "series": SeriesFeed,
}

__all__ = [
    "FEED_KINDS",
    "Batch",
    "Cursor",
    "FdsnSettings",
    "Feed",
    "FeedError",
    "FileSettings",
    "JmaSettings",
    "Scope",
    "SeriesSettings",
    "StoppedError",
]
