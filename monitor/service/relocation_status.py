"""What the status and the page say of a region's relocated events."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from monitor.analyses.picked.migration import MIGRATION
from monitor.analyses.picked.series import FIRST_LOCATIONS, LOCATIONS, SOLVED_MECHANISMS, SPECTRAL_LEVELS
from monitor.analyses.region import EVENT_SERIES
from monitor.config.mechanisms import MechanismSettings
from monitor.errors import some_of
from monitor.formats.reading import counted
from monitor.records import ALL_TIME, EventKind, Span
from monitor.science.location.active_cluster import ACTIVE_DAYS
from monitor.science.location.migration import LEAST_EVENTS
from monitor.store import Store
from monitor.times import DAY_US, format_duration

_COUNTED_EVENTS = 1000
_CHECKED_EVENTS = 20  # the latest, in which faults of the inputs are looked for
_NAMED_REASONS, _NAMED_STATIONS = 3, 8
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def read_relocation(
    store: Store, region: str, now_us: int, solving: MechanismSettings | None = None
) -> dict[str, Any]:
    results = store.results
    latest = results.values(region, LOCATIONS.name, ALL_TIME, ["depth_km", "reason"], _COUNTED_EVENTS)
    placed_us = [time_us for time_us, depth_km, _ in latest if depth_km is not None]
    reasons = Counter(reason or "unknown" for _, depth_km, reason in latest if depth_km is None)
    later = Span(latest[-1][0] + 1, ALL_TIME.end_us) if latest else ALL_TIME
    waiting = sum(
        kind == EventKind.EARTHQUAKE
        for series in EVENT_SERIES
        for _, kind in results.values(region, series, later, ["kind"], _COUNTED_EVENTS)
    )
    swarm = next((row.fields for row in results.latest(region, MIGRATION.name)), {})
    return {
        "headline": swarm_sentence(swarm, now_us - placed_us[-1]) if placed_us else "No event is relocated",
        "tally": ". ".join(
            [_tally_sentence(len(latest), reasons, waiting), *_faults(store, region, solving)]
        ),
        "events": len(latest),
        "not_relocated": dict(reasons.most_common()),
        "waiting": waiting,
    }


def _faults(store: Store, region: str, solving: MechanismSettings | None) -> Iterator[str]:
    """Those that leave no failure behind, only fewer or poorer results."""

    def latest(series: str, field: str, count: int = _CHECKED_EVENTS) -> list[Any]:
        return [value for _, value in store.results.values(region, series, ALL_TIME, [field], count)]

    unlisted = sorted(set(" ".join(filter(None, latest(FIRST_LOCATIONS.name, "unlisted_stations"))).split()))
    if unlisted:
        yield f"Picked lately, but not in the file of stations: {some_of(unlisted, _NAMED_STATIONS)}"
    if not solving:
        return
    if (counts := latest(FIRST_LOCATIONS.name, "polarities")) and max(counts) < solving.min_polarities:
        yield f"No recent event has the {solving.min_polarities} polarities that a mechanism needs"
    if solving.waveforms and (levels := latest(SPECTRAL_LEVELS.name, "levels")) and not any(levels):
        [reason] = latest(SPECTRAL_LEVELS.name, "reason", 1)
        yield f"No spectral level was measured for the last {counted(len(levels), 'event')} ({reason})"
    for suspects in filter(None, latest(SOLVED_MECHANISMS.name, "suspect_stations", 1)):
        yield f"First motions seem reversed at {', '.join(suspects.split())}"


def swarm_sentence(swarm: dict[str, Any], age_us: int) -> str:
    """From a row of `migration` and the age of the last relocated event."""
    age = format_duration(max(age_us, 0))
    if age_us > ACTIVE_DAYS * DAY_US:
        return f"The last relocated event was {age} ago"
    if "depth_km" not in swarm:
        return f"The latest relocated events form no cluster of {LEAST_EVENTS} or more"
    depth = "{depth_km:.1f} km deep (most events {top_km:.1f} to {bottom_km:.1f} km)".format(**swarm)
    return f"The active cluster is {depth}{_motion(swarm)}; last event {age} ago"


def _motion(swarm: dict[str, Any]) -> str:
    if "speed_km_per_day" not in swarm:
        return "; its events are too bunched in time to give a speed"
    span = f"over {format_duration(round(swarm['migration_days'] * DAY_US))}"
    if swarm["speed_lower_km_per_day"] > 0:
        return f", migrating {_heading(swarm)}at {_rate(swarm, 'speed')} {span}"
    if swarm["spreading_lower_km_per_day"] > 0:
        return f", spreading at {_rate(swarm, 'spreading')} {span}"
    return f", with no clear migration {span} (under {_figure(swarm['speed_upper_km_per_day'])} km/day)"


def _heading(swarm: dict[str, Any]) -> str:
    ways = [_COMPASS[round(swarm["azimuth"] / 45) % 8]] if "azimuth" in swarm else []
    ways += ["upward"] * (swarm["upward_lower_km_per_day"] > 0)
    ways += ["downward"] * (swarm["upward_upper_km_per_day"] < 0)
    return " and ".join(ways) + " " * bool(ways)


def _rate(swarm: dict[str, Any], name: str) -> str:
    value, lower, upper = (_figure(swarm[f"{name}{end}_km_per_day"]) for end in ("", "_lower", "_upper"))
    return f"{value} km/day (95%: {lower} to {upper})"


def _figure(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def _tally_sentence(events: int, reasons: Counter[str], waiting: int) -> str:
    named = reasons.most_common(_NAMED_REASONS)
    if others := reasons.total() - sum(count for _, count in named):
        named.append(("other reasons", others))
    tally = f"Relocated {events - reasons.total():,} of the last {events:,} events"
    if named:
        tally += ". Not relocated: " + "; ".join(f"{reason} ({count:,})" for reason, count in named)
    if waiting:
        tally += f". Still waiting: {'at least ' * (waiting >= _COUNTED_EVENTS)}{waiting:,} newer"
    return tally
