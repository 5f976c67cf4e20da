"""The step that an earthquake leaves in the 30 s after it."""

import numpy as np

from monitor.numeric import Floats
from monitor.science.strain import robust
from monitor.science.strain.record import Flags, Record, hour_of

_STEP_DAYS = 30 / 86400
_SAMPLES_AN_HOUR_TO_MEASURE = 12
_SIGNIFICANT_SDS = 4.0
_SLACK_DAYS = 1e-9


def nanostrain_of(magnitude: Floats) -> Floats:
    """Kumazawa, Ogata and others' law for the Higashi-Izu meter: ln(strain) = -34.81 + 3.23 M."""
    return 1e9 * np.exp(-34.81 + 3.23 * np.minimum(magnitude, 10))


def _spans(time_days: Floats, event_days: Floats) -> Flags:
    """Whether the interval that ends at each sample overlaps the 30 s after an event."""
    begun = event_days.searchsorted(time_days + _SLACK_DAYS)
    over = event_days.searchsorted(time_days - _STEP_DAYS + _SLACK_DAYS)
    return np.append(False, begun[1:] > over[:-1])[: len(time_days)]


def shaken(record: Record) -> Flags:
    return _spans(record.time_days, np.empty(0) if record.event_days is None else record.event_days)


def measure(record: Record) -> Floats:
    """The step in the interval that ends at each sample, where dense sampling shows one.

    Each hour is judged by its own samples, so that the result is causal on the hour.
    """
    steps = np.zeros(len(record.time_days))
    is_shaken, hour = shaken(record), hour_of(record.time_days)
    for each in np.unique(hour[is_shaken]):
        first, end = hour.searchsorted([each, each + 1])
        first += first == 0 or hour[first - 1] != each - 1
        during = is_shaken[first:end]
        if end - first < _SAMPLES_AN_HOUR_TO_MEASURE or np.count_nonzero(~during) < 6:
            continue
        moves, lengths = np.diff(record.value[first - 1 : end]), np.diff(record.time_days[first - 1 : end])
        off = np.abs(moves - np.median(moves[~during]))
        floor = robust.rounding_sd(moves)
        calm = ~during & (off <= 5 * max(robust.spread(off[~during]), floor))
        excess = moves - lengths * moves[calm].sum() / lengths[calm].sum()
        sd = max(float(excess[calm].std()), floor)
        for start, stop in np.flatnonzero(np.diff(during, prepend=False, append=False)).reshape(-1, 2):
            if abs(excess[start:stop].sum()) > _SIGNIFICANT_SDS * sd:
                steps[first + start : first + stop] = excess[start:stop]
    return steps


def unmeasured_sizes(record: Record, measured: Floats, by_hour: bool = False) -> Floats:
    """Each event's unsigned step by the formula, or 0. `by_hour` looks no further than the event's hour."""
    if record.event_days is None or record.event_magnitude is None or not record.nanostrain_per_unit:
        return np.zeros(0 if record.event_days is None else len(record.event_days))
    holder = record.time_days.searchsorted(record.event_days - _SLACK_DAYS)
    is_measured = np.append(measured, 0)[holder] != 0
    if by_hour:
        is_measured &= np.append(hour_of(record.time_days), 0)[holder] == hour_of(record.event_days)
    return np.where(is_measured, 0, nanostrain_of(record.event_magnitude) / abs(record.nanostrain_per_unit))


def by_formula(record: Record, measured: Floats) -> Floats:
    """The sum of those in the interval that ends at each sample."""
    count = len(record.time_days)
    if record.event_days is None:
        return np.zeros(count)
    holder = record.time_days.searchsorted(record.event_days - _SLACK_DAYS)
    return np.bincount(holder, unmeasured_sizes(record, measured), count + 1)[:count].astype(float)


def measured_sign(record: Record, measured: Floats) -> float:
    """1 or -1 if the measured steps follow the formula with that sign; else 0."""
    expected = by_formula(record, np.zeros(len(measured)))
    both = (measured != 0) & (expected != 0)
    ratios = measured[both] / expected[both]
    for sign in (1.0, -1.0):
        if np.count_nonzero((sign * ratios > 0.25) & (sign * ratios < 4)) >= max(3, 0.7 * len(ratios)):
            return sign
    return 0.0
