"""Pinging an outside watcher for as long as the daemon could raise an alert. Its silence is the alarm."""

import logging
import threading
from collections.abc import Callable
from time import monotonic

import httpx

from monitor.alerts.engine import JUDGED
from monitor.config import Config
from monitor.config.alerts import HeartbeatSettings
from monitor.config.secrets import MASK, address_secrets, mask
from monitor.errors import MonitorError
from monitor.feeds import FeedError
from monitor.feeds.transfer import Transfer
from monitor.store import Store
from monitor.times import MINUTE_US, SECOND_US

log = logging.getLogger(__name__)

# A feed's regions may go unjudged for two polls and this long, as when a reply or a refit is slow.
_PATIENCE_US = 10 * MINUTE_US
_LOOK_AGAIN_S = 1.0


def ping(settings: HeartbeatSettings, stop: threading.Event) -> None:
    address = settings.url.get_secret_value().strip()
    try:
        reply = Transfer(httpx.URL(address), {}, settings.timeout_us / SECOND_US).run(stop)
    except (FeedError, httpx.InvalidURL) as error:
        # The text starts with the address, whose path is the secret.
        cause = mask(str(error).partition(": ")[2], dict.fromkeys(address_secrets(address), MASK))
        raise MonitorError(f"alerts.heartbeat: {cause}") from None
    if not 200 <= reply.status < 300:
        raise MonitorError(f"alerts.heartbeat: the watcher answered HTTP {reply.status}")


class Heartbeat:
    """Timed by the monotonic clock, which does not jump."""

    def __init__(
        self, config: Config, store: Store, obstacle: Callable[[], str], stop: threading.Event
    ) -> None:
        assert config.alerts.heartbeat
        self._settings, self._store, self._obstacle, self._stop = (
            config.alerts.heartbeat,
            store,
            obstacle,
            stop,
        )
        used = {feed for region in config.regions.values() for feed in region.feeds}
        self._patience_s = {
            name: (2 * feed.every_us + _PATIENCE_US) / SECOND_US
            for name, feed in config.feeds.items()
            if name in used
        }
        self._seen: dict[str, tuple[object, float]] = {}  # each feed's mark, and when it was new
        self._due_s, self._withheld_for = 0.0, ""
        # The work of an earlier run is no sign that this one does any.
        with store.transaction():
            for name in store.facts.of_kind(JUDGED):
                store.facts.remove((JUDGED, *name))

    def beat(self, now_us: int) -> None:
        started_s = monotonic()
        if started_s < self._due_s:
            return
        reason = self._obstacle() or self._idleness(started_s)
        if reason and reason != self._withheld_for:
            log.log(logging.WARNING if self._seen else logging.INFO, "no heartbeat is sent while %s", reason)
        self._withheld_for = reason
        if reason:
            self._due_s = started_s + _LOOK_AGAIN_S
            return
        # An alert needs a write, so prove that one works.
        self._store.facts.put(("pinged",), now_us)
        ping(self._settings, self._stop)
        self._due_s = started_s + self._settings.every_us / SECOND_US

    def _idleness(self, now_s: float) -> str:
        for (feed,), mark in self._store.facts.of_kind(JUDGED).items():
            if feed not in self._seen or self._seen[feed][0] != mark:
                self._seen[feed] = mark, now_s
        for feed, patience_s in self._patience_s.items():
            if feed not in self._seen or now_s - self._seen[feed][1] > patience_s:
                return f"the regions of the feed {feed} wait to be judged"
        return ""
