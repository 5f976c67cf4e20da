"""What a driver is to do next."""

from dataclasses import dataclass

import numpy as np

from monitor.numeric import Floats


def interval_means(sample_days: Floats, values: Floats, edges_days: Floats) -> Floats:
    """Between each edge and the next, of values that hold over the intervals that end at their times."""
    totals = np.append(0.0, np.cumsum(values[1:] * np.diff(sample_days)))
    means: Floats = np.diff(np.interp(edges_days, sample_days, totals)) / np.diff(edges_days)
    return means


@dataclass(frozen=True, eq=False)
class Plan:
    """Each value holds over the interval that ends at its time: the first from now, and the last for ever."""

    time_days: Floats
    value: Floats

    def __post_init__(self) -> None:
        if not 0 < len(self.time_days) == len(self.value) or (np.diff(self.time_days) <= 0).any():
            raise ValueError("a plan needs a value for each of its times, in order")

    def means(self, edges_days: Floats) -> Floats:
        """Between each edge and the next."""
        first, last = min(edges_days[0], self.time_days[0]), max(edges_days[-1], self.time_days[-1])
        corners_days = np.concatenate(([first - 1], self.time_days, [last + 1]))
        return interval_means(corners_days, np.concatenate(([0.0], self.value, self.value[-1:])), edges_days)
