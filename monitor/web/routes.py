"""What each address answers."""

import json
import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from http import HTTPStatus
from importlib.resources import files
from typing import NamedTuple
from urllib.parse import parse_qsl

from monitor.config import Config, redact
from monitor.errors import InputError, MonitorError
from monitor.records import Span
from monitor.service.status import read_status
from monitor.times import MINUTE_US, parse_duration, parse_time
from monitor.web import metrics
from monitor.web.history import history, whole_span
from monitor.web.overview import overview, region_report
from monitor.web.view import NotReadyError, View, open_view

log = logging.getLogger(__name__)

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_USUAL_RANGE = "30d"
# A slow answer is given again for a few times as long as it took, so many viewers cost little more than one.
_SLOW_S = 0.2
_KEPT_TIMES = 5
_LONGEST_KEPT_S = 10.0
_LONGEST_WAIT_S = 10.0

Query = Mapping[str, str]


class Reply(NamedTuple):
    status: HTTPStatus
    content_type: str
    body: bytes


class _RefusedError(Exception):
    """Its arguments are those of `refusal`."""


def _json(document: object, status: HTTPStatus = HTTPStatus.OK) -> Reply:
    text = json.dumps(document, separators=(",", ":"), allow_nan=False)
    return Reply(status, "application/json", text.encode())


def refusal(status: HTTPStatus, reason: str, **more: object) -> Reply:
    return _json({"error": reason, **more}, status)


def _region(view: View, query: Query) -> str:
    if (name := query.get("region", "")) not in view.config.regions:
        nearest = [
            f"did you mean {near!r}?" for near in get_close_matches(name[:200], view.config.regions, 1)
        ]
        remedy = nearest[0] if nearest else "give ?region= a name from /api/overview"
        raise _RefusedError(HTTPStatus.NOT_FOUND, f"there is no region {name!r}; {remedy}")
    return name


def _span(view: View, region: str, query: Query) -> Span:
    try:
        end_us = parse_time(query["to"]) if "to" in query else view.now_us + 1
        if "from" in query:
            start_us = parse_time(query["from"])
        elif (length := query.get("range", _USUAL_RANGE)) == "all":
            start_us = whole_span(view, region).start_us
        else:
            start_us = end_us - parse_duration(length)
    except InputError as error:
        raise _RefusedError(HTTPStatus.BAD_REQUEST, str(error)) from None
    if end_us - start_us < MINUTE_US:
        raise _RefusedError(HTTPStatus.BAD_REQUEST, "the range must end at least a minute after it starts")
    return Span(start_us, end_us)


def _history(view: View, query: Query) -> Reply:
    region = _region(view, query)
    return _json(history(view, region, _span(view, region, query)))


def _status(view: View, query: Query) -> Reply:
    report = read_status(view.config, view.store, view.now_us, view.simulated_speed or 1.0)
    return _json(report | {"simulated": view.simulated_speed is not None})


def _healthz(view: View, query: Query) -> Reply:
    report = view.health()
    verdict = {key: report[key] for key in ("healthy", "time", "daemon")} | {
        "failing": [failure["part"] for failure in report["failures"]],
        **{
            f"stale_{kind}": [name for name, state in report[kind].items() if state["stale"]]
            for kind in ("feeds", "regions")
        },
    }
    return _json(verdict, HTTPStatus.OK if report["healthy"] else HTTPStatus.SERVICE_UNAVAILABLE)


_ROUTES: dict[str, Callable[[View, Query], Reply]] = {
    "/api/overview": lambda view, _: _json(overview(view)),
    "/api/region": lambda view, query: _json(region_report(view, _region(view, query))),
    "/api/history": _history,
    "/api/status": _status,
    "/healthz": _healthz,
    "/metrics": lambda view, _: Reply(
        HTTPStatus.OK, metrics.CONTENT_TYPE, metrics.exposition(overview(view))
    ),
}


def _static_files() -> dict[str, Reply]:
    """Read once, so no request ever names a path, and an upgrade on disk cannot mix two versions."""
    found = {
        f"/static/{file.name}": Reply(HTTPStatus.OK, f"{kind}; charset=utf-8", file.read_bytes())
        for file in (files("monitor.web") / "static").iterdir()
        if (kind := _TYPES.get(file.name.rpartition(".")[2]))
    }
    return found | {"/": found["/static/index.html"]}


class Site:
    def __init__(self, config: Config, now_us: Callable[[], int], simulated_speed: float | None) -> None:
        self._config, self._now_us, self._simulated_speed = config, now_us, simulated_speed
        self._static = _static_files()
        # One request of each kind is worked on at a time, so charts never keep /healthz waiting.
        self._turns = {path: threading.Lock() for path in _ROUTES}
        self._kept: dict[str, dict[str, tuple[float, Reply]]] = {path: {} for path in _ROUTES}

    def answer(self, target: str) -> Reply:
        path, _, query = target.partition("?")
        if path in self._static:
            return self._static[path]
        if path not in _ROUTES:
            return refusal(HTTPStatus.NOT_FOUND, f"there is no such page; try /, {', '.join(_ROUTES)}")
        if not self._turns[path].acquire(timeout=_LONGEST_WAIT_S):
            return refusal(HTTPStatus.SERVICE_UNAVAILABLE, "too many requests are waiting; try again")
        try:
            return self._kept_or_new(path, query)
        finally:
            self._turns[path].release()

    def _kept_or_new(self, path: str, query: str) -> Reply:
        started_s = time.monotonic()
        kept = self._kept[path] = {key: old for key, old in self._kept[path].items() if old[0] > started_s}
        if query in kept:
            return kept[query][1]
        reply = self._new(path, dict(parse_qsl(query)))
        if (took_s := time.monotonic() - started_s) > _SLOW_S and reply.status == HTTPStatus.OK:
            kept[query] = time.monotonic() + min(_KEPT_TIMES * took_s, _LONGEST_KEPT_S), reply
        return reply

    def _new(self, path: str, query: Query) -> Reply:
        try:
            with open_view(self._config, self._now_us(), self._simulated_speed) as view:
                return _ROUTES[path](view, query)
        except _RefusedError as error:
            return refusal(*error.args)
        except NotReadyError as error:
            return refusal(HTTPStatus.SERVICE_UNAVAILABLE, str(error), starting=True)
        except (MonitorError, OSError, sqlite3.Error) as error:
            reason = redact(f"the store cannot be read: {error}", self._config)
            return refusal(HTTPStatus.SERVICE_UNAVAILABLE, reason)
        except Exception:
            log.exception("the status page could not answer %s", path)
            return refusal(HTTPStatus.INTERNAL_SERVER_ERROR, "the page failed; the daemon's log says why")
