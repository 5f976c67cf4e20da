"""Following a raw record as it grows: correct each hour, and refit on a timetable set by the data.

A refit reads only the last few months, so an hour costs the same after ten years as in the first.
"""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from monitor.numeric import Floats
from monitor.science.strain import levels, weather
from monitor.science.strain.fit import fit, is_enough
from monitor.science.strain.hindsight import correct
from monitor.science.strain.hours import Hour, hours_of
from monitor.science.strain.live import Live
from monitor.science.strain.model import Fit
from monitor.science.strain.record import SLACK_HOURS, Corrected, Record, hour_of

__all__ = ["Corrected", "Fit", "Observe", "Record", "Track", "advance", "correct", "start_track"]

# Gives at least the data with after < time <= until.
Observe = Callable[[float, float], Record]

WINDOW_HOURS = 90 * 24
_WARM_UP_HOURS = 72
_WAIT_SHARE_OF_AGE = 0.1
_WAIT_LIMITS_HOURS = (12, 7 * 24)
# Rain that adds this share to all that was seen before is worth a refit at once, and more as it drains.
_NEW_RAIN_SHARE = 0.7
_LEAST_RAIN_MM2 = 0.5
_LEAST_WAIT_AFTER_RAIN_HOURS = 4
FLAGS = ("provisional", "rain_suspect", "weather_missing", "warming_up")


@dataclass(frozen=True, eq=False)
class Schedule:
    window_hour: int  # the next fit's data begin after this, or later
    window_tanks_mm: Floats
    refit_hour: int | None = None
    new_rain_mm2: float = 0.0
    storm_hour: int = 0
    # Sums of the squares of the earthquakes' steps by the formula: since the last fit, and before it.
    new_quakes: float = 0.0
    known_quakes: float = 0.0


@dataclass(frozen=True, eq=False)
class Quiet:
    daily_largest: Floats = field(default_factory=lambda: np.empty(0))
    today_largest: float | None = None
    level: float | None = None
    provisional: bool = True


@dataclass(frozen=True, eq=False)
class Track:
    """All that must be kept between updates."""

    hour: int  # the last whole hour taken in, counted from 1970
    fit: Fit | None
    schedule: Schedule
    quiet: Quiet
    live: Live

    @property
    def time_days(self) -> float:
        return self.hour / 24


def start_track(first_days: float) -> Track:
    """The first row can be that of the first whole hour at or after `first_days`."""
    hour = int(hour_of(np.array([first_days]))[0]) - 1
    return Track(hour, None, Schedule(hour, np.zeros(len(weather.TANK_HOURS))), Quiet(), Live())


def advance(track: Track, observe: Observe, until_days: float) -> tuple[Track, Corrected]:
    """Take in the whole hours up to `until_days`; gives a row for each that has strain."""
    until_hour = math.floor(until_days * 24 + SLACK_HOURS)
    if until_hour <= track.hour:
        return track, _table([])
    record = _read(observe, track.hour - 1, until_hour)
    found, schedule, quiet, live = track.fit, track.schedule, track.quiet, deepcopy(track.live)
    rows = []
    for hour in hours_of(record, track.hour, until_hour):
        live.take_weather(hour)
        if hour.rain_mm > 0:
            schedule = replace(schedule, new_rain_mm2=schedule.new_rain_mm2 + hour.rain_mm**2)
        if hour.formula_step:
            schedule = replace(schedule, new_quakes=schedule.new_quakes + hour.formula_step**2)
        if not math.isnan(hour.value):
            last_fit = found
            if found and _awaits_sign(found, live, hour.number):
                schedule = replace(schedule, refit_hour=hour.number)
            found, schedule = _refit_if_due(found, schedule, observe, hour.number)
            corrected, increment, change = live.take_strain(hour, found, found is not last_fit)
            noise_level, alert_level, rain_suspect = _judge(found, quiet, live, change)
            values = (hour.number / 24, hour.value, *live.parts.tolist(), corrected, increment, change)
            flags = (quiet.provisional, rain_suspect, _lacks_weather(record, hour), found is None)
            rows.append((*values, noise_level, alert_level, *flags))
            if not math.isnan(change):
                quiet = replace(quiet, today_largest=max(quiet.today_largest or 0.0, abs(float(change))))
        if hour.number % 24 == 0 and quiet.today_largest is not None:
            daily_largest = np.append(quiet.daily_largest, quiet.today_largest)[-levels.DAYS_KEPT :]
            level, provisional = levels.level_one(daily_largest)
            quiet = Quiet(daily_largest, None, None if math.isnan(level) else level, provisional)
    return Track(until_hour, found, schedule, quiet, live), _table(rows)


def _read(observe: Observe, after_hour: int, until_hour: int) -> Record:
    return observe(after_hour / 24, until_hour / 24).in_hours(after_hour, until_hour)


def _lacks_weather(record: Record, hour: Hour) -> bool:
    return (record.pressure_days is not None and math.isnan(hour.pressure_hpa)) or (
        record.rain_days is not None and math.isnan(hour.rain_mm)
    )


def _awaits_sign(found: Fit, live: Live, hour: int) -> bool:
    """Whether a swarm's small steps are piling up with no sign to remove them by."""
    is_rested = hour - 24 * found.fitted_days >= _WAIT_LIMITS_HOURS[0]
    return not found.coseismic_factor and is_rested and live.recent_formula.sum() > 10 * found.noise.sd(1)


def _refit_if_due(
    found: Fit | None, schedule: Schedule, observe: Observe, hour: int
) -> tuple[Fit | None, Schedule]:
    if schedule.refit_hour is None:
        return found, replace(schedule, refit_hour=hour + _WARM_UP_HOURS)
    known_mm2 = found.rain.evidence_mm2 if found and found.rain else 0.0
    is_storm = found is not None and schedule.new_rain_mm2 > max(_NEW_RAIN_SHARE * known_mm2, _LEAST_RAIN_MM2)
    is_swarm = found is not None and schedule.new_quakes > max(schedule.known_quakes, found.noise.sd(1) ** 2)
    if hour < schedule.refit_hour and not is_storm and not is_swarm:
        return found, schedule

    record = _read(observe, schedule.window_hour, hour)
    window_hour = max(schedule.window_hour, hour - WINDOW_HOURS)
    tanks_mm = schedule.window_tanks_mm
    if window_hour > schedule.window_hour:
        start = (schedule.window_hour / 24, tanks_mm)
        record_then = record.in_hours(until_hour=window_hour)
        at_days = np.array([window_hour / 24])
        tanks_mm = weather.tank_levels_mm(record_then.rain_days, record_then.rain_mm, at_days, start)[0]
        record = record.in_hours(window_hour)
    age_hours = 24 * (record.time_days[-1] - record.time_days[0]) if len(record.time_days) else 0.0
    # After an outage longer than the window, the old fit serves through a new warm-up.
    if age_hours >= _WARM_UP_HOURS - 1 and is_enough(record.time_days):
        found = fit(record, (window_hour / 24, tanks_mm), found)

    storm_hour = hour if is_storm else schedule.storm_hour
    wait_hours = min(max(_WAIT_SHARE_OF_AGE * age_hours, _WAIT_LIMITS_HOURS[0]), _WAIT_LIMITS_HOURS[1])
    wait_hours = min(wait_hours, max((hour - storm_hour) / 2, _LEAST_WAIT_AFTER_RAIN_HOURS))
    # Old earthquakes fade, so that one great step does not hold off refits for ever.
    quakes = (schedule.known_quakes + schedule.new_quakes) * (1.0 if is_swarm else 0.5)
    return found, Schedule(window_hour, tanks_mm, hour + round(wait_hours), 0.0, storm_hour, 0.0, quakes)


def _at_both_ends(ages_hours: Floats) -> Floats:
    """A lapse in the middle of the day has been made up, and does not touch its change."""
    return np.array([ages_hours[0] + ages_hours[-1]])


def _judge(found: Fit | None, quiet: Quiet, live: Live, change: float) -> tuple[float, int, bool]:
    if found is None:
        return math.nan, 0, False
    changes = np.array([change])
    stale_hours = _at_both_ends(live.pressure_ages_hours), _at_both_ends(live.neighbour_ages_hours)
    level = np.array([math.nan if quiet.level is None else quiet.level])
    level = levels.widened(found, level, np.array([live.rain_doubt(found)]), stale_hours)
    is_suspect = levels.rain_suspect(found, changes, live.recent_rain_mm.sum(keepdims=True))
    return float(level[0]), int(levels.alert_level(changes, level)[0]), bool(is_suspect[0])


def _table(rows: list[tuple[float, ...]]) -> Corrected:
    names = [each.name for each in fields(Corrected)]
    kinds: dict[str, Any] = {"alert_level": np.int64, **dict.fromkeys(FLAGS, bool)}
    columns = np.array(rows, float).reshape(-1, len(names)).T
    return Corrected(
        *(column.astype(kinds.get(name, float)) for name, column in zip(names, columns, strict=True))
    )
