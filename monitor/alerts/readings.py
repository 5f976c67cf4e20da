"""The value that a rule judges now. Only the latest counts, so history announces nothing that is over."""

from typing import NamedTuple

from monitor.alerts.rules import Rule
from monitor.analyses import SERIES, Region
from monitor.records import Span
from monitor.store import Row
from monitor.times import DAY_US, parse_duration

# Results older than this no longer say what holds now; JMA's daily list alone comes up to 42 hours late.
_PRESENT_US = 2 * DAY_US
# A rule on events looks at those of this long, so one that is reported late still counts.
_EVENT_WINDOW_US = DAY_US


class Reading(NamedTuple):
    row: Row | None  # None: a day without events, or a value that has lapsed
    holds: bool
    until_us: int  # where the feed's data end


def feed_of(region: Region, rule: Rule) -> str:
    return SERIES[rule.series].feed(region.settings)


def read(region: Region, rule: Rule, was_firing: bool, now_us: int) -> Reading | None:
    """None if it is unknown whether the rule holds."""
    feed = feed_of(region, rule)
    until_us = region.store.inputs.covered_until_us(feed)
    if until_us is None or (now_us - until_us > _PRESENT_US and region.is_stale(feed, now_us)):
        return None
    if SERIES[rule.series].of_events:
        return _read_events(region, rule, was_firing, until_us, now_us)
    row = region.store.results.latest_with(region.name, rule.series, rule.field, rule.horizon)
    if row is None or _is_old(region, rule, row, now_us):
        has_lapsed = was_firing and _has_lapsed(region, rule, row, until_us)
        return Reading(None, False, until_us) if has_lapsed else None
    return Reading(row, rule.holds(row.fields[rule.field], was_firing), until_us)


def is_covered(region: Region, feed: str, span: Span) -> bool:
    timeline = region.timeline(feed)
    return timeline is not None and timeline.is_covered(span)


def _read_events(region: Region, rule: Rule, was_firing: bool, until_us: int, now_us: int) -> Reading | None:
    window = Span(until_us - _EVENT_WINDOW_US, now_us + 1)
    rows = (
        row for row in region.store.results.rows(region.name, rule.series, window) if rule.field in row.fields
    )
    row = (max if rule.is_above else min)(rows, key=lambda row: row.fields[rule.field], default=None)
    holds = row is not None and rule.holds(row.fields[rule.field], was_firing)
    # An empty window that the feed did not cover is unknown, and unknown clears nothing.
    if (
        was_firing
        and not holds
        and not is_covered(region, feed_of(region, rule), Span(window.start_us, until_us))
    ):
        return None
    return Reading(row, holds, until_us)


def _has_lapsed(region: Region, rule: Rule, row: Row | None, until_us: int) -> bool:
    """Whether the value is missing because the swarm is over, and not for want of data or of time."""
    spec = SERIES[rule.series]
    if not (row and spec.lapses and spec.holds_for_us and until_us - row.time_us > spec.holds_for_us):
        return False
    worked_us = region.store.results.latest(region.name, rule.series)[0].time_us
    is_behind = any(region.earthquakes(Span(worked_us + 1, until_us + 1)))
    return not is_behind and is_covered(
        region, feed_of(region, rule), Span(until_us - spec.holds_for_us, until_us)
    )


def _is_old(region: Region, rule: Rule, row: Row, now_us: int) -> bool:
    """Whether its successor is overdue, as in an outage."""
    if holds_for_us := SERIES[rule.series].holds_for_us:
        return now_us - row.time_us > holds_for_us
    if rule.series != "forecast":
        return False
    known_us = row.time_us + (parse_duration(rule.horizon) if rule.field == "observed" else 0)
    return now_us - known_us > region.settings.forecast.every_us
