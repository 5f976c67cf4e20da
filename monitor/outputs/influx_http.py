"""One request to InfluxDB, with its login, ended within `timeout` whatever the server does.

The library's own client times each read, not the whole, and cannot write to InfluxDB 1 before 1.8.
"""

import base64
import functools
import json
import ssl
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import httpx

from monitor.config.schema import InfluxSettings
from monitor.feeds import FeedError, transfer
from monitor.feeds.addresses import below
from monitor.times import SECOND_US

NO_ANSWER = 0


class Reply(NamedTuple):
    status: int
    error: str  # empty on success; InfluxQL reports most errors with status 200
    has_rows: bool = False


def post(settings: InfluxSettings, path: str, parameters: Mapping[str, str], kind: str, body: str) -> Reply:
    url = below(settings.url, path).copy_merge_params(parameters)
    request = _Post(url, {"Content-Type": kind, **_login(settings)}, settings.timeout_us / SECOND_US)
    request.content = body.encode(errors="replace")
    try:
        answer = request.run(threading.Event())
    except transfer.DeadlineError:
        return Reply(NO_ANSWER, f"no answer: timed out after {settings.timeout_us / SECOND_US:g}s")
    except FeedError as error:
        return Reply(NO_ANSWER, f"no answer: {str(error).partition(': ')[2]}")
    text = answer.body.decode(errors="replace")
    results = _results_in(text)
    errors = (result.get("error") or result.get("message") for result in results)
    error_text = str(next(filter(None, errors), ""))
    if answer.status >= 400:
        return Reply(answer.status, error_text or text.strip() or "no reason given")
    # A login page or another program on the port says 200 too, and stores nothing.
    if answer.status != 204 and not (path == "query" and text.startswith('{"results"') and results):
        return Reply(answer.status, "the reply is not InfluxDB's; check influxdb.url")
    return Reply(answer.status, error_text, any(result.get("series") for result in results))


def _login(settings: InfluxSettings) -> dict[str, str]:
    if settings.username:
        password = settings.password.get_secret_value() if settings.password else ""
        pair = f"{settings.username}:{password}".encode(errors="replace")
        return {"Authorization": f"Basic {base64.b64encode(pair).decode()}"}
    return {"Authorization": f"Token {settings.token.get_secret_value()}"} if settings.token else {}


def _results_in(text: str) -> list[dict[str, Any]]:
    try:
        reply = json.loads(text)
        return [dict(result) for result in reply.get("results") or [reply]]
    except (ValueError, AttributeError, TypeError, RecursionError):
        return []


class _Post(transfer.Transfer):
    """Follows no redirect, which would drop the body or hand the login to another server."""

    content = b""

    def _exchange(self) -> transfer.Reply:
        with (
            httpx.Client(verify=_system_trust(), timeout=self._timeout_s, trust_env=False) as client,
            client.stream(
                "POST",
                self._url,
                headers=self._headers,
                content=self.content,
                extensions={"trace": self._keep_socket},
            ) as response,
        ):
            return transfer.Reply(self._url, response.status_code, response.headers, self._body(response))


@functools.cache
def _system_trust() -> ssl.SSLContext:
    """An institute's own certificate authority is in the system's store."""
    return ssl.create_default_context()
