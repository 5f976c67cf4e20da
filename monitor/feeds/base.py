"""What a feed is: something that is polled and says what it knows, and for which time."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from monitor.errors import MonitorError
from monitor.feeds.settings import FeedSettings
from monitor.records import Box, Catalog, Document, Series, Span
from monitor.times import HOUR_US

Cursor = dict[str, Any]
SettingsT = TypeVar("SettingsT", bound=FeedSettings)


class FeedError(MonitorError):
    """A poll could not be finished. The message holds no secret."""

    def __init__(self, message: str, retry_after_s: float | None = None) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


class StoppedError(Exception):
    """A poll was cut short because the daemon is stopping."""


@dataclass(frozen=True)
class Scope:
    """What the regions need from a feed. A feed may deliver more."""

    since_us: int
    boxes: tuple[Box, ...] | None = None  # None: everywhere


@dataclass(frozen=True)
class Batch:
    """One complete piece of news, stored whole or not at all.

    `records` are added, or replace the stored ones with the same id (for a series, the same time).
    Inside `replaces` the batch is the whole truth: other stored records are withdrawn, and only
    `covers` stays covered. `covers` is time for which a missing record means that there was none.
    """

    cursor: Cursor  # JSON; handed back to the next poll, also after a restart
    records: Catalog | Series | None = None
    replaces: Span | None = None
    covers: tuple[Span, ...] = ()
    notes: tuple[str, ...] | None = None  # shown in `status`; None keeps the earlier ones
    documents: Sequence[Document] | None = None  # treated as `records` are


class Feed(ABC, Generic[SettingsT]):
    """One object lives as long as the process, and is never polled twice at once."""

    settings_type: ClassVar[type[FeedSettings]]
    record_type: ClassVar[type[Catalog] | type[Series] | None] = None
    # What its documents are, if it has any.
    document_kind: ClassVar[str] = ""
    is_service: ClassVar[bool] = False
    # Whether it fetches only the scope's boxes, so that its coverage does not hold for a new one.
    fetches_by_area: bool = False

    def __init__(self, settings: SettingsT, scope: Scope, stop: threading.Event) -> None:
        self.settings = settings
        self.scope = scope
        self.stop = stop

    @classmethod
    def holds(cls, settings: SettingsT) -> set[str]:
        """The kinds of document that it gives with these settings."""
        return {cls.document_kind} - {""}

    @classmethod
    def fetches_history(cls, settings: SettingsT) -> bool:
        """Whether history costs requests, so that a region without `since` gets only a recent stretch."""
        return cls.is_service

    @abstractmethod
    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        """Yield what is new since `cursor`, which is empty at first. Cover nothing after `now_us`.

        Each batch is stored before the next is asked for, so a `FeedError` loses none of them.
        """

    def stale_after_us(self, cursor: Cursor) -> int:
        """How far coverage may trail the clock before the feed counts as stale."""
        return self.settings.stale_after_us or self.settings.delay_us + max(
            HOUR_US // 2, 3 * self.settings.every_us
        )
