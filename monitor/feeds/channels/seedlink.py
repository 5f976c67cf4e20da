"""The `seedlink` feed: live samples, with history and holes from a dataselect service if there is one."""

import contextlib
import re
import threading
import time
from collections import Counter, deque
from collections.abc import Iterator
from typing import Annotated

from pydantic import AfterValidator

from monitor.errors import InputError
from monitor.feeds.addresses import Url
from monitor.feeds.base import Batch, Cursor, FeedError, Scope
from monitor.feeds.channels.conversion import ChannelFeed, Conversion
from monitor.feeds.channels.dataselect import Archive, begin_history, padding_us
from monitor.feeds.channels.settings import ChannelSettings
from monitor.feeds.http import HttpClient
from monitor.formats import Trace, read_miniseed
from monitor.records import Span, intersect, merge
from monitor.times import DAY_US, EARLIEST_US, HOUR_US, LATEST_US, MINUTE_US, SECOND_US

_USUAL_PORT = 18000
_SERVER = re.compile(r"(?:seedlink://)?([A-Za-z0-9][A-Za-z0-9._-]*)(?::([0-9]{1,5}))?")
_ARCHIVE_EVERY_US = HOUR_US
_LONGEST_REST_US = DAY_US  # any longer, and the clock has been set back
_REPLAY_BEYOND_US = HOUR_US
# A server that has restarted may number its packets anew, and then has none after ours.
_TRUST_SEQUENCE_US = 10 * MINUTE_US
_RECORDS_A_BATCH = 500
_KEPT_SAMPLES_A_CHANNEL = 500_000
_MOST_KEPT_TRACES = 20_000


def _host_and_port(text: str) -> str:
    parts = _SERVER.fullmatch(text.strip())
    if not parts or not 0 < int(parts[2] or _USUAL_PORT) < 2**16:
        raise ValueError("write host:port, such as seedlink.example.org:18000")
    return f"{parts[1]}:{int(parts[2] or _USUAL_PORT)}"


class SeedlinkSettings(ChannelSettings):
    server: Annotated[str, AfterValidator(_host_and_port)]
    dataselect: Url | None = None


class SeedlinkFeed(ChannelFeed[SeedlinkSettings]):
    settings_type = SeedlinkSettings
    is_service = True

    def __init__(self, settings: SeedlinkSettings, scope: Scope, stop: threading.Event) -> None:
        super().__init__(settings, scope, stop)
        self._client = HttpClient(settings, stop)
        # The sequence number is worth no more than these traces, which hold the unfinished steps,
        # so neither is in the cursor: after a restart the server is asked by time.
        self._traces: deque[Trace] = deque()
        self._kept_samples: Counter[str] = Counter()
        self._sequence: int | None = None
        self._heard_us = EARLIEST_US
        self._pending: list[Span] = []

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        conversion = Conversion(self.settings, cursor, now_us)
        begin_history(conversion, self.scope)
        address = self.settings.dataselect
        archive = Archive(address, self._client, conversion, _ARCHIVE_EVERY_US) if address else None
        if now_us < time.time() * SECOND_US - _REPLAY_BEYOND_US:
            if archive is None:
                raise FeedError("SeedLink cannot serve a replay; add a `dataselect` address to the feed")
            yield from archive.catch_up()
            yield conversion.report()
            return
        is_archive_due = not 0 < cursor.get("archive_due_us", now_us) - now_us <= _LONGEST_REST_US
        failures: list[FeedError] = []
        # History comes first, so that strain is zero at its start. Neither source holds up the other.
        if archive and is_archive_due and conversion.cursor["asked_until_us"] < conversion.end_us - HOUR_US:
            yield from _noting(failures, archive.catch_up())
        live_failures: list[FeedError] = []
        yield from _noting(live_failures, self._listen(conversion, archive))
        if archive and is_archive_due:
            if not failures:
                yield from _noting(failures, archive.fill_holes())
            rest_s = max((failure.retry_after_s or 0 for failure in failures), default=0)
            conversion.cursor |= {
                "archive_due_us": now_us + max(_ARCHIVE_EVERY_US, round(rest_s * SECOND_US)),
                "archive_failure": str(failures[0]) if failures else None,
            }
        if failure := conversion.cursor.get("archive_failure"):
            conversion.source_notes.append(f"History and holes are not being filled: {failure}")
        yield conversion.report()
        if live_failures or failures:
            raise FeedError("; ".join(map(str, live_failures + failures)))

    def _listen(self, conversion: Conversion, archive: Archive | None) -> Iterator[Batch]:
        from monitor.feeds.channels.seedlink_client import Visit

        since_us = conversion.cursor.get("last_us", conversion.cursor["since_us"] - 1) + 1
        if not 0 <= conversion.now_us - self._heard_us < _TRUST_SEQUENCE_US:
            self._sequence, self._heard_us = None, conversion.now_us
        host, _, port = self.settings.server.rpartition(":")
        visit = Visit(host, int(port), self.settings.timeout_us / SECOND_US, self.stop)
        begin_us = since_us - conversion.step_us - padding_us(conversion)
        # The padding starts in the middle of a step, whose stored value came from all of its samples.
        news = Span(since_us if self._sequence is None else conversion.cursor["since_us"], LATEST_US)
        received: list[tuple[int, bytes]] = []
        failure = None
        with contextlib.closing(visit.records(self.settings.channels, self._sequence, begin_us)) as records:
            try:
                for record in records:
                    received.append(record)
                    if len(received) == _RECORDS_A_BATCH:
                        self._keep(received, news, conversion)
                        yield from self._deliver(conversion, archive)
            except FeedError as error:
                failure = error
        self._keep(received, news, conversion)
        yield from self._deliver(conversion, archive)
        if failure:
            raise failure

    def _keep(self, received: list[tuple[int, bytes]], news: Span, conversion: Conversion) -> None:
        if not received:
            return
        data = b"".join(record for _, record in received)
        self._sequence, self._heard_us = received[-1][0], conversion.now_us
        try:
            traces, damaged_records = read_miniseed(data, self.settings.server)
        except InputError:
            traces, damaged_records = [], len(received)
        received.clear()
        conversion.count_damage(damaged_records, self.settings.server)
        # A step must fit, however long it is.
        most_samples = max(_KEPT_SAMPLES_A_CHANNEL, 3 * conversion.step_us // conversion.interval_us)
        while (
            len(self._traces) > _MOST_KEPT_TRACES
            or max(self._kept_samples.values(), default=0) > most_samples
        ):
            oldest = self._traces.popleft()
            self._kept_samples[oldest.channel] -= len(oldest.counts)
        for trace in traces:
            if self.settings.selects(trace.channel):
                self._traces.append(trace)
                self._kept_samples[trace.channel] += len(trace.counts)
                self._pending = merge(self._pending + intersect([conversion.touched(trace.span)], news))

    def _deliver(self, conversion: Conversion, archive: Archive | None) -> Iterator[Batch]:
        for span in self._pending:
            for piece in conversion.pieces(span):
                stored, values = dict(conversion.cursor), conversion.values(self._traces, piece)
                if archive and len(known_us := values.known().time_us):
                    archive.account(values, int(known_us[-1]) + 1)
                yield from conversion.batches(values, stored)
        self._pending = intersect(self._pending, Span(conversion.end_us, LATEST_US))


def _noting(failures: list[FeedError], batches: Iterator[Batch]) -> Iterator[Batch]:
    try:
        yield from batches
    except FeedError as error:
        failures.append(error)
