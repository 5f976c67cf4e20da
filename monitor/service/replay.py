"""Running the cycle over the past, each moment seeing only what was known then."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.alerts.rules import Rule
from monitor.alerts.silences import planned
from monitor.alerts.tally import ANYONE, count_messages
from monitor.analyses import SERIES, Analysis
from monitor.analyses.incremental import multiples
from monitor.config import Config
from monitor.errors import InputError
from monitor.records import Catalog, Span, intersect
from monitor.service.clock import Clock
from monitor.service.cycle import Cycle
from monitor.service.playback import Playback
from monitor.store import Store
from monitor.store.store import sole_writer
from monitor.times import DAY_US, LATEST_US, format_second

# A feed is read as of a little after the end, when JMA's daily list for the last day is out.
_SETTLING_US = 3 * DAY_US
_CYCLES_PER_COMMIT = 200
_STEP_SERIES = ("stress", "background")


def replay(config: Config, from_us: int, to_us: int, progress: Callable[[int], None]) -> None:
    """Replace the data folder's replay. An interrupted one leaves the earlier in place."""
    data_dir = config.data_dir
    if Store.path_of(data_dir, "live").exists():
        raise InputError(
            f"{data_dir} holds live results, which a replay must not touch; "
            "give it a folder of its own with --data-dir"
        )
    with sole_writer(data_dir):
        draft = data_dir / "replay-unfinished.sqlite"
        _remove(draft)
        try:
            with Store(draft, "replay") as store:
                channels = [ANYONE, *dict.fromkeys(address.key for address in config.alerts.notify)]
                _play(Cycle(config, store, from_us, channels), Span(from_us, to_us), progress)
                count_messages(store)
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
    playbacks = {name: Playback(intake, cycle.config, read_us) for name, intake in cycle.intakes.items()}
    _check_overlap(cycle, playbacks, span)
    needed_us, steps_us = _moments_us(cycle, playbacks, span)
    moments_us = np.unique(needed_us).tolist()
    steps_us = np.setdiff1d(steps_us, needed_us)
    steps_before = np.split(steps_us, steps_us.searchsorted(moments_us))
    everything = {name: watch.analyses for name, watch in cycle.watches.items()}
    for watch in cycle.watches.values():
        watch.analyses = [analysis for analysis in watch.analyses if not _can_wait(analysis, watch.rules)]
    for first in range(0, len(moments_us), _CYCLES_PER_COMMIT):
        with cycle.store.transaction():
            for index, now_us in enumerate(moments_us[first : first + _CYCLES_PER_COMMIT], first):
                last_us = moments_us[index - 1] if index else now_us - 1
                _advance(cycle, playbacks, last_us, steps_before[index].tolist(), now_us)
                progress(now_us)
    for name, watch in cycle.watches.items():
        watch.analyses = everything[name]
    cycle.settle(span.end_us)


def _can_wait(analysis: Analysis, rules: list[Rule]) -> bool:
    written = {spec.name for spec in analysis.writes}
    return analysis.can_wait and not any(rule.series in written or rule.field == "observed" for rule in rules)


def _advance(
    cycle: Cycle, playbacks: dict[str, Playback], at_us: int, steps_us: list[int], goal_us: int
) -> None:
    """Go on to the next news, stopping wherever a hold time ends or a reminder is due."""
    may_leap = True
    while at_us < goal_us:
        stop_us = min([goal_us, *(due_us for due_us in _timers_us(cycle, playbacks) if due_us > at_us)])
        step_us = min([stop_us, *steps_us[bisect_right(steps_us, at_us) :][:1]])
        if step_us < stop_us and may_leap and (may_leap := _leap(cycle, playbacks, stop_us)):
            at_us = stop_us
        else:
            _step(cycle, playbacks, step_us)
            at_us = step_us


def _timers_us(cycle: Cycle, playbacks: dict[str, Playback]) -> Iterator[int]:
    """The daemon judges an alert after each poll of its feeds, so that is when it sees that time is up."""
    for (kind, name, _), due_us in cycle.alerts.timers():
        for feed in [name] if kind == "feed" else cycle.config.regions[name].feeds:
            yield _next_poll_us(cycle.config, feed, due_us)


def _next_poll_us(config: Config, feed: str, time_us: int) -> int:
    every_us = config.feeds[feed].every_us
    return -(-time_us // every_us) * every_us


def _step(cycle: Cycle, playbacks: dict[str, Playback], now_us: int) -> None:
    for playback in playbacks.values():
        playback.give(now_us)
    cycle.settle(now_us)


class _MissedAlertError(Exception):
    """Undoes a leap."""


def _leap(cycle: Cycle, playbacks: dict[str, Playback], now_us: int) -> bool:
    """Pass over the steps without news, unless a rule's condition would have begun or ended at one of them.

    A step's rows are the same when a later cycle writes them, so they tell afterwards whether one would.
    """
    firing, given_us = cycle.alerts.firing(), {name: p.given_us for name, p in playbacks.items()}
    pending = cycle.alerts.pending()
    rules = [
        (watch.region, rule, subject in firing, subject in pending)
        for name, watch in cycle.watches.items()
        for rule in watch.rules
        for subject in [("region", name, rule.name)]
    ]
    if cycle.health.errors_since(now_us) or any(_needs_steps(rule, any(state)) for _, rule, *state in rules):
        return False
    try:
        with cycle.store.transaction():
            _step(cycle, playbacks, now_us)
            for region, rule, was_firing, was_pending in rules:
                if rule.series in _STEP_SERIES:
                    passed = Span(given_us[region.settings.catalog], now_us)
                    rows = cycle.store.results.values(region.name, rule.series, passed, [rule.field])
                    held = was_firing != was_pending
                    if any(rule.holds(value, was_firing) != held for _, value in rows):
                        raise _MissedAlertError
    except _MissedAlertError:
        for name, playback in playbacks.items():
            playback.given_us = given_us[name]
        return False
    return True


def _needs_steps(rule: Rule, is_active: bool) -> bool:
    """Whether the rule can change between news without the rows of the steps showing it."""
    if SERIES[rule.series].comes_with_documents:
        return False
    if rule.series == "forecast":
        return rule.field == "observed"
    return is_active if rule.series == "events" else rule.series not in _STEP_SERIES


def _check_overlap(cycle: Cycle, playbacks: dict[str, Playback], span: Span) -> None:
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


def _news_us(cycle: Cycle, feed: str, playback: Playback) -> NDArray[np.int64]:
    """The times of a feed's documents, less those of earthquakes outside all its regions."""
    events, times_us = playback.records, playback.documents_us
    if not isinstance(events, Catalog) or not len(times_us):
        return times_us
    inside = np.any([cycle.watches[name].region.contains(events) for name in cycle.regions_of(feed)], axis=0)
    return np.setdiff1d(times_us, np.setdiff1d(events.time_us[~inside], events.time_us[inside]))


def _moments_us(
    cycle: Cycle, playbacks: dict[str, Playback], span: Span
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """When there is news or a forecast is due, and when a step of the results becomes known."""
    needed = [np.array(span)]
    steps: list[NDArray[np.int64]] = []
    for watch in cycle.watches.values():
        settings, catalog = watch.region.settings, playbacks[watch.region.settings.catalog]
        assert isinstance(catalog.records, Catalog)
        events = catalog.records[
            watch.region.contains(catalog.records) & catalog.records.counts_in_rate(settings.m_min)
        ]
        needed += [catalog.polls_us(events.time_us), multiples(settings.forecast.every_us, *span)]
        (needed if settings.driver else steps).append(catalog.polls_us(multiples(settings.step_us, *span)))
    for silence in planned(cycle.config):
        for edge_us in (silence.from_us or span.start_us, silence.until_us):
            needed.append(np.array([_next_poll_us(cycle.config, feed, edge_us) for feed in playbacks]))
    for name, playback in playbacks.items():
        needed.append(playback.polls_us(_news_us(cycle, name, playback)))
        stale_us = playback.intake.feed.stale_after_us(playback.cursor) - playback.delay_us + 1
        edges_us = [edge for start_us, end_us in playback.coverage for edge in (start_us, end_us + stale_us)]
        needed.append(
            playback.polls_us(np.array([edge for edge in edges_us if edge < LATEST_US], dtype=np.int64))
        )
    return np.clip(np.concatenate(needed), *span), np.clip(np.concatenate([needed[0], *steps]), *span)
