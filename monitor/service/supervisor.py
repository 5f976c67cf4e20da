"""The life of the process: start, reload and stop. A reload closes the daemon and opens it again."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import partial

from monitor.config import Config
from monitor.errors import MonitorError
from monitor.outputs.channels import Channel
from monitor.service import systemd
from monitor.service.clock import Clock
from monitor.service.daemon import Daemon, open_daemon
from monitor.service.logs import CatchUpLog
from monitor.service.requests import Requests

log = logging.getLogger(__name__)

_CONFIGURATION, _PAGE = ("configuration",), ("page",)
_PAGE_RETRY_S = 30.0

# Serves the status page while it is open, and gives its address.
Page = Callable[[Config, Callable[[], int]], AbstractContextManager[str]]


Setup = tuple[Config, list[Channel]]


class Supervisor:
    def __init__(self, load: Callable[[], Setup], requests: Requests, page: Page, clock: Clock) -> None:
        self._load, self._requests, self._page, self._clock = load, requests, page, clock
        self._next: Setup | None = None
        self._page_due_s: float | None = None

    def run(self, setup: Setup) -> None:
        """Until a stop is requested."""
        earlier = setup
        while not self._requests.stop:
            with ExitStack() as opened:
                try:
                    daemon = self._open(setup, opened)
                except (MonitorError, OSError, sqlite3.Error) as error:
                    if setup is earlier:
                        raise
                    setup, daemon = earlier, self._open(earlier, opened)
                    self._refuse(daemon, error)
                earlier, self._next = setup, None
                self._page_due_s = 0.0 if daemon.cycle.config.web else None
                self._keep_page_up(daemon, opened)
                systemd.notify(READY=1)
                daemon.run(partial(self._attend, daemon, opened))
            setup = self._next or setup

    def _open(self, setup: Setup, opened: ExitStack) -> Daemon:
        return opened.enter_context(open_daemon(*setup, self._clock, threading.Event(), CatchUpLog()))

    def _attend(self, daemon: Daemon, opened: ExitStack) -> None:
        if self._requests.stop:
            systemd.notify(STOPPING=1)
            daemon.cycle.stop.set()
        elif self._requests.reload:
            self._requests.reload = False
            self._reload(daemon)
        elif daemon.has_outgrown_retention:
            daemon.cycle.stop.set()
        else:
            self._keep_page_up(daemon, opened)

    def _reload(self, daemon: Daemon) -> None:
        systemd.notify(RELOADING=1, MONOTONIC_USEC=time.monotonic_ns() // 1000)
        try:
            self._next = self._load()
        except Exception as error:
            self._refuse(daemon, error)
            systemd.notify(READY=1)
        else:
            log.info("reloading the configuration")
            daemon.cycle.stop.set()

    def _refuse(self, daemon: Daemon, error: Exception) -> None:
        refusal = MonitorError(f"the new one is refused, and the old one stays in use: {error}")
        daemon.cycle.health.failed(_CONFIGURATION, refusal, self._clock.now_us())

    def _keep_page_up(self, daemon: Daemon, opened: ExitStack) -> None:
        """A port in use is no reason to send no alerts."""
        if self._page_due_s is None or time.monotonic() < self._page_due_s:
            return
        self._page_due_s = time.monotonic() + _PAGE_RETRY_S
        with daemon.cycle.health.guard(_PAGE, self._clock.now_us()):
            address = opened.enter_context(self._page(daemon.cycle.config, self._clock.now_us))
            self._page_due_s = None
            log.info("the status page is at %s", address)
