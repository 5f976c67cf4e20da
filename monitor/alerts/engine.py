"""Deciding when an alert fires and resolves. Its state, record and messages are committed together."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

from monitor.alerts import wording
from monitor.alerts.rules import STALE_FEED, Rule
from monitor.analyses import SERIES, Region, SeriesSpec
from monitor.analyses.region import STRAIN
from monitor.config import Config
from monitor.records import Span
from monitor.store import Row, Store
from monitor.times import DAY_US, parse_duration

log = logging.getLogger(__name__)

ALERTS = SeriesSpec(
    "alerts",
    {"rule": str, "state": str, "value": float, "feed": str, "title": str, "message": str},
    tags=("rule", "feed"),
)

# Results older than this no longer say what holds now; JMA's daily list alone comes up to 42 hours late.
_PRESENT_US = 2 * DAY_US
# A rule on events looks at those of this long, so one that is reported late still counts.
_EVENT_WINDOW_US = DAY_US


class Alerts:
    def __init__(self, config: Config, store: Store, channels: Sequence[str]) -> None:
        self._config, self._store, self._channels = config, store, channels

    def firing(self) -> dict[tuple[str, ...], Any]:
        """By ("region", name, rule) or ("feed", name, "stale-feed")."""
        return self._store.facts.of_kind("firing")

    def judge_region(self, region: Region, rules: Sequence[Rule], now_us: int) -> None:
        """Only the latest value counts, so loading history announces nothing that is over."""
        with self._store.transaction():
            for rule in () if region.is_behind() else rules:
                feed = region.settings.feeds[1 if SERIES[rule.series].of_driver else 0]
                until_us = self._store.inputs.covered_until_us(feed)
                if until_us is not None and not (
                    now_us - until_us > _PRESENT_US and region.is_stale(feed, now_us)
                ):
                    self._judge(region, rule, until_us, now_us)

    def _judge(self, region: Region, rule: Rule, until_us: int, now_us: int) -> None:
        subject = ("region", region.name, rule.name)
        was_firing = self._store.facts.get(("firing", *subject)) is not None
        if SERIES[rule.series].of_events:
            window = Span(until_us - _EVENT_WINDOW_US, now_us + 1)
            rows = [
                row
                for row in self._store.results.rows(region.name, rule.series, window)
                if rule.field in row.fields
            ]
            row = (max if rule.is_above else min)(rows, key=lambda row: row.fields[rule.field], default=None)
            # An empty window that the feed did not cover is unknown, and unknown clears nothing.
            is_unknown = (timeline := region.timeline()) is None or not timeline.is_covered(
                Span(window.start_us, until_us)
            )
            holds = row is not None and rule.holds(row.fields[rule.field], was_firing)
            if not holds and is_unknown:
                return
        else:
            row = self._store.results.latest_with(region.name, rule.series, rule.field, rule.horizon)
            if row is None or _is_old(region, rule, row, now_us):
                return
            holds = rule.holds(row.fields[rule.field], was_firing)
        if holds != was_firing:
            fields = {"rule": rule.name} | ({"value": float(row.fields[rule.field])} if row else {})
            text = wording.about_rule(region, rule, row, holds, now_us)
            self._change(subject, [region.name], holds, fields, text, now_us)

    def judge_feed(
        self, feed: str, regions: Sequence[str], is_stale: bool, cause: Callable[[], str], now_us: int
    ) -> None:
        subject = ("feed", feed, STALE_FEED)
        with self._store.transaction():
            if is_stale != (self._store.facts.get(("firing", *subject)) is not None):
                until_us = self._store.inputs.covered_until_us(feed)
                text = wording.about_feed(feed, regions, is_stale, until_us, cause(), now_us)
                self._change(subject, regions, is_stale, {"rule": STALE_FEED, "feed": feed}, text, now_us)

    def judge_stall(self, region: str, cause: str, now_us: int) -> None:
        """An analysis that keeps failing leaves a region as blind as a dead feed does."""
        subject = ("region", region, STALE_FEED)
        with self._store.transaction():
            if bool(cause) != (self._store.facts.get(("firing", *subject)) is not None):
                text = wording.about_stall(region, cause, now_us)
                self._change(subject, [region], bool(cause), {"rule": STALE_FEED}, text, now_us)

    def retire(self, is_configured: Callable[[tuple[str, ...]], bool], now_us: int) -> None:
        """Resolve the alerts whose rule, region or feed has left the configuration."""
        with self._store.transaction():
            for subject, state in self.firing().items():
                if not is_configured(subject):
                    kind, name, rule = subject
                    fields = {"rule": rule} | ({"feed": name} if kind == "feed" else {})
                    self._change(
                        subject, state["regions"], False, fields, wording.about_retired(name, rule), now_us
                    )

    def _change(
        self,
        subject: tuple[str, ...],
        regions: Sequence[str],
        firing: bool,
        fields: dict[str, Any],
        text: wording.Text,
        now_us: int,
    ) -> None:
        store = self._store
        if firing:
            store.facts.put(
                ("firing", *subject), {"since_us": now_us, "regions": list(regions), "title": text.title}
            )
        else:
            store.facts.remove(("firing", *subject))
        fields = fields | {
            "state": "firing" if firing else "resolved",
            "title": text.title,
            "message": text.body,
        }
        for region in regions:
            earlier = store.results.count(region, ALERTS.name, Span(now_us, now_us + 1))
            store.results.put(region, ALERTS.name, [Row(now_us, fields, f"{earlier:04d}")])
        store.outbox.post(self._channels, now_us, text.title, text.body, firing)
        if store.mode == "live":
            log.log(
                logging.WARNING if firing else logging.INFO, "%s. %s", text.title, text.body.split("\n")[0]
            )


def _is_old(region: Region, rule: Rule, row: Row, now_us: int) -> bool:
    """Whether its successor is overdue, as in an outage."""
    if rule.series == STRAIN:
        return now_us - row.time_us > _PRESENT_US
    if rule.series != "forecast":
        return False
    known_us = row.time_us + (parse_duration(rule.horizon) if rule.field == "observed" else 0)
    return now_us - known_us > region.settings.forecast.every_us
