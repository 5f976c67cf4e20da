"""Emptying the outbox. Each destination fails, waits and catches up by itself."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from monitor.config import Config
from monitor.feeds import StoppedError
from monitor.outputs.channels import Channel
from monitor.outputs.influx_client import InfluxClient
from monitor.outputs.publishing import mark_everything, publish
from monitor.service.health import Health, Part
from monitor.store import Store
from monitor.store.facts import digest

log = logging.getLogger(__name__)

_RETRY_LIMITS_S = (2.0, 60.0)
INFLUXDB = ("influxdb",)


def channel_part(channel: Channel) -> Part:
    return ("channel", channel.label, channel.key[:6])


class Delivery:
    def __init__(
        self, config: Config, store: Store, channels: list[Channel], health: Health, stop: threading.Event
    ) -> None:
        self._store, self._health, self._stop = store, health, stop
        self._retry: dict[Part, tuple[float, float]] = {}  # when, and the wait that led there
        self.senders: dict[Part, Callable[[int], None]] = {
            channel_part(c): partial(self._notify, c) for c in channels
        }
        keys = [channel.key for channel in channels]
        with store.transaction():
            known = store.facts.get(("channels",)) or []
            store.outbox.readdress(keys, [key for key in keys if key not in known])
            store.facts.put(("channels",), keys)

        self._client = InfluxClient(config.influxdb) if config.influxdb else None
        if influxdb := config.influxdb:
            self.senders[INFLUXDB] = self._publish
            destination = digest(influxdb.url, influxdb.database, influxdb.bucket)
            with store.transaction():
                if store.facts.get(INFLUXDB) not in (None, destination):
                    mark_everything(store)
                store.facts.put(INFLUXDB, destination)

    def deliver(self, part: Part, now_us: int) -> None:
        retry_at_s, wait_s = self._retry.get(part, (0.0, 0.0))
        if time.monotonic() < retry_at_s:
            return
        with self._health.guard(part, now_us):
            self.senders[part](now_us)
        self._retry.pop(part, None)
        if self._health.error_of(part):
            wait_s = min(max(2 * wait_s, _RETRY_LIMITS_S[0]), _RETRY_LIMITS_S[1])
            self._retry[part] = (time.monotonic() + wait_s, wait_s)

    def _notify(self, channel: Channel, now_us: int) -> None:
        for message in self._store.outbox.waiting(channel.key):
            self._check_stop()
            channel.send(message.title, message.body, message.firing)
            self._store.outbox.mark_delivered(message, now_us)
            log.info("sent to %s: %s", channel.label, message.title)

    def _publish(self, now_us: int) -> None:
        assert self._client is not None
        for _ in publish(self._store, self._client):
            self._check_stop()

    def _check_stop(self) -> None:
        if self._stop.is_set():
            raise StoppedError

    def close(self) -> None:
        if self._client:
            self._client.close()
