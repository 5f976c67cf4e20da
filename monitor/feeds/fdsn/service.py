"""Complete answers from an FDSN event service, whichever dialect it speaks."""

import re
from typing import NamedTuple

import httpx

from monitor.feeds.addresses import shown
from monitor.feeds.base import FeedError
from monitor.feeds.http import HttpClient, status_error
from monitor.feeds.replies import NO_EVENTS, read_events, within
from monitor.feeds.transfer import Reply, TooLargeError
from monitor.records import Catalog, Span
from monitor.times import SECOND_US, format_second

Parameters = dict[str, str]

PAGE_EVENTS = 2000
# Covers a server that leaves out the edges of a window, and one that cuts or rounds to whole seconds.
_PADDING_US = 2 * SECOND_US
_SMALLEST_CAP_EVENTS = 5
REFUSALS = (400, 406, 413, 415, 422, 501)

_ERROR_IN_BODY = re.compile(rb"(?:^|>)[ \t]*Error:? \d{3}\b", re.MULTILINE)
_SAYS_NO_DATA = re.compile(rb"Error 404\b.{0,200}\bno (?:matching )?(?:data|events)", re.I | re.DOTALL)
_EVENT_ELEMENT = re.compile(rb"<(?:\w+:)?event[\s>]")
_TYPE_COLUMN = re.compile(rb"\|\s*(?:event_? ?)?type\s*(?:\||$)", re.IGNORECASE)


class TooManyError(FeedError):
    """A shorter window may succeed."""


class RefusedError(FeedError):
    """No window will succeed with these parameters."""


class _DeclinedError(FeedError):
    """One of the two: servers use the same statuses for both."""


class _Answer(NamedTuple):
    events: Catalog
    rows: int  # as the server counts them, with those that are no usable event


class FdsnService:
    def __init__(self, url: httpx.URL, client: HttpClient) -> None:
        # Best first. Only the one that has delivered events is kept, as ids may differ between them.
        self.formats: tuple[str, ...] = ()
        self.lacks_event_types = False
        self._url = url
        self._client = client
        self._sends_limit = True
        self._ends_last_line = False
        self._answered: list[Parameters] = []
        self._rows_seen_whole = 0

    def start_poll(self, formats: tuple[str, ...], lacks_event_types: bool) -> None:
        self.formats, self.lacks_event_types = formats, lacks_event_types
        self._answered.clear()

    def doubt_page_size(self) -> None:
        """An operator can lower the server's cap at any time."""
        self._rows_seen_whole = 0

    def events(self, span: Span, parameters: Parameters) -> Catalog:
        """Every event in the span, or an error."""
        answer = self._negotiate(span, parameters)
        if (self._sends_limit and answer.rows == PAGE_EVENTS) or self._is_capped(answer, span, parameters):
            raise TooManyError(f"{shown(self._url)}: the reply stops at {answer.rows} events")
        return within(answer.events, span)

    def honours(self, parameters: Parameters, span: Span) -> bool:
        """Whether parameters that rule out every event are accepted, and leave none in the span."""
        try:
            return not self._ask(span, parameters).rows
        except _DeclinedError:
            return False

    def _negotiate(self, span: Span, parameters: Parameters) -> _Answer:
        try:
            return self._ask(span, parameters)
        except _DeclinedError as error:
            if parameters in self._answered or not self._change_dialect(
                span.start_us, parameters, str(error)
            ):
                raise TooManyError(str(error)) from None
        return self._negotiate(span, parameters)

    def _change_dialect(self, at_us: int, parameters: Parameters, complaint: str) -> bool:
        """Find what the server accepts for an instant, which cannot hold too many events."""
        before = formats, sends_limit = self.formats, self._sends_limit
        for index in range(len(formats)):
            for with_limit in (sends_limit, not sends_limit):
                self.formats, self._sends_limit = formats[index:], with_limit
                try:
                    self._ask(Span(at_us, at_us), parameters)
                except _DeclinedError:
                    continue
                except FeedError:
                    self.formats, self._sends_limit = before
                    raise
                return bool(index) or with_limit != sends_limit
        self.formats, self._sends_limit = before
        raise RefusedError(
            f"{complaint}; a shorter window is refused too, so check `url`, `format` and `query`"
        )

    def _is_capped(self, answer: _Answer, span: Span, parameters: Parameters) -> bool:
        """A server may cut a reply without a word, so the longest one yet is checked against its halves."""
        if answer.rows < max(self._rows_seen_whole, _SMALLEST_CAP_EVENTS):
            return False
        times_us = within(answer.events, span).time_us
        middle_us = int(times_us[len(times_us) // 2]) if len(times_us) else (span.start_us + span.end_us) // 2
        for half in (Span(span.start_us, middle_us), Span(middle_us, span.end_us)):
            if len(within(self._negotiate(half, parameters).events, half)) > len(within(answer.events, half)):
                return True
        self._rows_seen_whole = answer.rows
        return False

    def _ask(self, span: Span, parameters: Parameters) -> _Answer:
        reply = self._get(span, parameters, self.formats[0])
        if reply.status == 200 and not reply.body.strip() and self.formats[0] == "text":
            # USGS says "no events" this way, but so does a broken proxy. QuakeML leaves no doubt.
            second = self._get(span, parameters, "xml")
            if second.status not in REFUSALS and len(within(self._read(second).events, span)):
                raise FeedError(f"{shown(self._url)}: the reply is empty although there are events")
            answer = _Answer(NO_EVENTS, 0)
        else:
            answer = self._read(reply)
        if answer.rows:
            self.formats = self.formats[:1]
            header = reply.body.lstrip().partition(b"\n")[0]
            self.lacks_event_types = b"|" in header and b"<" not in header and not _TYPE_COLUMN.search(header)
        if parameters not in self._answered:
            self._answered.append(parameters)
        return answer

    def _get(self, span: Span, parameters: Parameters, format_name: str) -> Reply:
        query = {
            **window_parameters(span),
            "format": format_name,
            **({"limit": str(PAGE_EVENTS)} if self._sends_limit else {}),
            **parameters,
        }
        try:
            return self._client.get(self._url.copy_merge_params(query))
        except TooLargeError as error:
            raise _DeclinedError(str(error)) from None

    def _read(self, reply: Reply) -> _Answer:
        if reply.status == 204 or (reply.status == 404 and _SAYS_NO_DATA.match(reply.body)):
            return _Answer(NO_EVENTS, 0)
        if reply.status in REFUSALS:
            raise _DeclinedError(str(status_error(reply)))
        if reply.status == 404:
            raise FeedError(f"{status_error(reply)}; check `url`")
        if reply.status != 200:
            raise status_error(reply)
        try:
            events = read_events(reply, ("quakeml", "fdsn-text"))
        except FeedError as error:
            if _ERROR_IN_BODY.search(reply.body) and b"<html" not in reply.body[:1024].lower():
                raise _DeclinedError(str(error)) from None
            raise
        if rows := len(_EVENT_ELEMENT.findall(reply.body)):
            return _Answer(events, rows)
        if len(events):
            self._check_last_line(reply)
        return _Answer(events, len(events) and max(len(events), reply.body.strip().count(b"\n")))

    def _check_last_line(self, reply: Reply) -> None:
        """Text has no closing mark, so a cut in the last cell shows only as a missing line end."""
        is_framed = "Content-Length" in reply.headers or "Transfer-Encoding" in reply.headers
        if reply.body.endswith(b"\n"):
            self._ends_last_line = True
        elif self._ends_last_line or not is_framed:
            raise FeedError(f"{shown(self._url)}: the reply is cut short in its last line")


def window_parameters(span: Span) -> Parameters:
    return {
        "starttime": fdsn_time(span.start_us - _PADDING_US),
        "endtime": fdsn_time(span.end_us + _PADDING_US + SECOND_US - 1),
    }


def fdsn_time(time_us: int) -> str:
    """Whole seconds and no zone: the one form that every server takes."""
    return format_second(time_us).removesuffix("Z")
