"""Emptying the outbox. Each destination fails, waits and catches up by itself."""

import re
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from monitor.alerts.routes import Routes
from monitor.config import Config
from monitor.config.alerts import SEVERITIES
from monitor.feeds import StoppedError
from monitor.outputs.attachments import Plots
from monitor.outputs.channels import Channel
from monitor.outputs.influx_client import InfluxClient
from monitor.outputs.publishing import mark_everything, publish
from monitor.service.courier import Courier
from monitor.service.health import Health, Part
from monitor.service.heartbeat import Heartbeat
from monitor.store import Store
from monitor.store.facts import digest
from monitor.store.outbox import Topic
from monitor.times import LATEST_US

_RETRY_LIMITS_S = (2.0, 60.0)
INFLUXDB = ("influxdb",)
WATCHER = ("watcher",)
_JUDGING_PARTS = ("alerts", "feed alert", "stall alert")
# SQLite's words, as `Health` keeps them.
_STORE_FAULT = re.compile(
    r"(Operational|Database)Error: .*(disk is full|disk I/O error|readonly|unable to open|malformed)"
)


def channel_part(channel: Channel) -> Part:
    return ("channel", channel.label, channel.key[:6])


class Delivery:
    def __init__(
        self, config: Config, store: Store, channels: list[Channel], health: Health, stop: threading.Event
    ) -> None:
        self._store, self._health, self._stop = store, health, stop
        self._retry: dict[Part, tuple[float, float]] = {}  # when, and the wait that led there
        keys = [channel.key for channel in channels]
        self._regions, self._routes, plots = (
            list(config.regions),
            Routes(config.alerts, keys),
            Plots(config, store),
        )
        self._channel_parts = {channel.key: channel_part(channel) for channel in channels}
        self._couriers = {
            channel_part(c): Courier(c, self._routes.language(c.key), store, plots, self._store_fault, stop)
            for c in channels
        }
        self.senders: dict[Part, Callable[[int], None]] = {
            part: courier.send_waiting for part, courier in self._couriers.items()
        }
        self._inherited_errors = health.errors_since(LATEST_US)
        with store.transaction():
            known = store.facts.get(("channels",)) or []
            store.outbox.readdress(keys, [key for key in keys if key not in known], self._takes)
            store.facts.put(("channels",), keys)

        self._client = InfluxClient(config.influxdb) if config.influxdb else None
        if influxdb := config.influxdb:
            self.senders[INFLUXDB] = self._publish
            destination = digest(influxdb.url, influxdb.database, influxdb.bucket)
            with store.transaction():
                if store.facts.get(INFLUXDB) not in (None, destination):
                    mark_everything(store)
                store.facts.put(INFLUXDB, destination)
        # Last, so that a single run knows by then how its messages fared.
        if config.alerts.heartbeat:
            self.senders[WATCHER] = Heartbeat(config, store, self._obstacle, stop).beat

    def deliver(self, part: Part, now_us: int) -> None:
        retry_at_s, wait_s = self._retry.get(part, (0.0, 0.0))
        if time.monotonic() < retry_at_s and not (part in self._couriers and self._couriers[part].has_news()):
            return
        with self._health.guard(part, now_us):
            self.senders[part](now_us)
        self._retry.pop(part, None)
        if self._health.error_of(part):
            wait_s = min(max(2 * wait_s, _RETRY_LIMITS_S[0]), _RETRY_LIMITS_S[1])
            self._retry[part] = (time.monotonic() + wait_s, wait_s)

    def _takes(self, key: str, topic: Topic) -> bool:
        return not topic.subject or key in self._routes.audience(topic.regions, topic.severity)

    def _store_fault(self, apart_from: Part = ()) -> str:
        """Why the store cannot be written, if some part has found so since the start."""
        errors = self._health.errors_since(LATEST_US)
        errors.pop(apart_from, None)
        inherited = self._inherited_errors = dict(self._inherited_errors.items() & errors.items())
        return next((e for part, e in errors.items() if part not in inherited and _STORE_FAULT.match(e)), "")

    def _obstacle(self) -> str:
        """What would keep an alert from everyone who should hear of it."""
        errors = self._health.errors_since(LATEST_US)
        # The heartbeat tries a write of its own, and must be let through to find that it works again.
        if self._store_fault(apart_from=WATCHER):
            return "the store cannot be written"
        if part := next((part for part in errors if part[0] in _JUDGING_PARTS), None):
            return f"{' '.join(part)} fails"
        down = {key for key, part in self._channel_parts.items() if part in errors}
        for region in self._regions if down else ():
            for severity in SEVERITIES:
                if (audience := self._routes.audience([region], severity)) and down.issuperset(audience):
                    return f"every address for {severity} alerts of {region} fails"
        return ""

    def _publish(self, now_us: int) -> None:
        assert self._client is not None
        for _ in publish(self._store, self._client):
            self._check_stop()

    def _check_stop(self) -> None:
        if self._stop.is_set():
            raise StoppedError

    def close(self) -> None:
        for courier in self._couriers.values():
            with suppress(sqlite3.Error):
                courier.record()
        if self._client:
            self._client.close()
