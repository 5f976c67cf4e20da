"""What each address answers."""

import json
from collections.abc import Callable
from http import HTTPStatus
from typing import NamedTuple

from monitor.config import Config
from monitor.errors import MonitorError
from monitor.service.status import read_status
from monitor.store import Store


class Reply(NamedTuple):
    status: HTTPStatus
    content_type: str
    body: bytes


def refusal(status: HTTPStatus, reason: str) -> Reply:
    return Reply(status, "application/json", json.dumps({"error": reason}).encode())


class Site:
    def __init__(self, config: Config, now_us: Callable[[], int], simulated: bool) -> None:
        self._config, self._now_us, self._simulated = config, now_us, simulated

    def answer(self, target: str) -> Reply:
        if target not in ("/", "/api/status", "/healthz"):
            return refusal(HTTPStatus.NOT_FOUND, "there is no such page")
        try:
            with Store.existing(self._config.data_dir) as store:
                report = read_status(self._config, store, self._now_us())
        except MonitorError as error:
            return refusal(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        is_ill = target == "/healthz" and not report["healthy"]
        status = HTTPStatus.SERVICE_UNAVAILABLE if is_ill else HTTPStatus.OK
        return Reply(status, "application/json", json.dumps(report).encode())
