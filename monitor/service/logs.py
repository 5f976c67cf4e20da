"""Logging to standard error, in the form that suits whoever reads it: journald or a person."""

import logging
import os
import re
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from monitor.times import DAY_US, SECOND_US, format_second

# Below WARNING these report every request or job, some with the full address.
_CHATTY_LIBRARIES = (
    "apscheduler",
    "httpcore",
    "httpx",
    "influxdb_client",
    "matplotlib",
    "numba",
    "PIL",
    "urllib3",
)
_SYSLOG_PRIORITIES = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}
_SYSLOG_DEBUG = 7
_DISCARD = logging.NullHandler()
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029]")


class _StderrHandler(logging.Handler):
    def __init__(self, scrub: Callable[[str], str]) -> None:
        super().__init__()
        self._scrub = scrub
        self._to_journal = _stderr_is_journal()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            text = self.format(record)
        except (TypeError, ValueError, KeyError):
            # logging's own report of a bad format string would print the arguments unscrubbed.
            text = f"{record.msg} {record.args}"
        text = _CONTROL_CHARACTERS.sub(lambda found: ascii(found[0])[1:-1], self._scrub(text))
        prefix = self._prefix(record)
        # Further lines are marked, so that text from a feed cannot pose as a record of its own.
        text = text.rstrip("\n").replace("\n", f"\n{prefix}  | ")
        # Looked up each time: a progress bar swaps sys.stderr. A closed pipe must not stop the daemon.
        with suppress(OSError, ValueError):
            sys.stderr.write(f"{prefix}{text}\n")
            sys.stderr.flush()

    def _prefix(self, record: logging.LogRecord) -> str:
        if self._to_journal:
            reached = (priority for level, priority in _SYSLOG_PRIORITIES.items() if record.levelno >= level)
            return f"<{next(reached, _SYSLOG_DEBUG)}>"
        return f"{format_second(int(record.created * SECOND_US))} {record.levelname:<7} "


def configure_logging(verbose: bool = False, scrub: Callable[[str], str] = str) -> None:
    """Send all logging through `scrub` to standard error. A later call replaces an earlier one."""
    root = logging.getLogger()
    for handler in root.handlers[:]:
        if isinstance(handler, _StderrHandler):
            root.removeHandler(handler)
    root.addHandler(_StderrHandler(scrub))
    root.setLevel(logging.DEBUG if verbose else logging.INFO)
    logging.captureWarnings(True)
    threading.excepthook = _log_thread_failure
    for name in _CHATTY_LIBRARIES:
        logging.getLogger(name).setLevel(logging.WARNING)
    # These warn of every run skipped while a long poll goes on, and of the font cache.
    for name in ("apscheduler", "matplotlib"):
        logging.getLogger(name).setLevel(logging.ERROR)
    # Apprise's warnings quote addresses. A failed delivery is reported by its sender.
    logging.getLogger("apprise").propagate = False
    logging.getLogger("apprise").addHandler(_DISCARD)


class CatchUpLog:
    """Says now and then how far a long piece of work has come, and nothing about short ones."""

    _EVERY_S = 10.0

    def __init__(self) -> None:
        self._logged_s = time.monotonic()

    def __call__(self, what: str, time_us: int) -> None:
        is_far_behind = time.time_ns() // 1000 - time_us > 3 * DAY_US
        if is_far_behind and time.monotonic() - self._logged_s > self._EVERY_S:
            logging.getLogger(__name__).info("%s: reached %s", what, format_second(time_us))
            self._logged_s = time.monotonic()


def _log_thread_failure(failure: threading.ExceptHookArgs) -> None:
    if failure.exc_type is not SystemExit:
        logging.getLogger(__name__).error("a thread failed", exc_info=failure.exc_value)


def _stderr_is_journal() -> bool:
    # The variable is inherited by programs whose stderr goes elsewhere, so it has to be compared.
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
