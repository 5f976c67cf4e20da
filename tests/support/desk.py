"""Alerts and their delivery over results that the test writes itself, so no analysis has to run."""

import threading

from monitor.alerts import Alerts, rules_of
from monitor.analyses import Region
from monitor.feeds import Batch
from monitor.outputs.channels import open_channels
from monitor.records import Span
from monitor.service.cycle import Cycle
from monitor.service.delivery import Delivery
from monitor.store import Row, Store
from monitor.times import HOUR_US
from tests.support.station import START_US, alerts_in, configure

HIGH = {"name": "high", "series": "stress", "field": "stress_mpa", "above": 3, "clear_below": 1}


def hour(hours: float) -> int:
    return START_US + round(hours * HOUR_US)


class Desk:
    def __init__(self, folder, names=("here",), **alerts):
        self.folder, self.names, self.store = folder, names, None
        self.restart(**alerts)

    def restart(self, **alerts):
        if self.store:
            self.store.close()
        regions = {name: {"catalog": "quakes", "m_min": 2} for name in self.names}
        config = self.config = configure(self.folder, regions=regions, alerts={"rules": [HIGH]} | alerts)
        config.data_dir.mkdir(exist_ok=True)
        self.store = Store(Store.path_of(config.data_dir, "live"), "live")
        channels = open_channels(config.alerts.notify)
        self.keys = [channel.key for channel in channels] or ["channel"]
        self.cycle = Cycle(config, self.store, START_US, self.keys)
        self.alerts: Alerts = self.cycle.alerts
        self.delivery = (
            Delivery(config, self.store, channels, self.cycle.health, threading.Event()) if channels else None
        )

    def see(self, hours, stress_mpa, name=None, covered_from=0):
        """The catalog is covered up to this hour, and the stress is then this."""
        name, now_us = name or self.names[0], hour(hours)
        self.cycle.intakes["quakes"].take(
            Batch({}, None, None, (Span(hour(covered_from), now_us + 1),)), now_us
        )
        fields = dict.fromkeys(("stress_mpa", "lower_mpa", "upper_mpa"), stress_mpa)
        self.store.results.put(name, "stress", [Row(now_us, fields)])
        self.judge(hours, name)

    def judge(self, hours, name=None):
        name = name or self.names[0]
        region = _Picked(**vars(self.cycle.watches[name].region))
        self.alerts.judge_region(region, rules_of(self.config, name), hour(hours))

    def deliver(self, rounds=1):
        """Each round is a try that has waited out its pause."""
        for _ in range(rounds):
            self.delivery._retry.clear()
            for part in self.delivery.senders:
                self.delivery.deliver(part, START_US)

    def changes(self):
        rows = alerts_in(self.store, self.names[0])
        return [((time_us - START_US) / HOUR_US, state) for time_us, _, state in rows]

    def posted(self, index=0):
        waiting = self.store.outbox.waiting(self.keys[index])
        return [((m.created_us - START_US) / HOUR_US, m.title) for m in waiting]


class _Picked(Region):
    def is_behind(self):
        return False
