"""The live service: a scheduler that drives the cycle and empties the outbox."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial

from monitor.config import Config
from monitor.errors import MonitorError
from monitor.feeds import FeedError, StoppedError
from monitor.feeds.backoff import Backoff
from monitor.outputs.channels import Channel
from monitor.outputs.series import FEEDS, NO_REGION
from monitor.service import misdated, systemd
from monitor.service.clock import Clock
from monitor.service.cycle import Cycle, Progress
from monitor.service.delivery import Delivery
from monitor.service.health import EXTRA_ANALYSIS, Part
from monitor.service.underway import Underway
from monitor.store import Row, Store
from monitor.store.store import sole_writer
from monitor.times import LATEST_US, MINUTE_US, SECOND_US

log = logging.getLogger(__name__)

HEARTBEAT_US = 30 * SECOND_US
_DELIVERY_EVERY_S = 0.1
_SLOW_QUEUE_EVERY_S = 2.0
# So that a long history or a backlog of waveforms holds up no other slow work.
_SLOW_TURN_S = 30.0
_ATTEND_EVERY_S = 0.1
_FEED_ROW_EVERY_US = 10 * MINUTE_US
_LONGEST_BACKOFF_US = 10 * MINUTE_US
_START_GRACE_S = 60.0
_HUNG_AFTER_S = 600.0


@contextmanager
def open_daemon(
    config: Config,
    channels: list[Channel],
    clock: Clock,
    stop: threading.Event,
    progress: Progress | None = None,
) -> Iterator["Daemon"]:
    with sole_writer(config.data_dir), Store(Store.path_of(config.data_dir, "live"), "live") as store:
        store.retention.apply(config.retention_us, clock.now_us())
        cycle = Cycle(config, store, clock.now_us(), [channel.key for channel in channels], stop, progress)
        with closing(Delivery(config, store, channels, cycle.health, stop)) as delivery:
            cycle.health.forget_all_but({*cycle.parts(), *delivery.senders, ("heartbeat",)})
            yield Daemon(cycle, delivery, clock)


class Daemon:
    def __init__(self, cycle: Cycle, delivery: Delivery, clock: Clock) -> None:
        self.cycle, self.delivery, self.clock = cycle, delivery, clock
        self._unpolled = set(cycle.intakes)
        self._started_s = time.monotonic()
        self._backoffs = {
            name: Backoff(intake.feed.settings.every_us, _LONGEST_BACKOFF_US)
            for name, intake in cycle.intakes.items()
        }
        self._underway, self._show_progress = Underway(), cycle.progress
        cycle.progress = self._got_further
        # A thread that waits for its turn at a region is not hanging.
        self._turns = {region: threading.Lock() for region in cycle.watches}
        self.has_outgrown_retention = False

    def run_once(self) -> bool:
        """Poll, update and deliver; returns whether every part worked."""
        cycle, now_us = self.cycle, self.clock.now_us
        with suppress(StoppedError):
            self._beat(once=True)
            with ThreadPoolExecutor() as pool:
                list(pool.map(self._poll, cycle.intakes))
            cycle.settle(now_us(), before_slow=self._deliver_all)
            self._beat(once=True)
            self._deliver_all()
            return not any(
                map(cycle.health.error_of, {*cycle.parts(), *self.delivery.senders, ("heartbeat",)})
            )
        return False

    def run(self, attend: Callable[[], None] = lambda: None) -> None:
        """Until the stop event is set, calling `attend` often. Work in hand ends at its next commit."""
        from monitor.service.schedule import Job, Schedule

        cycle, clock = self.cycle, self.clock
        beat_s = max(clock.real_seconds(HEARTBEAT_US), 0.5)
        jobs: list[Job] = [
            (self._beat_and_ping, min(beat_s, systemd.watchdog_interval_s())),
            (self._look_for_silence, beat_s),
            (self._work_slowly, _SLOW_QUEUE_EVERY_S),
        ]
        for name, intake in cycle.intakes.items():
            jobs.append((partial(self._follow, name), clock.real_seconds(intake.feed.settings.every_us)))
        for part in self.delivery.senders:
            jobs.append((partial(self._deliver, part), _DELIVERY_EVERY_S))

        log.info("watching %s; results in %s", ", ".join(cycle.watches), cycle.store.path)
        self._beat()
        schedule = Schedule(jobs)
        schedule.start()
        try:
            while not cycle.stop.wait(_ATTEND_EVERY_S):
                schedule.follow_clock()
                attend()
        finally:
            cycle.stop.set()
            schedule.close()
        with cycle.health.guard(("heartbeat",), clock.now_us()):
            cycle.store.facts.put(("heartbeat",), {"time_us": clock.now_us(), "running": False})
        log.info("stopped")

    def _got_further(self, what: str, time_us: int) -> None:
        self._underway.got_further()
        self._show_progress(what, time_us)

    def _poll(self, feed: str) -> None:
        with self._underway.on(("feed", feed)):
            if changed := self.cycle.poll(feed, self.clock.now_us()):
                log.info("feed %s: %d records new, revised or withdrawn", feed, changed)
        self._unpolled.discard(feed)

    def _follow(self, feed: str) -> None:
        cycle, backoff, now_us = self.cycle, self._backoffs[feed], self.clock.now_us()
        if not backoff.is_resting(feed, now_us):
            until_us = cycle.store.inputs.covered_until_us(feed)
            self._poll(feed)
            # A feed that fails only on some old file still brings news, and is asked as often as ever.
            if (
                cycle.health.error_of(("feed", feed))
                and cycle.store.inputs.covered_until_us(feed) == until_us
            ):
                backoff.failed(feed, now_us)
            else:
                backoff.succeeded(feed)
        for region in filter(self._is_ready, cycle.regions_of(feed)):
            with self._turns[region], self._underway.on(("region", region)):
                self._update(region)
        cycle.judge_feed(feed, self.clock.now_us())

    def _update(self, region: str) -> None:
        now_us = self.clock.now_us()
        with self.cycle.health.guard(_update_of("region", region), now_us):
            self.cycle.update(region, now_us)

    def _is_ready(self, region: str, for_slow_work: bool = False) -> bool:
        """After a start, wait a little for the driver, or the first forecast would lack it."""
        settings = self.cycle.watches[region].region.settings
        has_waited = time.monotonic() - self._started_s > _START_GRACE_S
        awaited = settings.feeds if for_slow_work or settings.has_slip_driver else settings.driver_feeds
        return self._unpolled.isdisjoint([settings.catalog, *(() if has_waited else awaited)])

    def _look_for_silence(self) -> None:
        """A poll that never returns, as on a dead network disk, cannot report itself."""
        cycle, now_us = self.cycle, self.clock.now_us()
        for kind, feed in self._underway.still_for(_HUNG_AFTER_S):
            if kind == "feed":
                error = FeedError("a poll hangs; check the feed's server or disk")
                cycle.health.failed((kind, feed), error, now_us)
                cycle.judge_feed(feed, now_us)
        # A failure from before a restart may be mended, and only not yet tried again.
        if time.monotonic() - self._started_s > _START_GRACE_S:
            cycle.judge_stalls(now_us)

    def _deliver(self, part: tuple[str, ...]) -> None:
        self.delivery.deliver(part, self.clock.now_us())

    def _deliver_all(self) -> None:
        for part in self.delivery.senders:
            self._deliver(part)

    def _work_slowly(self) -> None:
        """The slow queue. Rules see its results at the region's next poll."""
        for region, watch in self.cycle.watches.items():
            if watch.has_slow_work and self._is_ready(region, for_slow_work=True):
                work, now_us = ("slow", region), self.clock.now_us()
                with self._underway.on(work), self.cycle.health.guard(_update_of(*work), now_us):
                    self.cycle.update_slowly(region, now_us, _SLOW_TURN_S)

    def _beat_and_ping(self) -> None:
        """A restart may mend a computation that hangs, but no feed and no disk, which report themselves."""
        cycle = self.cycle
        self._beat()
        hung = [work for work in self._underway.still_for(_HUNG_AFTER_S) if work[0] != "feed"]
        for work in hung:
            cycle.health.failed(_update_of(*work), MonitorError("it hangs"), self.clock.now_us())
        if hung:
            return
        failing = [" ".join(part) for part in cycle.health.errors_since(LATEST_US)]
        state = f"Failing: {', '.join(failing[:5])}" if failing else "Working"
        systemd.notify(WATCHDOG=1, STATUS=state)

    def _beat(self, once: bool = False) -> None:
        """Show that the daemon is alive, and how old each feed's data are."""
        cycle, store, now_us = self.cycle, self.cycle.store, self.clock.now_us()
        with cycle.health.guard(("heartbeat",), now_us), store.transaction():
            if last := store.facts.get(("heartbeat",)):
                misdated.follow_clock(store, last["time_us"], now_us)
            store.facts.put(("heartbeat",), {"time_us": now_us, "running": not once})
            if retention_us := cycle.config.retention_us:
                self.has_outgrown_retention = store.retention.due_from_us(retention_us, now_us) is not None
            rows = []
            for name, intake in cycle.intakes.items():
                failing = bool(cycle.health.error_of(("feed", name)))
                fields = {"feed": name, "stale": intake.is_stale(now_us), "failing": failing}
                if (until_us := store.inputs.covered_until_us(name)) is not None:
                    fields["age_s"] = max(now_us - until_us, 0) // SECOND_US
                rows.append(Row(now_us - now_us % _FEED_ROW_EVERY_US, fields, name))
            store.results.put(NO_REGION, FEEDS.name, rows)


def _update_of(queue: str, region: str) -> Part:
    return (EXTRA_ANALYSIS, region, "slow queue") if queue == "slow" else ("analysis", region, "update")
