"""From stations' readings to what a `gnss` feed delivers: the best of each day, and the days covered."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.records import Span, StationDays, merge
from monitor.times import DAY_US

# A station belongs to the network for this long after a reading.
_MEMBER_DAYS = 30
_COMMON_DAYS = (10, 60)  # the fewest and the most that measure the shift between rapids and finals
# Rapids that are this far off, in mm or microradians, count from another origin.
_OTHER_ORIGIN = 50.0


def continued(final: StationDays, rapid: StationDays) -> StationDays | None:
    """The finals, then the later rapids moved onto them. None if the two cannot be tied together."""
    later = rapid[rapid.day_us > final.day_us[-1]]
    if not len(later):
        return final
    _, in_final, in_rapid = np.intersect1d(final.day_us, rapid.day_us, True, return_indices=True)
    shift = np.zeros(3)
    if len(in_final):
        apart = (final.value[in_final] - rapid.value[in_rapid])[-_COMMON_DAYS[1] :]
        for axis, known in enumerate(np.isfinite(apart).T):
            shift[axis] = np.median(apart[known, axis]) if known.any() else 0
        if len(in_final) < _COMMON_DAYS[0] and np.abs(shift).max() < _OTHER_ORIGIN:
            shift[:] = 0
    elif (np.abs(later.value[:5, :2] - final.value[-1, :2]) > _OTHER_ORIGIN).all(axis=0).any():
        return None
    return final.updated(replace(later, value=later.value + shift))


def changes(old: StationDays | None, new: StationDays) -> StationDays:
    """The days that differ, with NaN for one taken out. Days beyond the ends of `new` stand."""
    if old is None:
        return new
    rows = np.minimum(old.day_us.searchsorted(new.day_us), len(old) - 1)
    is_known = old.day_us[rows] == new.day_us
    is_gone = (old.day_us > new.day_us[0]) & (old.day_us < new.day_us[-1])
    is_gone[rows[is_known]] = False
    is_same = is_known & (old.site == new.site)
    for before, after in ((old.value, new.value), (old.sigma, new.sigma)):
        is_same &= (before[rows].view(np.int64) == np.ascontiguousarray(after).view(np.int64)).all(axis=1)
    nothing = np.full((is_gone.sum(), 3), np.nan)
    return new[~is_same].updated(replace(new, day_us=old.day_us[is_gone], value=nothing, sigma=nothing))


def covered(stations: Sequence[StationDays], min_share: float, unread_us: Iterable[int]) -> list[Span]:
    """The days on which enough of the network reported, each with its end but not its start.

    `unread_us` has the last known day of each station whose file cannot be read now.
    """
    first_us = min(int(station.day_us[0]) for station in stations)
    count = (max(int(station.day_us[-1]) for station in stations) - first_us) // DAY_US + 1
    reporting, joining = np.zeros(count, int), np.zeros(count + _MEMBER_DAYS + 1, int)
    for station in stations:
        days = (station.day_us - first_us) // DAY_US
        reporting[days] += 1
        breaks = np.flatnonzero(np.diff(days) > _MEMBER_DAYS)
        joining[days[np.r_[0, breaks + 1]]] += 1
        joining[days[np.r_[breaks, -1]] + _MEMBER_DAYS] -= 1
    for last_us in unread_us:
        last = (last_us - first_us) // DAY_US
        joining[np.clip(last + 1, 0, count)] += 1
        joining[np.clip(last + _MEMBER_DAYS, 0, count)] -= 1
    is_enough = (reporting > 0) & (reporting >= min_share * joining.cumsum()[:count])
    edges: NDArray[np.int64] = np.flatnonzero(np.diff(np.r_[0, is_enough, 0])) * DAY_US + first_us + 1
    return merge(Span(*pair) for pair in edges.reshape(-1, 2).tolist())
