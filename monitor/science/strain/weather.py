"""Bringing pressure and rain, each at its own rate, to the times of the strain."""

import numpy as np

from monitor.numeric import Floats
from monitor.science._jit import kernel
from monitor.science.strain.record import Flags

# Two neighbours among these stand in for any time constant between them. The last tank never drains.
TANK_HOURS = np.append(2 * 1.6 ** np.arange(16), 1e9)
HOURLY_DECAY = np.exp(-1 / TANK_HOURS)
HOURLY_FILL = -np.expm1(-1 / TANK_HOURS) * TANK_HOURS
_BRIDGED_DAYS = 3.01 / 24
_SLACK_DAYS = 1e-8


def spacing_days(time_days: Floats) -> float:
    return float(np.median(np.diff(time_days))) if len(time_days) > 1 else 1 / 24


def interpolate(sample_days: Floats | None, values: Floats | None, at_days: Floats) -> tuple[Floats, Flags]:
    """The values about their mean, and where no sample is near enough to vouch for them."""
    if sample_days is None or values is None or not len(values):
        return np.zeros(len(at_days)), np.full(len(at_days), sample_days is not None)
    spacing = spacing_days(sample_days)
    after = np.minimum(sample_days.searchsorted(at_days), len(values) - 1)
    to_before, to_after = at_days - sample_days[np.maximum(after - 1, 0)], sample_days[after] - at_days
    is_near = np.minimum(np.abs(to_before), np.abs(to_after)) <= 0.55 * spacing + _SLACK_DAYS
    is_bridged = (
        (to_before > 0) & (to_after > 0) & (to_before + to_after <= max(1.5 * spacing, _BRIDGED_DAYS))
    )
    return np.interp(at_days, sample_days, values - values.mean()), ~(is_near | is_bridged)


def _interval_starts(rain_days: Floats) -> Floats:
    """A sample after a gap holds one usual interval's rain, not the gap's."""
    usual = spacing_days(rain_days)
    lengths = np.diff(rain_days, prepend=-np.inf)
    return rain_days - np.where(lengths <= 1.5 * usual, lengths, usual)


def rain_missing(rain_days: Floats | None, at_days: Floats) -> Flags:
    if rain_days is None or not len(rain_days):
        return np.full(len(at_days), rain_days is not None)
    holder = np.minimum(rain_days.searchsorted(at_days - _SLACK_DAYS), len(rain_days) - 1)
    starts = _interval_starts(rain_days)[holder]
    return (at_days > rain_days[holder] + _SLACK_DAYS) | (at_days < starts - _SLACK_DAYS)


def fallen_mm(rain_days: Floats | None, rain_mm: Floats | None, at_days: Floats) -> Floats:
    """The total so far, with each sample spread evenly over its interval."""
    if rain_days is None or rain_mm is None or not len(rain_mm):
        return np.zeros(len(at_days))
    total = np.cumsum(rain_mm)
    edges = np.column_stack([_interval_starts(rain_days), rain_days]).ravel()
    return np.interp(at_days, np.maximum.accumulate(edges), np.column_stack([total - rain_mm, total]).ravel())


def tank_levels_mm(
    rain_days: Floats | None,
    rain_mm: Floats | None,
    at_days: Floats,
    start: tuple[float, Floats] | None = None,
    tanks: Flags | slice = slice(None),
) -> Floats:
    """A column for each tank. `start` is a time and the levels then; by default they begin empty."""
    rain_days = np.empty(0) if rain_days is None else rain_days
    start_days, levels_mm = start or (min([at_days[0], *rain_days[:1]]) - 1, np.zeros(len(TANK_HOURS)))
    grid_days = np.unique(np.concatenate([[start_days], at_days, rain_days, _interval_starts(rain_days)]))
    grid_days = grid_days[grid_days >= min(start_days, at_days[0])]
    added_mm = np.diff(fallen_mm(rain_days, rain_mm, grid_days))
    levels = _fill(24 * np.diff(grid_days), added_mm, levels_mm[tanks].copy(), TANK_HOURS[tanks].copy())
    return levels[grid_days.searchsorted(at_days)]


@kernel
def _fill(interval_hours: Floats, added_mm: Floats, start_mm: Floats, tank_hours: Floats) -> Floats:
    levels = np.empty((len(added_mm) + 1, len(tank_hours)))
    for tank in range(len(tank_hours)):
        levels[0, tank] = start_mm[tank]
        for at in range(len(added_mm)):
            drains = interval_hours[at] / tank_hours[tank]
            lost = -np.expm1(-drains)
            levels[at + 1, tank] = levels[at, tank] * (1 - lost) + added_mm[at] * lost / drains
    return levels
