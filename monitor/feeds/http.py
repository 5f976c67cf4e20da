"""A polite HTTP client for feeds: pauses, retries, Retry-After and conditional requests."""

import random
import re
import threading
import time
from datetime import UTC
from email.utils import parsedate_to_datetime

import httpx
from pydantic import Field

from monitor.feeds.addresses import is_loopback, shown, without_secrets
from monitor.feeds.base import FeedError, StoppedError
from monitor.feeds.settings import DelayUs, DurationUs, FeedSettings
from monitor.feeds.transfer import Reply, Transfer, UnreachableError
from monitor.times import MINUTE_US, SECOND_US

# The request headers that ask "only if changed"; JSON, so that a cursor can hold them.
Conditions = dict[str, str]

_RETRY_WAITS_S = (0.4, 1.2)
_LONGEST_WAIT_IN_POLL_S = 5.0
# One mistaken header must not silence a feed for good.
_LONGEST_RETRY_AFTER_S = 86_400.0
_REMOTE_PAUSE_S = 1.0
_LONGEST_QUOTE = 200


class HttpSettings(FeedSettings):
    timeout_us: DurationUs = Field(MINUTE_US, alias="timeout")
    pause_us: DelayUs | None = Field(None, alias="pause")


class HttpClient:
    def __init__(self, settings: HttpSettings, stop: threading.Event) -> None:
        self._settings = settings
        self._stop = stop
        self._next_request_s = 0.0

    def get(self, url: httpx.URL, conditions: Conditions | None = None) -> Reply:
        """A whole reply of any status but those that mean "try later", which end in `FeedError`."""
        waits_s = list(_RETRY_WAITS_S)
        while True:
            try:
                reply = self._request(url, conditions or {})
            except UnreachableError as error:
                failure: FeedError = error
            else:
                if reply.status not in (408, 429) and (reply.status < 500 or reply.status == 501):
                    return reply
                failure = status_error(reply)
            asked_s = failure.retry_after_s or 0.0
            if not waits_s or asked_s > _LONGEST_WAIT_IN_POLL_S:
                raise failure
            wait(self._stop, max(asked_s, waits_s.pop(0) * random.uniform(0.5, 1)))

    def _request(self, url: httpx.URL, conditions: Conditions) -> Reply:
        wait(self._stop, self._next_request_s - time.monotonic())
        try:
            return Transfer(url, conditions, self._settings.timeout_us / SECOND_US).run(self._stop)
        finally:
            self._next_request_s = time.monotonic() + self._pause_s(url)

    def _pause_s(self, url: httpx.URL) -> float:
        if self._settings.pause_us is not None:
            return self._settings.pause_us / SECOND_US
        return 0.0 if is_loopback(url) else _REMOTE_PAUSE_S


def wait(stop: threading.Event, duration_s: float) -> None:
    if stop.wait(max(duration_s, 0.0)):
        raise StoppedError


def conditions_from(reply: Reply) -> Conditions:
    """What to send next time, to be spared a reply that has not changed."""
    conditions = {"If-None-Match": reply.headers.get("ETag", "")}
    modified_s, sent_s = _header_time_s(reply, "Last-Modified"), _header_time_s(reply, "Date")
    # A second change within the same second would carry the same date, and never be seen.
    if modified_s is not None and (sent_s is None or modified_s < sent_s):
        conditions["If-Modified-Since"] = reply.headers["Last-Modified"]
    return {name: value for name, value in conditions.items() if value and value.isascii()}


def status_error(reply: Reply) -> FeedError:
    """Names the address and the status, and quotes the start of the server's explanation."""
    message = f"{shown(reply.url)}: HTTP {reply.status} {httpx.codes.get_reason_phrase(reply.status)}".strip()
    text = without_secrets(reply.body[:4096].decode(errors="replace"), reply.url)
    explanation = " ".join(re.split(r"Usage details|Request:", text)[0].split())
    if explanation and explanation.isprintable() and not explanation.startswith("<"):
        message += f" ({explanation[:_LONGEST_QUOTE]})"
    return FeedError(message, _retry_after_s(reply))


def _retry_after_s(reply: Reply) -> float | None:
    text = reply.headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return min(float(text), _LONGEST_RETRY_AFTER_S)
    if (until_s := _header_time_s(reply, "Retry-After")) is None:
        return None
    # Against the server's own clock, which may differ from ours.
    return min(max(until_s - (_header_time_s(reply, "Date") or time.time()), 0.0), _LONGEST_RETRY_AFTER_S)


def _header_time_s(reply: Reply, name: str) -> float | None:
    try:
        moment = parsedate_to_datetime(reply.headers.get(name, ""))
    except (ValueError, OverflowError):
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
