"""The Omori kernel (t + c)^-p as a short sum of exponentials.

The kernel is the Laplace integral of s^(p-1) e^(-sc) / Γ(p), taken here by the trapezoid rule in ln s.
The decay rates s do not depend on c or p, so all of the past fits in one running sum for each rate.
"""

import math

import numpy as np
from scipy.special import exprel, gammaln

from monitor.numeric import Floats
from monitor.science._jit import kernel

TERMS = 64
STEP = 0.56
SLOWEST_PER_DAY = 1e-8
# The first term does not decay: it stands for every rate below the slowest.
RATES_PER_DAY = np.concatenate(([1e-30], SLOWEST_PER_DAY * np.exp(STEP * np.arange(TERMS - 1))))
LOG_RATES = np.log(RATES_PER_DAY)

# Inside these limits the sum is within a few parts in a million of the kernel for lags of up to a century.
C_LIMITS_DAYS = (2e-6, 10.0)
P_LIMITS = (0.3, 3.0)
ALPHA_LIMITS = (0.0, 6.0)


def weights(c_days: float | Floats, p: float | Floats) -> Floats:
    """The weight of each exponential, along a new last axis."""
    c_days, p = np.asarray(c_days)[..., None], np.asarray(p)[..., None]
    result: Floats = STEP * np.exp(p * LOG_RATES - c_days * RATES_PER_DAY - gammaln(p))
    result[..., :1] = STEP * np.exp(p * LOG_RATES[1] - gammaln(p)) / np.expm1(p * STEP)
    return result


def integral(c_days: float | Floats, p: float | Floats, until_days: float) -> Floats:
    """The kernel's integral from 0; smooth through p = 1."""
    log_span = np.log1p(until_days / c_days)
    result: Floats = c_days ** (1 - p) * log_span * exprel((1 - p) * log_span)
    return result


def lifetimes_days(until_days: float) -> Floats:
    """The integral of each exponential from 0."""
    result: Floats = -np.expm1(-RATES_PER_DAY * until_days) / RATES_PER_DAY
    return result


@kernel
def lost_share(exponent: float) -> float:
    """1 - e^-x for x >= 0. A series and doublings, which vectorise where `math.expm1` does not."""
    y = min(exponent, 40.0) * (1 / 512)
    q = 1 / 120 - y * (1 / 720 - y * (1 / 5040))
    q = y * (1 - y * (1 / 2 - y * (1 / 6 - y * (1 / 24 - y * q))))
    for _ in range(9):
        q *= 2.0 - q
    return q


@kernel
def fill_lost(elapsed_days: float, lost: Floats) -> None:
    """The share that each running sum loses."""
    for k in range(TERMS):
        lost[k] = lost_share(RATES_PER_DAY[k] * elapsed_days)


@kernel
def decay(sums: Floats, joining: float, weights: Floats, lost: Floats) -> tuple[float, float]:
    """Add to the running sums and age them; returns the rate that they give now, and its integral."""
    rate = integral = 0.0
    for k in range(TERMS):
        gone = (sums[k] + joining) * lost[k]
        sums[k] = max(sums[k] + joining - gone, 1e-200)  # subnormal numbers are slow
        rate += weights[k] * sums[k]
        integral += weights[k] * gone / RATES_PER_DAY[k]
    return rate, integral


@kernel
def mean_growth(exponent: float) -> float:
    """(e^x - 1) / x, for use inside kernels."""
    return math.expm1(exponent) / exponent if abs(exponent) > 1e-9 else 1.0
