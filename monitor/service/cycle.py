"""The update cycle, the same live and in replay: take in inputs, update the analyses, judge the alerts.

The time is always passed in.
"""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf

from monitor.alerts import Alerts, rules_of
from monitor.alerts.rules import Rule
from monitor.analyses import ANALYSES, Analysis, Region
from monitor.config import Config
from monitor.feeds import FEED_KINDS, Scope, StoppedError
from monitor.records.rule_names import STALE_FEED
from monitor.service.health import EXTRA_ANALYSIS, REGION_PARTS, Health, Part
from monitor.service.intake import Intake, open_feed
from monitor.store import Store
from monitor.times import DAY_US, EARLIEST_US, MINUTE_US

_USUAL_HISTORY_US = 365 * DAY_US
_STALLED_AFTER_US = 30 * MINUTE_US

# Told what is being worked on, and the time in the data that the work has reached.
Progress = Callable[[str, int], None]


@dataclass
class Watch:
    region: Region
    analyses: list[Analysis]
    rules: list[Rule]

    @property
    def has_slow_work(self) -> bool:
        return any(analysis.is_slow for analysis in self.analyses)


class Cycle:
    def __init__(
        self,
        config: Config,
        store: Store,
        now_us: int,
        channels: Sequence[str] = (),
        stop: threading.Event | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.config, self.store, self.stop = config, store, stop or threading.Event()
        self.progress: Progress = progress or (lambda what, time_us: None)
        self.health = Health(store, config)
        self.alerts = Alerts(config, store, channels)
        self.watches: dict[str, Watch] = {}
        self.intakes: dict[str, Intake] = {}
        with store.transaction():
            for name in config.regions:
                with self.health.guard(("region", name), now_us), store.transaction():
                    self.watches[name] = self._watch(name, now_us)
            for name in filter(self.regions_of, config.feeds):
                self._open_intake(name, now_us)
            self.alerts.retire(self._is_configured, now_us)

    def _open_intake(self, name: str, now_us: int) -> None:
        try:
            feed = open_feed(self.config, name, self._scope(name), self.stop)
            self.intakes[name] = Intake(name, feed, self.config, self.store, now_us)
        except Exception as error:
            for region in self.regions_of(name):
                self.health.failed(("region", region), error, now_us)
                del self.watches[region]

    def _watch(self, name: str, now_us: int) -> Watch:
        settings = self.config.regions[name]
        since_us = settings.since_us
        catalog = self.config.feeds[settings.catalog]
        if since_us is None and FEED_KINDS[catalog.kind].fetches_history(catalog):
            since_us = (
                self.store.facts.get(("since", name)) or (now_us - _USUAL_HISTORY_US) // DAY_US * DAY_US
            )
            self.store.facts.put(("since", name), since_us)
        units = {feed: self.config.feeds[feed].output_unit for feed in settings.feeds}
        since_us = max(EARLIEST_US if since_us is None else since_us, self.store.retention.kept_from_us())
        region = Region(name, settings, self.store, since_us, self.is_stale, units)
        analyses = [kind(region) for kind in ANALYSES if kind.applies_to(settings)]
        for analysis in analyses:
            analysis.register()
        return Watch(region, analyses, rules_of(self.config, name))

    def _scope(self, feed: str) -> Scope:
        regions = [self.watches[name].region for name in self.regions_of(feed)]
        shapes = [region.settings.shape for region in regions]
        boxes = tuple(dict.fromkeys(shape.bounds() for shape in shapes if shape)) if all(shapes) else None
        return Scope(min(region.since_us for region in regions), boxes)

    def _is_configured(self, subject: tuple[str, ...]) -> bool:
        kind, name, rule = subject
        if kind == "feed":
            return any(name in settings.feeds for settings in self.config.regions.values())
        if name not in self.watches or rule == STALE_FEED:
            return name in self.config.regions
        return any(rule == other.name for other in self.watches[name].rules)

    def parts(self) -> set[Part]:
        parts: set[Part] = {(kind, name) for name in self.intakes for kind in ("feed", "feed alert")}
        parts |= {(kind, name) for name in self.config.regions for kind in ("region", "stall alert")}
        for name, watch in self.watches.items():
            parts |= {("alerts", name), *map(_part, watch.analyses)}
        return parts

    def regions_of(self, feed: str) -> list[str]:
        return [name for name, watch in self.watches.items() if feed in watch.region.settings.feeds]

    def is_stale(self, feed: str, now_us: int) -> bool:
        return self.intakes[feed].is_stale(now_us)

    def poll(self, feed: str, now_us: int) -> int:
        """Returns the number of records that changed."""
        intake, changed = self.intakes[feed], 0
        if not intake.is_asked_to_wait(now_us):
            with self.health.guard(("feed", feed), now_us):
                for count in intake.poll(now_us):
                    changed += count
                    self._report(f"feed {feed}", self.store.inputs.covered_until_us(feed))
        return changed

    def update(self, region: str, now_us: int) -> None:
        """For one thread at a time in each region."""
        watch = self.watches[region]
        for analysis in watch.analyses:
            if not analysis.is_slow:
                self._run(analysis, now_us)
        self._judge(watch, now_us)

    def update_slowly(self, region: str, now_us: int, turn_s: float = inf) -> None:
        """For one thread alone, which may run beside `update`. Each analysis has about `turn_s`."""
        for analysis in self.watches[region].analyses:
            if analysis.is_slow:
                analysis.turn_ends_s = time.monotonic() + turn_s
                self._run(analysis, now_us)

    def _run(self, analysis: Analysis, now_us: int) -> None:
        with self.health.guard(_part(analysis), now_us):
            for time_us in analysis.update(now_us):
                self._report(f"{analysis.region.name} {analysis.name}", time_us)

    def _judge(self, watch: Watch, now_us: int) -> None:
        with self.health.guard(("alerts", watch.region.name), now_us):
            rules = [rule for rule in watch.rules if self._is_sound(watch, rule)]
            self.alerts.judge_region(watch.region, rules, now_us)

    def _is_sound(self, watch: Watch, rule: Rule) -> bool:
        """A failing analysis leaves old values, which must neither fire nor clear an alert."""
        needed = (a for a in watch.analyses if any(spec.name in (rule.series, "events") for spec in a.writes))
        return not any(self.health.error_of(_part(analysis)) for analysis in needed)

    def judge_feed(self, feed: str, now_us: int) -> None:
        def cause() -> str:
            if (self.store.inputs.covered_until_us(feed) or now_us) > now_us:
                return "the data reach past this machine's time; check its clock"
            return self.health.error_of(("feed", feed)) or " ".join(self.intakes[feed].notes)

        with self.health.guard(("feed alert", feed), now_us):
            self.alerts.judge_feed(feed, self.regions_of(feed), self.is_stale(feed, now_us), cause, now_us)

    def judge_stalls(self, now_us: int) -> None:
        errors = self.health.errors_since(now_us - _STALLED_AFTER_US)
        for region in self.config.regions:
            causes = [
                f"{' '.join(part)}: {error}"
                for part, error in errors.items()
                if part[0] in REGION_PARTS and part[1] == region
            ]
            with self.health.guard(("stall alert", region), now_us):
                self.alerts.judge_stall(region, "; ".join(causes), now_us)

    def settle(self, now_us: int, before_slow: Callable[[], None] = lambda: None) -> None:
        """All that follows once every feed has been taken in."""
        for region in self.watches:
            self.update(region, now_us)
        for region, watch in self.watches.items():
            if watch.has_slow_work:
                before_slow()
                self.update_slowly(region, now_us)
                # What they wrote may feed another analysis, or a rule.
                self.update(region, now_us)
        for feed in self.intakes:
            self.judge_feed(feed, now_us)
        self.judge_stalls(now_us)

    def _report(self, what: str, time_us: int | None) -> None:
        if self.stop.is_set():
            raise StoppedError
        if time_us is not None:
            self.progress(what, time_us)


def _part(analysis: Analysis) -> Part:
    kind = EXTRA_ANALYSIS if analysis.is_extra or analysis.is_slow else "analysis"
    return (kind, analysis.region.name, analysis.name)
