"""Keeping a failure where it is, and in sight."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from monitor.config import Config, redact
from monitor.errors import MonitorError
from monitor.feeds import StoppedError
from monitor.store import Store

log = logging.getLogger(__name__)

Part = tuple[str, ...]
# The kinds of part whose failure leaves a region's results or alerts out of date.
EXTRA_ANALYSIS = "extra analysis"
REGION_PARTS = ("region", "analysis", EXTRA_ANALYSIS, "alerts")


class Health:
    """Which parts are failing. A part is named like ("feed", "jma") or ("analysis", "boso", "forecasts")."""

    def __init__(self, store: Store, config: Config) -> None:
        self._store, self._config = store, config
        self._failing: dict[Part, dict[str, Any]] = store.facts.of_kind("failing")
        self._logged: dict[Part, str] = {}

    def error_of(self, part: Part) -> str:
        return str(self._failing.get(part, {}).get("error", ""))

    def errors_since(self, time_us: int) -> dict[Part, str]:
        """Of the parts that have been failing since then or longer."""
        failing = self._failing.copy()
        return {part: state["error"] for part, state in failing.items() if state["since_us"] <= time_us}

    def forget_all_but(self, parts: set[Part]) -> None:
        for part in self._failing.keys() - parts:
            self.succeeded(part)

    @contextmanager
    def guard(self, part: Part, now_us: int) -> Iterator[None]:
        """Record how the block went; an error goes no further."""
        try:
            yield
            if part in self._failing:
                log.info("%s: working again", " ".join(part))
                self.succeeded(part)
        except StoppedError:
            raise
        except Exception as error:
            self.failed(part, error, now_us)

    def succeeded(self, part: Part) -> None:
        self._store.facts.remove(("failing", *part))
        self._failing.pop(part, None)
        self._logged.pop(part, None)

    def failed(self, part: Part, error: Exception, now_us: int) -> None:
        is_expected = isinstance(error, MonitorError | OSError | sqlite3.OperationalError)
        message = redact(
            str(error) if isinstance(error, MonitorError) else f"{type(error).__name__}: {error}",
            self._config,
        )
        if self._logged.get(part) != message:
            log.error("%s: %s", " ".join(part), message, exc_info=None if is_expected else error)
            self._logged[part] = message
        self._failing[part] = {
            "error": message,
            "since_us": self._failing.get(part, {}).get("since_us", now_us),
        }
        # The store itself may be what failed.
        with suppress(sqlite3.Error):
            self._store.facts.put(("failing", *part), self._failing[part])
