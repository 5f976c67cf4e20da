"""Bringing fast samples down to one value a step. A value depends on its own step's samples alone."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.records import Series, Span

_LEAST_FILLED_SHARE = 0.9


class Samples(NamedTuple):
    """In time order. NaN is a sample that the source itself marks as missing."""

    time_us: NDArray[np.int64]
    value: NDArray[np.float64]
    interval_us: NDArray[np.int64]  # the time that each speaks for, up to its own

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))

    def at(self, rows: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Samples":
        return Samples(self.time_us[rows], self.value[rows], self.interval_us[rows])

    def within(self, span: Span) -> "Samples":
        return self.at(slice(*self.time_us.searchsorted(span)))

    def known(self) -> "Samples":
        return self.at(~np.isnan(self.value))

    def series(self) -> Series:
        return Series(self.time_us, self.value)

    def spans(self, hole_in_intervals: float = 1.5) -> list[Span]:
        """A value speaks for the time since the one before it; after a hole, for one interval only."""
        time_us, _, interval_us = self
        if not len(time_us):
            return []
        after_holes = np.flatnonzero(np.diff(time_us) > hole_in_intervals * interval_us[1:]) + 1
        return [
            Span(int(time_us[first] - interval_us[first]) + 1, int(time_us[last]) + 1)
            for first, last in zip([0, *after_holes], [*(after_holes - 1), -1], strict=True)
        ]


def joined(parts: list[Samples]) -> Samples:
    """Of samples within half an interval of each other, the known one from the latest part stays."""
    every = Samples(*map(np.concatenate, zip(Samples.none(), *parts, strict=True)))
    if (2 * np.diff(every.time_us) >= every.interval_us[1:]).all():
        return every
    order = np.argsort(every.time_us, kind="stable")
    time_us, value, interval_us = every.at(order)
    is_apart = 2 * np.diff(time_us) >= np.minimum(interval_us[1:], interval_us[:-1])
    rank = order + len(order) * ~np.isnan(value)
    return every.at(np.maximum.reduceat(rank, np.flatnonzero(np.r_[True, is_apart])) % len(order))


def whole_steps(span: Span, step_us: int) -> Span:
    """Widened to whole steps. A step holds the instant at its end, not the one at its start."""
    return Span((span.start_us - 1) // step_us * step_us + 1, -(-(span.end_us - 1) // step_us) * step_us + 1)


def reduced(samples: Samples, step_us: int, adds_up: bool) -> Samples:
    """One value at the end of each step that is over and sampled. Samples as slow as the step are kept.

    A step is over once it has its last sample, or the next step has any.
    """
    is_slow = samples.interval_us >= step_us
    if is_slow.all():
        return samples
    fast = samples.at(~is_slow) if is_slow.any() else samples
    ends_us = -(-fast.time_us // step_us) * step_us
    firsts = np.flatnonzero(np.r_[True, np.diff(ends_us) > 0])
    lasts = np.r_[firsts[1:], len(ends_us)] - 1
    ends_us, interval_us = ends_us[firsts], fast.interval_us[lasts]
    is_over = (fast.time_us[lasts] + interval_us > ends_us) | np.r_[np.diff(ends_us) == step_us, False]
    # A sum with a sample missing would pass for a drier step.
    least_us = step_us - interval_us + 1
    if not adds_up:
        least_us = np.minimum(least_us, round(_LEAST_FILLED_SHARE * step_us))
    is_sampled = is_over & (np.add.reduceat(fast.interval_us, firsts) >= least_us)
    is_known = np.add.reduceat(fast.interval_us * ~np.isnan(fast.value), firsts) >= least_us
    values = np.full(len(firsts), np.nan)
    for step in np.flatnonzero(is_sampled & is_known):
        inside = fast.value[firsts[step] : lasts[step] + 1]
        values[step] = np.nansum(inside) if adds_up else _middle_mean(inside[~np.isnan(inside)])
    steps = Samples(ends_us, values, np.full(len(firsts), step_us)).at(is_sampled)
    return joined([steps, samples.at(is_slow)])


def _middle_mean(values: NDArray[np.float64]) -> float:
    """Of the middle half: as quiet as a mean, but a spike or a burst of shaking does not move it."""
    quarter = len(values) // 4
    return float(np.sort(values)[quarter : len(values) - quarter].sum()) / (len(values) - 2 * quarter)
