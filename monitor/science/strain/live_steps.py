"""Steps as they come: a jump is held back at once, and given back if it goes on for a third sample."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median

import numpy as np

from monitor.numeric import Floats
from monitor.science.strain.steps import SECOND_SAMPLE_SDS, STANDS_OUT, STEP_SDS, could_be_signal

_RATES_KEPT = 13
_LONGEST_BRIDGE_HOURS = 24.0


@dataclass(frozen=True, eq=False)
class Watch:
    rates: Floats = field(default_factory=lambda: np.zeros(3))  # the last few, per hour, without steps
    held: Floats = field(default_factory=lambda: np.empty(0))  # the jumps still in doubt

    @property
    def rate(self) -> float:
        return float(median(self.rates[-3:].tolist()))

    def roughness(self) -> float:
        """The noise of the last hours, which a storm or an intrusion can raise."""
        return 0.85 * float(median(abs(later - earlier) for earlier, later in pairwise(self.rates.tolist())))

    def _after(self, rate: float, held: list[float]) -> "Watch":
        return Watch(np.append(self.rates[1 - _RATES_KEPT :], rate), np.array(held, float))

    def across_gap(self, move: float, hours: float, sd: float) -> tuple["Watch", float]:
        rate = float(self.rates[-6:].mean())
        watch = replace(self, held=np.empty(0))
        if hours <= _LONGEST_BRIDGE_HOURS and could_be_signal(move, hours, (rate,), sd):
            return watch, 0.0
        return watch, move

    def take(self, move: float, hours: float, sd: float) -> tuple["Watch", float]:
        """Also gives what to add to the steps, which is a refund if held jumps prove to be a signal."""
        expected, held = self.rate * hours, self.held.tolist()
        excess, sd = move - expected, max(sd, self.roughness() * hours)
        # A signal may stop, or double, from one hour to the next.
        beyond = abs(move - min(max(move, min(0, 2 * expected)), max(0, 2 * expected)))
        if len(held) == 1 and beyond > SECOND_SAMPLE_SDS * sd:
            return self._after(self.rate, [*held, excess]), excess
        if len(held) == 2 and min(held[0] * held[1], held[1] * excess) > 0:
            largest = max(map(abs, held))
            if abs(excess) > max(largest / STANDS_OUT, SECOND_SAMPLE_SDS * sd):
                rates = np.concatenate([self.rates[:-2], self.rates[-2:] + self.held / hours])
                return Watch(rates)._after(move / hours, []), -math.fsum(held)
        if beyond > STEP_SDS * sd:
            return self._after(self.rate, [excess]), excess
        return self._after(move / hours, []), 0.0
