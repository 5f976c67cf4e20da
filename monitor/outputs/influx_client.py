"""Writes and deletes points in InfluxDB 1 (given a `database`) or 2 and 3 (given a `bucket`).

Writes are synchronous and never retried here: the outbox decides what to send again.
"""

import json
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from monitor.config.schema import InfluxSettings
from monitor.config.secrets import MASK, mask
from monitor.errors import MonitorError
from monitor.times import format_time

_BATCH_POINTS = 5000
# InfluxDB keeps nanoseconds in 64 bits: the years 1677 to 2262.
_TIME_LIMIT_MS = 2**63 // 10**6 - 1
# With the default of one shard a week, loading years of history is a hundred times slower.
_SHARD_DURATION = "520w"
_BAD_POINTS = (400, 413, 422)
_CANNOT_DELETE = (403, 404, 405, 501)


class InfluxUnavailableError(MonitorError):
    """The server is down, slow or set up wrongly. The same request may work later."""


class InfluxRejectedError(MonitorError):
    """The server refused the data itself. Sending it again will not help."""


class Point(NamedTuple):
    measurement: str
    tags: Mapping[str, str]
    fields: Mapping[str, float | str | bool | None]
    time_us: int


class _Reply(NamedTuple):
    status: int
    error: str  # empty on success; InfluxQL reports most errors with status 200


class InfluxClient:
    def __init__(self, settings: InfluxSettings) -> None:
        self._settings = settings
        self._client: Any = None

    def write(self, points: Iterable[Point]) -> None:
        """Write to the millisecond. A rejected point raises only after all the others have been sent."""
        lines = filter(None, map(_line, points))
        rejection = None
        while batch := list(islice(lines, _BATCH_POINTS)):
            reply = self._write_batch(batch)
            if reply.status in _BAD_POINTS:
                rejection = rejection or InfluxRejectedError(self._describe(reply))
            elif reply.error:
                raise InfluxUnavailableError(self._describe(reply))
        if rejection:
            raise rejection

    def delete(
        self, measurement: str, tags: Mapping[str, str], start_us: int | None, end_us: int | None
    ) -> bool:
        """Delete points with these tags, both ends included. False if the server cannot or may not."""
        start_ms = -_TIME_LIMIT_MS if start_us is None else max(start_us // 1000, -_TIME_LIMIT_MS)
        end_ms = _TIME_LIMIT_MS if end_us is None else min(end_us // 1000, _TIME_LIMIT_MS)
        if start_ms > end_ms:
            return True
        send = self._delete_from_bucket if self._settings.bucket else self._delete_from_database
        reply = send(measurement, {key: _tag_value(value) for key, value in tags.items()}, start_ms, end_ms)
        if not reply.error or re.search(r"(database|measurement|bucket)\b.*not found", reply.error):
            return True
        if reply.status in _CANNOT_DELETE or re.search(
            r"not (implemented|supported|authorized)|unsupported|insufficient permissions", reply.error, re.I
        ):
            return False
        failure = InfluxRejectedError if reply.status == 400 else InfluxUnavailableError
        raise failure(self._describe(reply))

    def close(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def _write_batch(self, lines: list[str]) -> _Reply:
        body = "\n".join(lines).encode(errors="replace")
        if self._settings.bucket:
            return self._post("/api/v2/write", self._bucket() | {"precision": "ms"}, body)
        database = self._settings.database or ""
        reply = self._post("/write", {"db": database, "precision": "ms"}, body)
        if reply.status == 404 and "database not found" in reply.error:
            created = self._query(
                f"CREATE DATABASE {_quoted(database)} WITH SHARD DURATION {_SHARD_DURATION}"
            )
            if created.error:
                return _Reply(404, f"create the database {database}; trying to gave: {created.error}")
            reply = self._post("/write", {"db": database, "precision": "ms"}, body)
        return reply

    def _delete_from_database(
        self, measurement: str, tags: dict[str, str], start_ms: int, end_ms: int
    ) -> _Reply:
        terms = [f"{_quoted(key)} = " + _quoted(value, "'") for key, value in tags.items()]
        terms += [f"time >= {start_ms}ms", f"time <= {end_ms}ms"]
        return self._query(f"DELETE FROM {_quoted(measurement)} WHERE {' AND '.join(terms)}")

    def _delete_from_bucket(
        self, measurement: str, tags: dict[str, str], start_ms: int, end_ms: int
    ) -> _Reply:
        terms = [f"_measurement={_quoted(measurement)}"]
        terms += [f"{_quoted(key)}={_quoted(value)}" for key, value in tags.items()]
        # Points lie on whole milliseconds, so this stop takes the last one whether or not it is inclusive.
        span = {"start": format_time(start_ms * 1000), "stop": format_time(end_ms * 1000 + 1)}
        return self._post("/api/v2/delete", self._bucket(), span | {"predicate": " AND ".join(terms)})

    def _bucket(self) -> dict[str, str]:
        given = {"bucket": self._settings.bucket, "org": self._settings.org}
        return {key: value for key, value in given.items() if value}

    def _query(self, influxql: str) -> _Reply:
        return self._post("/query", {"db": self._settings.database or "", "q": influxql}, b"")

    def _post(self, path: str, parameters: dict[str, str], body: bytes | dict[str, str]) -> _Reply:
        # The library's write_api knows only /api/v2/write, which InfluxDB 1 lacks before 1.8.
        from influxdb_client.rest import ApiException
        from urllib3.exceptions import HTTPError

        content_type = "text/plain; charset=utf-8" if isinstance(body, bytes) else "application/json"
        try:
            api = self._connect().api_client
            api.call_api(
                path,
                "POST",
                query_params=list(parameters.items()),
                header_params={"Content-Type": content_type},
                body=body,
            )
        except ApiException as error:
            return _Reply(error.status, _error_in(error.body) or str(error.reason))
        except (HTTPError, OSError, UnicodeError) as error:
            cause = re.sub(r"^(\w+\(.*?\)|<.*?>): ", "", str(error))
            raise InfluxUnavailableError(self._describe(_Reply(0, f"no answer: {cause}"))) from None
        status, text = api.last_response.status, api.last_response.data
        # A login page or another program on the port says 200 too, and stores nothing.
        if status != 204 and not (path == "/query" and text.startswith('{"results"')):
            return _Reply(status, "the reply is not InfluxDB's; check influxdb.url")
        return _Reply(status, _error_in(text))

    def _connect(self) -> Any:
        from influxdb_client.client.influxdb_client import InfluxDBClient

        if self._client is None:
            settings = self._settings
            token = settings.token.get_secret_value() if settings.token else ""
            if settings.username:
                token = (
                    f"{settings.username}:{settings.password.get_secret_value() if settings.password else ''}"
                )
            self._client = InfluxDBClient(
                settings.url,
                token,
                timeout=max(1, settings.timeout_us // 1000),
                auth_basic=bool(settings.username),
            )
        return self._client

    def _describe(self, reply: _Reply) -> str:
        secrets = [
            secret.get_secret_value() for secret in (self._settings.password, self._settings.token) if secret
        ]
        error = " ".join(mask(reply.error, dict.fromkeys(secrets, MASK)).split())[:300]
        status = f" (HTTP {reply.status})" if reply.status else ""
        remedy = "; check the login or token, and its right to write" if reply.status in (401, 403) else ""
        return f"InfluxDB at {self._settings.url}: {error}{status}{remedy}"


def _line(point: Point) -> str:
    """Line protocol; empty if no field has a value. The library leaves out None, NaN and infinity."""
    from influxdb_client.client.write.point import Point as LibraryPoint

    line: Any = LibraryPoint.from_dict(
        {
            "measurement": point.measurement,
            "tags": {key: _tag_value(value) for key, value in point.tags.items()},
            "fields": {key: _field_value(value) for key, value in point.fields.items()},
            "time": int(point.time_us) // 1000,
        }
    )
    return str(line.to_line_protocol())


def _field_value(value: float | str | bool | None) -> float | str | bool | None:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    # One integer would fix the field's type, and every later float would be refused.
    return value if value is None or isinstance(value, str) else float(value)


def _tag_value(value: str) -> str:
    """Line protocol cannot carry these characters in a tag. Deleting must spell them as writing did."""
    return re.sub(r"[\\\x00-\x1f]", lambda found: f"%{ord(found[0]):02X}", value)


def _quoted(text: str, quote: str = '"') -> str:
    return quote + text.replace("\\", "\\\\").replace(quote, "\\" + quote).replace("\n", "\\n") + quote


def _error_in(body: str | None) -> str:
    try:
        reply = json.loads(body or "{}")
        first = (reply.get("results") or [reply])[0]
        return str(first.get("error") or first.get("message") or "")
    except (ValueError, AttributeError, LookupError):
        return body or ""
