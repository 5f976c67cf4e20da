"""The productivity of each recent large event, learned from its own aftershocks.

Sequences of one magnitude differ tenfold in size, and their first hours go partly unrecorded. With one
productivity for all, the excess would read as a rise of the background. So a few large events at a time each
carry a multiplier, roughly lognormal, that drifts with the logarithm of their age.
"""

import math

from monitor.numeric import Floats
from monitor.science._jit import kernel
from monitor.science.etas import omori

SLOTS = 4
# Columns of a slot; an empty one has a multiplier of 0.
TIME, EXCESS, MULTIPLIER, LOG_VARIANCE = range(4)
COLUMNS = 4

LEAST_EXCESS = 1.5
FIRST_LOG_VARIANCE = 0.8
DRIFT_PER_E_FOLD = 0.1
MULTIPLIER_LIMITS = (1e-4, 1e4)
# A sequence this far under the background no longer matters.
_NEGLIGIBLE_SHARE = 0.01


@kernel
def wait(
    slot: Floats, amplitude: float, c: float, p: float, before: float, now: float, others: float
) -> tuple[float, float]:
    """Learn that no aftershock came between two times, while other causes had a rate of `others`.

    Returns the sequence's rate now, and minus the logarithm of the chance of that silence.
    """
    earlier, later = before - slot[TIME] + c, now - slot[TIME] + c
    e_folds = math.log(later / earlier)
    grown = omori.mean_growth((1 - p) * e_folds)
    scale = slot[MULTIPLIER] * amplitude * earlier ** (1 - p)
    expected, rate = scale * e_folds * grown, scale * (1 + (1 - p) * e_folds * grown) / later
    variance = slot[LOG_VARIANCE]
    shrink = 1 / (1 + expected * variance)
    slot[MULTIPLIER] = max(slot[MULTIPLIER] * shrink, MULTIPLIER_LIMITS[0])
    rate *= shrink
    learned = variance / (1 + variance * expected * shrink * rate / (rate + others))
    slot[LOG_VARIANCE] = min(learned + DRIFT_PER_E_FOLD * e_folds, FIRST_LOG_VARIANCE)
    return rate, math.log1p(expected * variance) / variance


@kernel
def credit(slot: Floats, share: float) -> None:
    """Learn of an event that is this sequence's with probability `share`."""
    slot[MULTIPLIER] = min(slot[MULTIPLIER] * (1 + share * slot[LOG_VARIANCE]), MULTIPLIER_LIMITS[1])


@kernel
def own_c(excess: float, c: float, c_growth: float) -> float:
    return min(c * math.exp(c_growth * excess), omori.C_LIMITS_DAYS[1])


@kernel
def kernel_age(slot: Floats, c: float, c_growth: float, now: float) -> float:
    """The age at which an event with the usual c decays as this one does now."""
    return float(max(now - slot[TIME] + own_c(slot[EXCESS], c, c_growth) - c, 0.0))


@kernel
def release(slot: Floats, alpha: float, c: float, c_growth: float, now: float, sums: Floats) -> None:
    """Fix the multiplier, and hand the event to the running sums of all the others."""
    age = kernel_age(slot, c, c_growth, now)
    weight = slot[MULTIPLIER] * math.exp(alpha * slot[EXCESS])
    for k in range(omori.TERMS):
        sums[k] += weight * math.exp(-min(omori.RATES_PER_DAY[k] * age, 200.0))
    slot[MULTIPLIER] = 0.0


@kernel
def is_spent(slot: Floats, now: float, rate: float, others: float) -> bool:
    return bool(now - slot[TIME] > 1.0 and rate < _NEGLIGIBLE_SHARE * others)


@kernel
def slot_for(slots: Floats, excess: float, alpha: float, now: float) -> int:
    """The slot that matters least, if a new event matters more over the coming day; else -1."""
    if excess < LEAST_EXCESS - 1e-6:
        return -1
    weakest, least = -1, math.exp(alpha * excess)
    for j in range(SLOTS):
        weight = slots[j, MULTIPLIER] * math.exp(alpha * slots[j, EXCESS]) / (1 + now - slots[j, TIME])
        if weight < least:
            weakest, least = j, weight
    return weakest


@kernel
def fill(slot: Floats, excess: float, now: float) -> None:
    slot[TIME], slot[EXCESS], slot[MULTIPLIER], slot[LOG_VARIANCE] = now, excess, 1.0, FIRST_LOG_VARIANCE
