"""Fetching JMA's files, so that one bad file or one dead server holds up no other."""

from collections import Counter
from typing import NamedTuple

import httpx

from monitor.feeds.addresses import below, shown
from monitor.feeds.backoff import Backoff
from monitor.feeds.base import FeedError
from monitor.feeds.http import Conditions, HttpClient, conditions_from, status_error
from monitor.feeds.jma.files import JmaFile, Source
from monitor.feeds.replies import NO_EVENTS, read_events, within
from monitor.feeds.transfer import DeadlineError, UnreachableError
from monitor.records import Catalog
from monitor.times import HOUR_US

_FAILURES_THAT_END_A_SOURCE = 3


class Page(NamedTuple):
    events: Catalog | None  # None: unchanged. No events: missing or empty.
    conditions: Conditions


class JmaSite:
    def __init__(self, bases: dict[Source, str], client: HttpClient, every_us: int) -> None:
        self.problems: dict[JmaFile, str] = {}
        # Why this poll gave up on a whole source.
        self.outage: FeedError | None = None
        self._bases = bases
        self._client = client
        self._files = Backoff(every_us, 12 * HOUR_US)
        self._sources = Backoff(every_us, HOUR_US // 2)
        self._failures_in_a_row: Counter[Source] = Counter()
        self._hosts_that_said_wait: set[bytes] = set()
        self._now_us = 0

    def start_poll(self, now_us: int) -> None:
        self._now_us, self.outage = now_us, None
        self._failures_in_a_row.clear()
        self._hosts_that_said_wait.clear()

    def address(self, file: JmaFile) -> str:
        return shown(self._url(file))

    def failures(self, file: JmaFile) -> int:
        return self._files.failures(file)

    def is_down(self, source: Source) -> bool:
        return self._sources.is_resting(source, self._now_us)

    def fetch(self, file: JmaFile, conditions: Conditions) -> Page:
        url = self._url(file)
        if self.outage and url.netloc in self._hosts_that_said_wait:
            raise self.outage
        reply = self._client.get(url, conditions)
        if reply.status == 304 and conditions:
            return Page(None, conditions)
        if reply.status in (204, 404, 410) or (reply.status == 200 and not reply.body.strip()):
            return Page(NO_EVENTS, {})
        if reply.status != 200:
            raise status_error(reply)
        return Page(within(read_events(reply), file.span), conditions_from(reply))

    def try_fetch(self, file: JmaFile, conditions: Conditions) -> Page | None:
        """None if it failed, now or too recently to ask again."""
        if self.is_down(file.source) or self._files.is_resting(file, self._now_us):
            return None
        if self._url(file).netloc in self._hosts_that_said_wait:
            return None
        try:
            page = self.fetch(file, conditions)
        except FeedError as error:
            self._failed(file, error)
            return None
        self.forget(file)
        self._sources.succeeded(file.source)
        self._failures_in_a_row[file.source] = 0
        return page

    def forget(self, file: JmaFile) -> None:
        self.problems.pop(file, None)
        self._files.succeeded(file)

    def _failed(self, file: JmaFile, error: FeedError) -> None:
        self.problems[file] = str(error)
        self._files.failed(file, self._now_us)
        self._failures_in_a_row[file.source] += 1
        if error.retry_after_s:
            self._hosts_that_said_wait.add(self._url(file).netloc)
            self.outage = error
        elif (
            isinstance(error, DeadlineError | UnreachableError)
            or self._failures_in_a_row[file.source] >= _FAILURES_THAT_END_A_SOURCE
        ):
            self._sources.failed(file.source, self._now_us)
            self.outage = self.outage or error

    def _url(self, file: JmaFile) -> httpx.URL:
        return below(self._bases[file.source], file.path)
