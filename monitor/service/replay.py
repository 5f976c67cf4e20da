"""Running the cycle over the past, each moment seeing only what was known then."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.analyses.incremental import multiples
from monitor.config import Config
from monitor.errors import InputError, MonitorError
from monitor.feeds import Batch, FeedError
from monitor.records import ALL_TIME, Catalog, Series, Span, intersect
from monitor.service.clock import Clock
from monitor.service.cycle import Cycle
from monitor.service.intake import Intake
from monitor.store import Store
from monitor.store.store import sole_writer
from monitor.times import DAY_US, EARLIEST_US, LATEST_US, format_second

# A feed is read as of a little after the end, when JMA's daily list for the last day is out.
_SETTLING_US = 3 * DAY_US
_CYCLES_PER_COMMIT = 200


class _Playback:
    """A feed's whole record, handed over as it would have become known: at its time plus the feed's delay."""

    def __init__(self, intake: Intake, config: Config, read_us: int) -> None:
        self.intake, self.delay_us = intake, intake.feed.settings.delay_us
        self._given_us = EARLIEST_US
        with Store(Path(":memory:"), "replay") as scratch:
            reader = Intake(intake.name, intake.feed, config, scratch, read_us)
            try:
                for _ in reader.poll(read_us + self.delay_us):
                    pass
            except FeedError as error:
                mistake = MonitorError if intake.feed.fetches_history else InputError
                raise mistake(f"feed {intake.name}: {error}") from None
            read = scratch.inputs.events if intake.feed.record_type is Catalog else scratch.inputs.samples
            self.records: Catalog | Series = read(intake.name, ALL_TIME)
            self.coverage = scratch.inputs.coverage(intake.name)
            self.cursor, self.notes = reader.cursor, tuple(reader.notes)

    def give(self, now_us: int) -> None:
        span = Span(self._given_us, now_us - self.delay_us + 1)
        records = self.records[slice(*self.records.time_us.searchsorted(span))]
        covers = tuple(intersect(self.coverage, span))
        notes = self.notes if self._given_us == EARLIEST_US else None
        self.intake.take(Batch(self.cursor, records if len(records) else None, None, covers, notes), now_us)
        self._given_us = span.end_us

    def polls_us(self, time_us: NDArray[np.int64]) -> NDArray[np.int64]:
        """The first poll that would have brought the news of each time."""
        every_us = self.intake.feed.settings.every_us
        polls_us: NDArray[np.int64] = -(-(time_us + self.delay_us) // every_us) * every_us
        return polls_us


def replay(config: Config, from_us: int, to_us: int, progress: Callable[[int], None]) -> None:
    """Replace the data folder's replay. An interrupted one leaves the earlier in place."""
    data_dir = config.data_dir
    if Store.path_of(data_dir, "live").exists():
        raise InputError(
            f"{data_dir} holds live results, which a replay must not touch; give it a folder of its own with --data-dir"
        )
    with sole_writer(data_dir):
        draft = data_dir / "replay-unfinished.sqlite"
        _remove(draft)
        try:
            with Store(draft, "replay") as store:
                _play(Cycle(config, store, from_us), Span(from_us, to_us), progress)
                store.facts.put(("replay",), {"from_us": from_us, "to_us": to_us})
            _remove(Store.path_of(data_dir, "replay"))
            draft.replace(Store.path_of(data_dir, "replay"))
        finally:
            _remove(draft)


def _remove(path: Path) -> None:
    for suffix in ("", "-wal", "-shm"):
        Path(f"{path}{suffix}").unlink(missing_ok=True)


def _play(cycle: Cycle, span: Span, progress: Callable[[int], None]) -> None:
    read_us = min(span.end_us + _SETTLING_US, max(Clock().now_us(), span.end_us))
    playbacks = {name: _Playback(intake, cycle.config, read_us) for name, intake in cycle.intakes.items()}
    _check_overlap(cycle, playbacks, span)
    needed_us, steps_us = _moments_us(cycle, playbacks, span)
    moments_us = np.union1d(needed_us, steps_us)
    is_needed = np.isin(moments_us, needed_us).tolist()
    has_own_rules = bool(cycle.config.alerts.rules)
    for first in range(0, len(moments_us), _CYCLES_PER_COMMIT):
        with cycle.store.transaction():
            for index, now_us in enumerate(moments_us[first : first + _CYCLES_PER_COMMIT].tolist(), first):
                # With no news only a firing alert, or a rule of the user's, can change at a step. The
                # step's results are the same when a later cycle writes them.
                if is_needed[index] or has_own_rules or cycle.alerts.firing():
                    for playback in playbacks.values():
                        playback.give(now_us)
                    cycle.settle(now_us)
                    progress(now_us)


def _check_overlap(cycle: Cycle, playbacks: dict[str, _Playback], span: Span) -> None:
    catalogs = {settings.catalog: playbacks[settings.catalog] for settings in cycle.config.regions.values()}
    if any(intersect(playback.coverage, span) for playback in catalogs.values()):
        return
    reach = [
        f"{name} covers {format_second(p.coverage[0].start_us)} to {format_second(p.coverage[-1].end_us)}"
        if p.coverage
        else f"{name} covers no time. {' '.join(p.notes)}"
        for name, p in catalogs.items()
    ]
    raise InputError(f"no catalog has data between --from and --to: {'; '.join(reach)}")


def _moments_us(
    cycle: Cycle, playbacks: dict[str, _Playback], span: Span
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """When there is news or a forecast is due, and when a step of the results becomes known."""
    needed, steps = [np.array(span)], []
    for watch in cycle.watches.values():
        settings, catalog = watch.region.settings, playbacks[watch.region.settings.catalog]
        assert isinstance(catalog.records, Catalog)
        events = catalog.records[
            watch.region.contains(catalog.records) & catalog.records.counts_in_rate(settings.m_min)
        ]
        needed += [catalog.polls_us(events.time_us), multiples(settings.forecast.every_us, *span)]
        (needed if settings.driver else steps).append(catalog.polls_us(multiples(settings.step_us, *span)))
    for playback in playbacks.values():
        stale_us = playback.intake.feed.stale_after_us(playback.cursor) - playback.delay_us + 1
        edges_us = [edge for start_us, end_us in playback.coverage for edge in (start_us, end_us + stale_us)]
        needed.append(
            playback.polls_us(np.array([edge for edge in edges_us if edge < LATEST_US], dtype=np.int64))
        )
    return np.clip(np.concatenate(needed), *span), np.clip(np.concatenate([needed[0], *steps]), *span)
