"""Forecasts of the number of events, from any model that can simulate its future."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science.magnitudes import MagnitudeLaw

DRAWS = 200
# A run stops at this many times the events expected without any cascade, so no fit can explode.
_BOUND_FACTOR = 30
_BOUND_LIMITS = (100, 500_000)
# Once this share of runs is stopped, the top of the 95% range is close to being the bound itself.
_BOUNDED_SHARE = 0.02
_ENOUGH_HITS = 100


class ForecastOptions(TypedDict, total=False):
    m_max: float
    magnitudes: Sequence[float]
    runs: int
    seed: int


@dataclass(frozen=True, eq=False)
class Forecast:
    """The events of at least `m_min` in one window."""

    counts: NDArray[np.int64]  # of each run, in increasing order
    probabilities: dict[float, float]  # of one or more events of at least each magnitude
    bounded_share: float  # of the runs that were stopped

    @property
    def mean(self) -> float:
        return float(self.counts.mean())

    @property
    def chance_of_any(self) -> float:
        """Half a run is added either way: no number of runs shows a certainty."""
        return float((np.count_nonzero(self.counts) + 0.5) / (len(self.counts) + 1))

    @property
    def bounded(self) -> bool:
        """Whether the bound shaped the forecast, so that its mean and upper end are least values."""
        return self.bounded_share >= _BOUNDED_SHARE

    def quantile(self, share: float) -> int:
        return int(self.counts[max(math.ceil(share * len(self.counts)) - 1, 0)])


class Batch(NamedTuple):
    """What a simulator is asked for, and the arrays that it fills."""

    b_betas: Floats  # b ln 10 for each draw
    magnitudes: tuple[float, float, float]  # the lowest above m_min, the step, and the span
    window: tuple[float, float]  # in days from now
    most_events: int  # in one run
    thresholds: Floats  # above m_min
    counts: NDArray[np.int64]  # of each run's events in the window
    bounded: NDArray[np.bool_]
    reached: NDArray[np.int64]  # for each run and threshold, the count when it was first reached, or 0


class Simulator(ABC):
    """A model's state now."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> None:
        """Choose `DRAWS` sets of parameters from their uncertainty. Runs take them in turn."""

    @abstractmethod
    def direct_events(self, end_days: float) -> float:
        """The events expected from the present background and past events alone, with no cascade."""

    @abstractmethod
    def simulate(self, rng: np.random.Generator, batch: Batch) -> None: ...


def forecast(
    simulator: Simulator,
    law: MagnitudeLaw,
    horizons_days: Sequence[float],
    m_min: float,
    *,
    m_max: float = 8.0,
    magnitudes: Sequence[float] = (),
    lead_days: float = 0.0,
    runs: int = 10_000,
    seed: int = 0,
) -> list[Forecast]:
    """One forecast for each horizon. The windows open `lead_days` from the simulator's now."""
    span = m_max + law.step - law.lowest
    if span <= 0:
        raise ValueError("m_max must be above m_min")
    rng = np.random.default_rng(seed)
    simulator.draw(rng)
    b_betas = math.log(10) * law.b_value * rng.gamma(law.weight_events, 1 / law.weight_events, DRAWS)
    thresholds = np.array(magnitudes, dtype=float) - m_min
    above = _share_above(b_betas, thresholds + m_min - law.lowest, law.step, span)
    sizes = (float(law.lowest - m_min), float(law.step), float(span))

    forecasts = []
    for horizon_days in horizons_days:
        window = (float(lead_days), float(lead_days + horizon_days))
        bound = _BOUND_FACTOR * simulator.direct_events(window[1])
        most_events = int(min(max(bound, _BOUND_LIMITS[0]), _BOUND_LIMITS[1]))
        counts, bounded = np.zeros(runs, dtype=np.int64), np.zeros(runs, dtype=bool)
        reached = np.zeros((runs, len(thresholds)), dtype=np.int64)
        simulator.simulate(
            rng, Batch(b_betas, sizes, window, most_events, thresholds, counts, bounded, reached)
        )

        # A rare magnitude may never be drawn, but by Wald's identity its hits average its share times the
        # events drawn until each run reached it or ended.
        busy = counts > 0
        reached = reached[busy]
        hits, tries = (
            (reached > 0).sum(axis=0),
            np.where(reached > 0, reached, counts[busy, None]).sum(axis=0),
        )
        rare = np.minimum(above * (tries + 0.5), _ENOUGH_HITS) / (runs + 1)
        chances = np.where(hits >= _ENOUGH_HITS, (hits + 0.5) / (runs + 1), rare)
        probabilities = dict(zip(magnitudes, chances.tolist(), strict=True))
        forecasts.append(Forecast(np.sort(counts), probabilities, float(bounded.mean())))
    return forecasts


def blend(forecasts: Sequence[Forecast], weights: Sequence[float]) -> Forecast:
    """The mixture, with as many runs as the largest part. The weights sum to 1."""
    counts = np.concatenate([part.counts for part in forecasts])
    sizes = [len(part.counts) for part in forecasts]
    order, runs = np.argsort(counts, kind="stable"), max(sizes)
    shares = np.repeat(np.divide(weights, sizes), sizes)[order].cumsum()
    chosen = np.minimum(shares.searchsorted((np.arange(runs) + 0.5) / runs), len(counts) - 1)
    probabilities = {
        magnitude: float(np.dot(weights, [part.probabilities[magnitude] for part in forecasts]))
        for magnitude in forecasts[0].probabilities
    }
    return Forecast(
        counts[order][chosen], probabilities, float(np.dot(weights, [p.bounded_share for p in forecasts]))
    )


def _share_above(b_beta: Floats, heights: Floats, step: float, span: float) -> Floats:
    heights = np.clip(step * np.ceil(heights / step - 1e-4) if step else heights, 0, span)
    top = np.exp(-b_beta * span)[:, None]
    shares: Floats = ((np.exp(-np.outer(b_beta, heights)) - top) / (1 - top)).mean(axis=0)
    return shares
