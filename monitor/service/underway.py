"""Work in hand, and when each piece last got further. Work that hangs cannot report itself."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from monitor.service.health import Part


class Underway:
    def __init__(self) -> None:
        self._by_thread: dict[int, tuple[Part, float]] = {}

    @contextmanager
    def on(self, part: Part) -> Iterator[None]:
        self._by_thread[threading.get_ident()] = part, time.monotonic()
        try:
            yield
        finally:
            del self._by_thread[threading.get_ident()]

    def got_further(self) -> None:
        """Of the calling thread's work."""
        if work := self._by_thread.get(threading.get_ident()):
            self._by_thread[threading.get_ident()] = work[0], time.monotonic()

    def still_for(self, duration_s: float) -> list[Part]:
        before_s = time.monotonic() - duration_s
        return [part for part, moved_s in self._by_thread.copy().values() if moved_s < before_s]
