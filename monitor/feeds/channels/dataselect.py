"""The `dataselect` feed: history and late data from an FDSN dataselect service."""

import re
import threading
from collections.abc import Iterator
from itertools import islice
from typing import Self

import httpx
from pydantic import Field, model_validator

from monitor.errors import InputError
from monitor.feeds.addresses import Url, fdsn_query_url, shown, without_secrets
from monitor.feeds.base import Batch, Cursor, FeedError, Scope
from monitor.feeds.channels import holes
from monitor.feeds.channels.conversion import ChannelFeed, Conversion
from monitor.feeds.channels.holes import Hole
from monitor.feeds.channels.reduction import Samples, whole_steps
from monitor.feeds.channels.settings import ChannelSettings
from monitor.feeds.http import HttpClient, status_error
from monitor.feeds.settings import DurationUs
from monitor.formats import read_miniseed
from monitor.records import Span, intersect, subtract
from monitor.times import DAY_US, EARLIEST_US, HOUR_US, SECOND_US, format_second

_USUAL_HISTORY_US = 90 * DAY_US
_REREAD_IN_POLLS = 6
_MOST_HOLE_REQUESTS_A_POLL = 24
# Some servers leave out a record that straddles an edge. One of 4096 bytes holds up to 6,600 samples.
_PADDING_SAMPLES = 7000
_LONGEST_PADDING_US = 7 * DAY_US
_EARTHSCOPE_HOST = re.compile(r"(^|\.)(earthscope\.org|iris\.edu|iris\.washington\.edu|unavco\.org)\.?$")


def is_earthscope(address: str) -> bool:
    return bool(_EARTHSCOPE_HOST.search(httpx.URL(address).host.lower()))


class DataselectSettings(ChannelSettings):
    url: Url
    every_us: DurationUs = Field(HOUR_US, alias="every")

    @model_validator(mode="after")
    def _is_polite(self) -> Self:
        if self.every_us < HOUR_US and is_earthscope(self.url):
            raise ValueError(
                "EarthScope forbids polling dataselect for live data; set `every` to 1h or more, "
                "or use `kind: seedlink` with this address as its `dataselect`"
            )
        return self


class DataselectFeed(ChannelFeed[DataselectSettings]):
    settings_type = DataselectSettings
    is_service = True

    def __init__(self, settings: DataselectSettings, scope: Scope, stop: threading.Event) -> None:
        super().__init__(settings, scope, stop)
        self._client = HttpClient(settings, stop)

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        conversion = Conversion(self.settings, cursor, now_us)
        begin_history(conversion, self.scope)
        archive = Archive(self.settings.url, self._client, conversion, self.settings.every_us)
        # Restarts and `run --once` do not wait for `every`.
        if not (is_earthscope(self.settings.url) and archive.was_asked_within(HOUR_US // 2)):
            yield from archive.catch_up()
            yield from archive.fill_holes()
        yield conversion.report()


def begin_history(conversion: Conversion, scope: Scope) -> None:
    since_us = scope.since_us if conversion.settings.since_us is None else conversion.settings.since_us
    if since_us <= EARLIEST_US:
        since_us = (conversion.now_us - _USUAL_HISTORY_US) // DAY_US * DAY_US
    since_us = conversion.cursor.setdefault("since_us", since_us)
    start_us = whole_steps(Span(since_us, since_us), conversion.step_us).start_us
    # A clock that was once far ahead must not make the present count as asked for.
    asked_until_us = min(conversion.cursor.get("asked_until_us", start_us), conversion.end_us)
    conversion.cursor["asked_until_us"] = max(start_us, asked_until_us)


def padding_us(conversion: Conversion) -> int:
    return min(_PADDING_SAMPLES * conversion.interval_us, _LONGEST_PADDING_US) + SECOND_US


class Archive:
    """One poll's requests. The cursor holds how far the service was asked, and the holes before that."""

    def __init__(self, address: str, client: HttpClient, conversion: Conversion, every_us: int) -> None:
        self._url = fdsn_query_url(address, "dataselect")
        self._client, self._conversion, self._every_us = client, conversion, every_us
        self._cursor = conversion.cursor

    def was_asked_within(self, duration_us: int) -> bool:
        return bool(0 <= self._conversion.now_us - self._cursor.get("asked_us", EARLIEST_US) < duration_us)

    def catch_up(self) -> Iterator[Batch]:
        """Everything new, and the last few polls' worth again, where revisions are most likely."""
        start_us = max(
            self._cursor["since_us"], self._cursor["asked_until_us"] - _REREAD_IN_POLLS * self._every_us
        )
        for piece in self._conversion.pieces(Span(start_us, self._conversion.end_us)):
            stored, values = dict(self._cursor), self._fetch(piece)
            self.account(values, piece.end_us)
            yield from self._conversion.batches(values, stored)

    def fill_holes(self) -> Iterator[Batch]:
        now_us = self._conversion.now_us
        due = [hole for hole in reversed(self._holes()) if hole.is_due(now_us)]
        asks = ((hole, piece) for hole in due for piece in self._conversion.pieces(hole.span))
        for hole, piece in islice(asks, _MOST_HOLE_REQUESTS_A_POLL):
            stored, values = dict(self._cursor), self._fetch(piece)
            asked, filled = intersect([hole.span], piece), values.known().spans()
            left = holes.still_empty(subtract(asked, filled), hole, now_us)
            self._keep(holes.without(self._holes(), asked + filled) + left)
            yield from self._conversion.batches(values, stored)
        self._cursor["asked_us"] = now_us

    def account(self, values: Samples, until_us: int) -> None:
        """Note that `values` are all that has come of the time up to `until_us`."""
        filled = values.known().spans()
        missing = subtract([Span(self._cursor["asked_until_us"], until_us)], filled)
        self._keep(
            holes.without(self._holes(), filled)
            + holes.found(missing, self._conversion.now_us, self._every_us)
        )
        self._cursor["asked_until_us"] = max(until_us, self._cursor["asked_until_us"])

    def _holes(self) -> list[Hole]:
        return [Hole(*hole) for hole in self._cursor.get("holes", ())]

    def _keep(self, found: list[Hole]) -> None:
        self._cursor["holes"] = [list(hole) for hole in holes.tidied(found)]

    def _fetch(self, piece: Span) -> Samples:
        conversion = self._conversion
        channels, (start_us, end_us) = conversion.settings.channels, conversion.needed(piece)
        network, station, location, _ = channels[0].split(".")
        query = {
            "net": network,
            "sta": station,
            "loc": location or "--",
            "cha": ",".join(name[-3:] for name in channels),
            "start": format_second(start_us - padding_us(conversion)).removesuffix("Z"),
            "end": format_second(end_us + padding_us(conversion)).removesuffix("Z"),
        }
        reply = self._client.get(self._url.copy_merge_params(query))
        if reply.status in (204, 404):
            return Samples.none()
        if reply.status != 200:
            raise status_error(reply)
        try:
            traces, damaged_records = read_miniseed(reply.body, f"the reply of {shown(self._url)}")
        except InputError as error:
            raise FeedError(without_secrets(str(error), self._url)) from None
        conversion.count_damage(damaged_records, f"the reply for {format_second(piece.start_us)}")
        return conversion.values(traces, piece)
