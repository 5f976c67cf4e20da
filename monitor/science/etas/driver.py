"""The response to a driver z: D(t) = ∫ z(s) e^(-σ (t - s)) ds, with time in hours.

A sample is known only at the end of its interval. Until the next one comes the last value is taken to hold,
so D never looks ahead; each new sample then puts the interval right.
"""

import math

from monitor.numeric import Floats
from monitor.science._jit import kernel

# The driver's state, as of its last sample.
TIME, INTERVAL, VALUE, RESPONSE, RECENT = range(5)
STATE_SIZE = 5
NO_SAMPLE = -1e9

# Without a new sample the last value holds for this many of its intervals, then the driver counts as 0.
HOLD_INTERVALS = 3.0
RECENT_HOURS = 1.0


@kernel
def relax(response: float, value: float, decay_per_hour: float, days: float) -> tuple[float, float]:
    """The response after a constant driver, and the integral of its positive part over those days."""
    decay, settled = 24 * decay_per_hour, value / decay_per_hour
    final = response + (response - settled) * math.expm1(-decay * days)
    if response <= 0 and final <= 0:
        return final, 0.0
    if response < 0 or final < 0:
        crossing = math.log1p(-response / settled) / decay
        days = days - crossing if response < 0 else crossing
    return final, max(settled * days + (max(response, 0.0) - max(final, 0.0)) / decay, 0.0)


@kernel
def extrapolate(state: Floats, decay_per_hour: float, now: float) -> tuple[float, float]:
    """The response now, and the integral of its positive part since the last sample."""
    elapsed = now - state[TIME]
    held = min(elapsed, HOLD_INTERVALS * state[INTERVAL])
    response, area = relax(state[RESPONSE], state[VALUE], decay_per_hour, held)
    if elapsed > held:
        response, rest = relax(response, 0.0, decay_per_hour, elapsed - held)
        area += rest
    return response, area


@kernel
def respond(
    state: Floats,
    decay_per_hour: float,
    sample_days: Floats,
    values: Floats,
    before: float,
    now: float,
) -> tuple[float, float]:
    """Take in the samples that came between two times; returns D now and its integral, where positive."""
    area = -extrapolate(state, decay_per_hour, before)[1]
    for j in range(len(sample_days)):
        area += extrapolate(state, decay_per_hour, sample_days[j])[1]
        interval = 0.0 if state[TIME] == NO_SAMPLE else sample_days[j] - state[TIME]
        state[RESPONSE] = relax(state[RESPONSE], values[j], decay_per_hour, interval)[0]
        state[RECENT] += (state[RECENT] - values[j]) * math.expm1(-24 * interval / RECENT_HOURS)
        state[TIME], state[INTERVAL], state[VALUE] = sample_days[j], interval, values[j]
    response, since_sample = extrapolate(state, decay_per_hour, now)
    return max(response, 0.0), max(area + since_sample, 0.0)
