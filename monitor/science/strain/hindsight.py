"""Correcting a whole record with one fit, on its own samples."""

import numpy as np
from scipy.ndimage import median_filter

from monitor.numeric import Floats
from monitor.science.strain import coseismic, levels, robust, steps, weather
from monitor.science.strain.fit import LEAST_SAMPLES, drift_shapes, fit, is_enough
from monitor.science.strain.model import Fit
from monitor.science.strain.record import Corrected, Flags, Record, hour_of

_LONGEST_BRIDGE_HOURS = 48.0
_BESIDE_GAP_HOURS = 6.0


class TooShortError(ValueError):
    """The tide cannot be told from a signal."""


def correct(record: Record) -> tuple[Corrected, Fit]:
    record = record.in_hours()
    time_days = record.time_days
    if not is_enough(time_days):
        raise TooShortError(f"a fit needs a day of record, with samples in {LEAST_SAMPLES} different hours")
    found = fit(record)
    pressure_hpa, no_pressure = weather.interpolate(record.pressure_days, record.pressure_hpa, time_days)
    neighbour, no_neighbour = weather.interpolate(record.neighbour_days, record.neighbour, time_days)
    rates = found.drift_rates_per_day
    drift_per_day = drift_shapes(time_days, found.from_days, found.fitted_days, len(rates)) @ rates
    parts = {
        "tide": found.tide_at(time_days),
        "pressure": pressure_hpa * (found.per_hpa.value if found.per_hpa else 0.0),
        "rain": _rain(record, found),
        "drift": np.cumsum(drift_per_day * np.diff(time_days, prepend=time_days[0])),
        "neighbour": neighbour * (found.per_neighbour.value if found.per_neighbour else 0.0),
    }
    left = record.value - sum(parts.values())
    no_rain = weather.rain_missing(record.rain_days, time_days)
    parts["steps"], parts["coseismic"] = _steps(record, found, np.diff(left), no_pressure[1:])
    corrected = left - parts["steps"] - parts["coseismic"]

    change = _change(time_days, corrected, 24)
    level, provisional = levels.level_one(_daily_largest(time_days, change))
    rain_doubt = levels.RAIN_MISFIT * np.nan_to_num(_change(time_days, parts["rain"], 24))
    stale_hours = _hours_in_last_day(time_days, no_pressure), _hours_in_last_day(time_days, no_neighbour)
    noise_level = levels.widened(found, np.full(len(time_days), level), rain_doubt, stale_hours)
    before_mm, fallen_mm = (
        weather.fallen_mm(record.rain_days, record.rain_mm, time_days - hours / 24)
        for hours in (levels.RAIN_MEMORY_HOURS, 0)
    )
    result = Corrected(
        time_days=time_days,
        raw=record.value,
        **parts,
        corrected=corrected,
        increment=_change(time_days, corrected, 1),
        change=change,
        noise_level=noise_level,
        alert_level=levels.alert_level(change, noise_level),
        provisional=np.full(len(time_days), provisional),
        rain_suspect=levels.rain_suspect(found, change, fallen_mm - before_mm),
        weather_missing=no_pressure | no_rain,
        warming_up=np.zeros(len(time_days), bool),
    )
    return result, found


def _rain(record: Record, found: Fit) -> Floats:
    if not (found.rain and found.rain.is_used):
        return np.zeros(len(record.time_days))
    used = found.rain.tank_per_mm != 0
    levels_mm = weather.tank_levels_mm(record.rain_days, record.rain_mm, record.time_days, tanks=used)
    return np.asarray(levels_mm @ found.rain.tank_per_mm[used], float)


def _steps(record: Record, found: Fit, moves: Floats, no_pressure: Flags) -> tuple[Floats, Floats]:
    """The running totals of the instrument's steps and of the earthquakes'."""
    length_hours = 24 * np.diff(record.time_days)
    spacing = float(np.median(length_hours))
    measured = coseismic.measure(record)
    formula = coseismic.by_formula(record, measured)[1:]
    quakes = measured[1:] + found.coseismic_factor * formula
    moves = moves - quakes
    is_gap = length_hours > max(3.5 * spacing, min(0.5, 20 * spacing))
    least_sd = max(robust.rounding_sd(np.diff(record.value)), 0.5 * found.noise.sd(spacing))

    # A step that the formula makes large is measured, even beside another.
    sd = max(robust.spread(moves), least_sd)
    # In a dense swarm enough other intervals must remain to show the rate.
    is_large = formula > np.maximum(steps.STEP_SDS * sd, 2 * median_filter(formula, 13))
    plain = ~is_gap & ~is_large
    if is_large.any() and plain.any():
        rate = steps.usual_rate(moves[plain], length_hours[plain])
        excess = moves - length_hours * np.interp(np.arange(len(moves)), np.flatnonzero(plain), rate)
        misfit = np.where(is_large & ~is_gap & (np.abs(excess) > 3 * sd), excess, 0)
        quakes, moves = quakes + misfit, moves - misfit

    stepped = np.zeros(len(moves))
    stepped[~is_gap] = steps.find(moves[~is_gap], length_hours[~is_gap], least_sd)
    by_quake = np.where(coseismic.shaken(record)[1:], stepped, 0)
    level = np.append(0, np.cumsum(np.where(is_gap, 0, moves - stepped)))
    watched_hours = np.append(0, np.cumsum(np.where(is_gap, 0, length_hours)))
    reach = max(_BESIDE_GAP_HOURS, 2 * spacing)
    gaps = np.flatnonzero(is_gap)
    sides = np.interp(watched_hours[gaps, None] + [-reach, 0, reach], watched_hours, level)
    for gap, rates in zip(gaps, np.diff(sides) / reach, strict=True):
        hours = length_hours[gap]
        gap_sd = found.noise.sd(hours)
        if no_pressure[gap] and found.per_hpa:
            gap_sd = float(np.hypot(gap_sd, min(found.per_hpa.hourly_sd * hours, found.per_hpa.daily_sd)))
        if hours > _LONGEST_BRIDGE_HOURS:
            stepped[gap] = moves[gap]
        elif not steps.could_be_signal(moves[gap], hours, tuple(rates), gap_sd):
            # Only a rate that both sides share is carried across.
            stepped[gap] = moves[gap] - np.median([0, *rates]) * hours
    return np.append(0, np.cumsum(stepped - by_quake)), np.append(0, np.cumsum(quakes + by_quake))


def _change(time_days: Floats, values: Floats, hours: float) -> Floats:
    """NaN where the earlier time has no samples around it."""
    earlier_days = time_days - hours / 24
    earlier, is_unknown = weather.interpolate(time_days, values, earlier_days)
    is_unknown |= earlier_days < time_days[0] - 1e-8
    if hours == 1:
        is_unknown |= np.diff(time_days, prepend=-np.inf) > 1.5 * max(weather.spacing_days(time_days), 1 / 24)
    return np.where(is_unknown, np.nan, values - values.mean() - earlier)


def _daily_largest(time_days: Floats, change: Floats) -> Floats:
    known = np.isfinite(change)
    day = (hour_of(time_days[known]) - 1) // 24
    starts = np.flatnonzero(np.diff(day, prepend=day[:1] - 1))
    return np.maximum.reduceat(np.abs(change[known]), starts)


def _hours_in_last_day(time_days: Floats, is_missing: Flags) -> Floats:
    hours = np.cumsum(is_missing * 24 * np.diff(time_days, prepend=time_days[0]))
    return np.asarray(hours - np.interp(time_days - 1, time_days, hours))
