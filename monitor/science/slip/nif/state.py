"""What is kept from one day to the next: plain values and float arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from monitor.numeric import Floats
from monitor.science.slip.nif.kalman import Belief, Day
from monitor.science.slip.nif.noise import Noise
from monitor.science.slip.nif.past import Past


@dataclass(frozen=True, eq=False)
class Size:
    """Of an episode. Each hyperparameter is its median, and the ends of its 95% interval."""

    moment_nm: float
    moment_sd_nm: float
    slip_m: Floats  # by patch
    long_axis_km: Floats
    short_axis_km: Floats
    roughness: Floats
    duration_days: Floats


@dataclass(frozen=True, eq=False)
class Episode:
    """Days count from 1970. The moment is summed from `first_day` to `last_day`."""

    first_day: int
    last_day: int
    detected_day: int
    moving_day: int  # the last on which slip was evident
    start_day: int
    is_open: bool
    significance: float
    weights_before_m: Floats
    alone_from_day: int  # the day after the episode before
    size: Size | None = None  # once it has ended


@dataclass(frozen=True, eq=False)
class Window:
    """The recent days, which may yet be revised, and the filter as it stood before them."""

    mean: Floats
    triangle: Floats
    streak: Floats
    rows: Floats  # each `Day`, flattened

    @classmethod
    def of(cls, belief: Belief, days: Sequence[Day]) -> Self:
        rows = [np.hstack([getattr(day, field.name) for field in fields(Day)]) for day in days]
        triangle = belief.covariance[np.triu_indices(len(belief.mean))]
        return cls(belief.mean, triangle, belief.streak, np.array(rows, dtype=float))

    def belief(self) -> Belief:
        covariance, upper = np.empty((len(self.mean),) * 2), np.triu_indices(len(self.mean))
        covariance[upper] = covariance.T[upper] = self.triangle
        return Belief(self.mean, covariance, self.streak)

    def days(self) -> list[Day]:
        channels, days = len(self.streak), []
        for row in self.rows:
            parts: list[Any] = np.split(row[:-2], np.cumsum([channels] * 4 + [3, 3, channels]))
            parts[6] = parts[6] > 0
            days.append(Day(*parts, *(bool(flag) for flag in row[-2:])))
        return days


@dataclass(frozen=True, eq=False)
class State:
    next_day: int  # counted from 1970
    threshold: float
    window: Window
    noise: Noise
    excess_squares: Floats  # of the matches, by duration
    excess_days: float
    episode: Episode | None
    past: Past
