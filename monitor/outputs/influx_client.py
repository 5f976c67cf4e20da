"""Writes and deletes points in InfluxDB 1 (given a `database`) or 2 and 3 (given a `bucket`).

Writes are synchronous and never retried here: the outbox decides what to send again.
"""

import json
import logging
import re
from collections import deque
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple
from urllib.parse import urlencode

from monitor.config.schema import InfluxSettings
from monitor.config.secrets import MASK, mask
from monitor.errors import MonitorError
from monitor.outputs.influx_http import NO_ANSWER, Reply, post
from monitor.outputs.influx_text import Point, from_where, line_of, quoted, tag_value
from monitor.times import format_time

log = logging.getLogger(__name__)

_BATCH_POINTS = 5000
_BATCH_DELETIONS = 50
# Enough to single out several bad points in a batch, without a request for each if all are bad.
_MOST_HALVINGS = 100
# InfluxDB keeps nanoseconds in 64 bits: the years 1677 to 2262.
_TIME_LIMIT_MS = 2**63 // 10**6 - 1
# With the default of one shard a week, loading years of history is a hundred times slower.
_SHARD_DURATION = "520w"
_TOO_LARGE = 413
_BAD_POINTS = (400, _TOO_LARGE, 422)
_CANNOT_DELETE = (403, 404, 405, 501)
_NOT_OFFERED = re.compile(r"not (implemented|supported|authorized)|unsupported|insufficient perm", re.I)
_ABSENT = re.compile(r"(database|measurement|bucket)\b.*not found")
_ABOUT_POINTS = re.compile(r"pars(e|ing)|partial write|conflict|line \d", re.I)
_ABOUT_SETTINGS = re.compile(r"\b(org|orgID|organization|bucket|databases?|db)\b", re.I)


class InfluxUnavailableError(MonitorError):
    """The server is down, slow or set up wrongly. The same request may work later."""


class InfluxFailedError(InfluxUnavailableError):
    """The server is up, but failed at this request. Others may work."""


class InfluxRejectedError(MonitorError):
    """The server refused the data itself. Sending it again will not help."""


class Deletion(NamedTuple):
    """The points with these tags, both ends included."""

    tags: Mapping[str, str]
    start_us: int | None
    end_us: int | None

    def span_ms(self) -> tuple[int, int]:
        return (
            -_TIME_LIMIT_MS if self.start_us is None else max(self.start_us // 1000, -_TIME_LIMIT_MS),
            _TIME_LIMIT_MS if self.end_us is None else min(self.end_us // 1000, _TIME_LIMIT_MS),
        )


class InfluxClient:
    def __init__(self, settings: InfluxSettings) -> None:
        self._settings = settings
        self._has_warned = False
        self.next_check_s = 0.0  # on the monotonic clock: when to look again for lost points

    def write(self, points: Iterable[Point]) -> None:
        """Write to the millisecond. A rejected point raises only after all the others have been sent."""
        lines = filter(None, map(line_of, points))
        rejection = None
        while batch := list(islice(lines, _BATCH_POINTS)):
            rejection = self._write_all_it_takes(batch) or rejection
        if rejection:
            raise InfluxRejectedError(self._describe(rejection))

    def delete(
        self, measurement: str, tags: Mapping[str, str], start_us: int | None, end_us: int | None
    ) -> bool:
        return self.delete_many(measurement, [Deletion(tags, start_us, end_us)])

    def delete_many(self, measurement: str, deletions: Iterable[Deletion]) -> bool:
        """False, and a warning the first time, if the server cannot or may not delete."""
        spans = ((deletion.tags, *deletion.span_ms()) for deletion in deletions)
        wanted = (span for span in spans if span[1] <= span[2])
        # A predicate of InfluxDB 2 has no OR, so there each deletion is a request.
        while batch := list(islice(wanted, 1 if self._settings.bucket else _BATCH_DELETIONS)):
            if self._settings.bucket:
                reply = self._delete_from_bucket(measurement, *batch[0])
            else:
                reply = self._query(";".join(f"DELETE {from_where(measurement, *span)}" for span in batch))
            if not reply.error or _ABSENT.search(reply.error):
                continue
            if reply.status in _CANNOT_DELETE or _NOT_OFFERED.search(reply.error):
                self._warn_of_stale_points(reply)
                return False
            raise InfluxRejectedError(self._describe(reply)) if reply.status == 400 else self._failure(reply)
        return True

    def holds(self, point: Point) -> bool | None:
        """Whether there is a point with this time and these tags. None if the server will not say."""
        time_ms = point.time_us // 1000
        reply = self._query(f"SELECT * {from_where(point.measurement, point.tags, time_ms, time_ms)}")
        if reply.status == NO_ANSWER:
            raise self._failure(reply)
        return None if reply.error and not _ABSENT.search(reply.error) else reply.has_rows

    def close(self) -> None:
        """No connection outlives its request, so there is nothing to release."""

    def _write_all_it_takes(self, lines: list[str]) -> Reply | None:
        """InfluxDB 2 and 3 may refuse a whole batch for one point, and any server for its size: halve it."""
        waiting, halvings, rejection = deque([lines]), 0, None
        while waiting:
            batch = waiting.popleft()
            reply = self._write_batch(batch)
            if not reply.error:
                continue
            if not _blames_the_points(reply):
                raise self._failure(reply)
            may_halve = "partial write" not in reply.error and halvings < _MOST_HALVINGS
            if len(batch) > 1 and (may_halve or reply.status == _TOO_LARGE):
                halvings += reply.status != _TOO_LARGE
                waiting += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
            else:
                rejection = reply
        return rejection

    def _write_batch(self, lines: list[str]) -> Reply:
        settings, content = self._settings, ("text/plain; charset=utf-8", "\n".join(lines))
        if settings.bucket:
            return post(settings, "api/v2/write", self._bucket() | {"precision": "ms"}, *content)
        database = settings.database or ""
        reply = post(settings, "write", {"db": database, "precision": "ms"}, *content)
        if reply.status == 404 and "database not found" in reply.error:
            created = self._query(f"CREATE DATABASE {quoted(database)} WITH SHARD DURATION {_SHARD_DURATION}")
            if created.error:
                return Reply(404, f"create the database {database}; trying to gave: {created.error}")
            reply = post(settings, "write", {"db": database, "precision": "ms"}, *content)
        return reply

    def _delete_from_bucket(
        self, measurement: str, tags: Mapping[str, str], start_ms: int, end_ms: int
    ) -> Reply:
        terms = [f"_measurement={quoted(measurement)}"]
        terms += [f"{quoted(key)}={quoted(tag_value(value))}" for key, value in tags.items()]
        # Points lie on whole milliseconds, so this stop takes the last one whether or not it is inclusive.
        span = {"start": format_time(start_ms * 1000), "stop": format_time(end_ms * 1000 + 1)}
        body = json.dumps(span | {"predicate": " AND ".join(terms)})
        return post(self._settings, "api/v2/delete", self._bucket(), "application/json", body)

    def _bucket(self) -> dict[str, str]:
        given = {"bucket": self._settings.bucket, "org": self._settings.org}
        return {key: value for key, value in given.items() if value}

    def _query(self, influxql: str) -> Reply:
        place = {"db": self._settings.bucket or self._settings.database or ""}
        form = urlencode({"q": influxql}, errors="replace")
        return post(self._settings, "query", place, "application/x-www-form-urlencoded", form)

    def _warn_of_stale_points(self, reply: Reply) -> None:
        if not self._has_warned:
            self._has_warned = True
            log.warning(
                "%s. It does not delete points, so revised and withdrawn ones stay there. Publishing "
                "goes on; for a clean copy, drop the database and run `quake-monitor publish`",
                self._describe(reply),
            )

    def _failure(self, reply: Reply) -> InfluxUnavailableError:
        kind = InfluxFailedError if reply.status in (200, 500) else InfluxUnavailableError
        return kind(self._describe(reply))

    def _describe(self, reply: Reply) -> str:
        secrets = [
            secret.get_secret_value() for secret in (self._settings.password, self._settings.token) if secret
        ]
        error = " ".join(mask(reply.error, dict.fromkeys(secrets, MASK)).split())[:300]
        status = f" (HTTP {reply.status})" if reply.status else ""
        remedy = "; check the login or token, and its right to write" if reply.status in (401, 403) else ""
        if self._settings.bucket and reply.status in (400, 404) and not _ABOUT_POINTS.search(reply.error):
            remedy = "; check influxdb.bucket and influxdb.org" if _ABOUT_SETTINGS.search(error) else ""
        return f"InfluxDB at {self._settings.url}: {error}{status}{remedy}"


def _blames_the_points(reply: Reply) -> bool:
    """A missing `org` or an unfit database name has the same status, and must cost no point."""
    is_about_settings = _ABOUT_SETTINGS.search(reply.error) and not _ABOUT_POINTS.search(reply.error)
    return reply.status in _BAD_POINTS and not is_about_settings
