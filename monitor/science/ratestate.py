"""Rate-and-state seismicity (Dieterich 1994): R = r / (γ Ṡr) and dγ = (dt - γ dS) / Aσ."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from monitor.numeric import Floats
from monitor.times import DAYS_PER_YEAR


@dataclass(frozen=True)
class Fault:
    """The constants that turn a rate into a stress."""

    a_sigma_mpa: float
    stressing_rate_mpa_per_year: float

    def __post_init__(self) -> None:
        if not (0 < self.a_sigma_mpa < math.inf and 0 < self.stressing_rate_mpa_per_year < math.inf):
            raise ValueError("A-sigma and the stressing rate must be above zero")

    @property
    def stressing_rate_mpa_per_day(self) -> float:
        return self.stressing_rate_mpa_per_year / DAYS_PER_YEAR

    @property
    def relaxation_days(self) -> float:
        return self.a_sigma_mpa / self.stressing_rate_mpa_per_day

    def stress_mpa(self, log_ratio: Floats, ratio_integral_days: Floats) -> Floats:
        """The exact solution from steady state: S = Aσ ln(R/r) + Ṡr ∫ R/r dt."""
        return self.a_sigma_mpa * log_ratio + self.stressing_rate_mpa_per_day * ratio_integral_days


def rate_ratio(fault: Fault, time_days: Floats, stress_mpa: Floats) -> Floats:
    """R/r for a stress (steady loading included) that is linear between the times, from steady state."""
    ratio: Floats = np.exp(stress_mpa / fault.a_sigma_mpa - _log_depletion(fault, time_days, stress_mpa))
    return ratio


def ratio_integral_days(fault: Fault, time_days: Floats, stress_mpa: Floats) -> Floats:
    """The integral of `rate_ratio` up to each time, exactly: times r, it is the expected count."""
    return fault.relaxation_days * _log_depletion(fault, time_days, stress_mpa)


def _log_depletion(fault: Fault, time_days: Floats, stress_mpa: Floats) -> Floats:
    """ln(1 + ∫ e^(S/Aσ) dt / ta), in logarithms throughout, as e^(S/Aσ) overflows for a small Aσ."""
    scaled = stress_mpa / fault.a_sigma_mpa
    with np.errstate(divide="ignore"):
        widths = np.log(np.diff(time_days) / fault.relaxation_days * exprel(-np.abs(np.diff(scaled))))
    total: Floats = np.logaddexp.accumulate(np.append(0.0, widths + np.maximum(scaled[1:], scaled[:-1])))
    return total


def stress_as_printed(
    fault: Fault, reference_rate_per_day: float, event_days: Floats, edges_days: Floats
) -> Floats:
    """The stress at each edge of the bins by Dieterich et al. (2000), as the Boso paper applies it.

    An empty bin joins the next one that has events, γ stands at the middle of each joined bin, and the step
    between two of them is dated at their common edge. The sum starts from 0 in the first joined bin.
    Raises `RateTooHighError` where the formula's logarithm fails.
    """
    counts = np.diff(np.searchsorted(event_days, edges_days))
    filled = np.flatnonzero(counts)
    joined_days = edges_days[np.append(0, filled + 1)]
    steps = printed_steps_mpa(fault, reference_rate_per_day, joined_days, counts[filled])
    return np.append(0.0, np.cumsum(steps))[np.searchsorted(joined_days[1:-1], edges_days, "right")]


def printed_steps_mpa(
    fault: Fault, reference_rate_per_day: float, edges_days: Floats, counts: NDArray[np.int64]
) -> Floats:
    """The step of stress from each bin to the next; no bin is empty."""
    rates = counts / np.diff(edges_days)
    gamma = reference_rate_per_day / (rates * fault.stressing_rate_mpa_per_day)
    half_step = np.diff((edges_days[1:] + edges_days[:-1]) / 2) / (2 * fault.a_sigma_mpa)
    if (failed := np.flatnonzero(gamma[1:] <= half_step)).size:
        first = failed[0]
        limit = rates[first + 1] * gamma[first + 1] / half_step[first]
        raise RateTooHighError(float(edges_days[first + 1]), float(rates[first + 1]), float(limit))
    steps: Floats = fault.a_sigma_mpa * np.log((gamma[:-1] + half_step) / (gamma[1:] - half_step))
    return steps


class RateTooHighError(ValueError):
    """The printed method has no answer once R > 2 r ta / Δt."""

    def __init__(self, time_days: float, rate_per_day: float, limit_per_day: float) -> None:
        super().__init__(
            f"the printed method fails at {rate_per_day:.0f} events a day, "
            f"over its limit of {limit_per_day:.0f}"
        )
        self.time_days = time_days
