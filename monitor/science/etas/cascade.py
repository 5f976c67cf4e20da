"""Simulating whole cascades of earthquakes, one run after another."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science._jit import kernel
from monitor.science.etas import dynamics, mainshocks, omori

# Columns of one draw of the parameters. The driver's two are in units of the resting rate.
MU, K, C, ALPHA, P, JUMPS, PACE, C_GROWTH, DRIVEN_NOW, DRIVEN_SETTLED, DECAY, ACTIVE_SCALE = range(12)
COLUMNS = 12

# The level may climb this many cells (twentyfold) above where it stands or jumps to. The dynamics are
# meant for the next event; run on unchecked for days, their rare steady climbs would swamp the mean.
_CLIMB_CELLS = 13
_DRIVER_STOPS_PER_DAY = 1 / 3


def _running_move_rates() -> Floats:
    """For each cell and regime, running sums of the rates of a move to each regime, up, down and to rest."""
    rates = np.empty((dynamics.CELLS, dynamics.REGIMES, dynamics.REGIMES + 3))
    rates[..., :-3] = dynamics.CHANGE_RATE
    rates[..., -3], rates[..., -2] = dynamics.UP_SPEED / dynamics.CELL, dynamics.DOWN_SPEED / dynamics.CELL
    rates[..., -1] = dynamics.RETURN_RATE + dynamics.SETTLE_RATE * dynamics.SETTLING
    return rates.cumsum(axis=-1)


_MOVES = _running_move_rates()
_JUMPS = dynamics.JUMP_SHARES.cumsum()


@kernel
def _pick(cumulative: Floats, uniform: float) -> int:
    low, high, target = 0, len(cumulative) - 1, uniform * cumulative[-1]
    while low < high:
        middle = (low + high) // 2
        if cumulative[middle] > target:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def _driven(draw: Floats, planned: Floats, time: float, stops: float, end: float) -> float:
    """The background's multiple of its resting rate: as planned, or for a driver held until it stops."""
    if len(planned):
        return float(planned[min(int(time / end * len(planned)), len(planned) - 1)])
    if draw[DRIVEN_NOW] == 0 and draw[DRIVEN_SETTLED] == 0:
        return 1.0
    kept = math.exp(-draw[DECAY] * min(time, stops))
    response = draw[DRIVEN_NOW] * kept + draw[DRIVEN_SETTLED] * (1 - kept)
    return float(1 + max(response, 0.0) * math.exp(-draw[DECAY] * max(time - stops, 0.0)))


@kernel
def _background(
    rng: np.random.Generator, draw: Floats, planned: Floats, state: int, end: float, times: Floats
) -> int:
    """Fill in the background events of one path of the hidden level; `state` is -1 at rest."""
    resting, cell, regime = state < 0, state // dynamics.REGIMES, state % dynamics.REGIMES
    ceiling = min(cell + _CLIMB_CELLS, dynamics.CELLS - 1)
    stops = rng.standard_exponential() / _DRIVER_STOPS_PER_DAY
    now, count = 0.0, 0
    while now < end:
        rate, leaving = draw[MU], draw[JUMPS]
        if not resting:
            rate *= dynamics.RATIOS[cell] * draw[ACTIVE_SCALE]
            leaving = _MOVES[cell, regime, -1] * draw[PACE]
        until = min(now + rng.standard_exponential() / leaving, end) if leaving > 0 else end

        # Thinning: the driven rate has one turning point at most, where the driver stops.
        turn = min(max(stops, now), until)
        peak = max(
            _driven(draw, planned, now, stops, end),
            _driven(draw, planned, turn, stops, end),
            _driven(draw, planned, until, stops, end),
        )
        for step in range(
            int(now / end * len(planned)), min(int(until / end * len(planned)) + 1, len(planned))
        ):
            peak = max(peak, planned[step])
        while True:
            now += rng.standard_exponential() / (rate * peak)
            if now >= until:
                break
            if peak == 1 or rng.random() * peak < _driven(draw, planned, now, stops, end):
                if count == len(times):
                    return count
                times[count] = now
                count += 1
        now = until

        if resting:
            resting, state = False, _pick(_JUMPS, rng.random())
            cell, regime = state // dynamics.REGIMES, state % dynamics.REGIMES
            ceiling = min(cell + _CLIMB_CELLS, dynamics.CELLS - 1)
            continue
        move = _pick(_MOVES[cell, regime], rng.random())
        if move < dynamics.REGIMES:
            regime = move
        elif move < dynamics.REGIMES + 2:
            cell = min(cell + 1, ceiling) if move == dynamics.REGIMES else max(cell - 1, 0)
        else:
            resting = True
    return count


@kernel
def _poisson(rng: np.random.Generator, mean: float) -> int:
    """By inversion, in slices small enough for that; the events must be made one by one anyway."""
    count = 0
    while mean > 0:
        part, uniform = min(mean, 30.0), rng.random()
        mean -= part
        if uniform < 1 - part:  # below e^-part: most events have no aftershock, and need no exponential
            continue
        chance, n = math.exp(-part), 0
        while uniform > chance and n < 200:
            uniform -= chance
            n += 1
            chance *= part / n
        count += n
    return count


@kernel
def draw_excess(uniform: float, b_beta: float, magnitudes: tuple[float, float, float]) -> float:
    """A magnitude above m_min, from the truncated Gutenberg–Richter law."""
    lowest, step, span = magnitudes
    # Folding the tail back keeps the law exact, as an exponential has no memory.
    height = -math.log(1 - uniform) / b_beta
    height = height if height < span else height % span
    return lowest + (step * math.floor(height / step) if step > 0 else height)


@kernel
def tally(
    run: int, excess: float, thresholds: Floats, counts: NDArray[np.int64], reached: NDArray[np.int64]
) -> None:
    counts[run] += 1
    for j in range(len(thresholds)):
        if excess >= thresholds[j] - 1e-6 and reached[run, j] == 0:
            reached[run, j] = counts[run]


@kernel
def _omori_shape(c: float, power: float, end: float) -> tuple[float, float, float]:
    """c, the growth of (t + c)^power over the window, and the kernel's integral; `power` is 1 - p."""
    growth = math.expm1(power * math.log1p(end / c))
    return c, growth, c**power * growth / power


@kernel
def simulate(
    rng: np.random.Generator,
    draws: Floats,
    planned: Floats,
    aftershocks_due: Floats,
    states: Floats,
    b_betas: Floats,
    magnitudes: tuple[float, float, float],
    window: tuple[float, float],
    most_events: int,
    thresholds: Floats,
    counts: NDArray[np.int64],
    bounded: NDArray[np.bool_],
    reached: NDArray[np.int64],
) -> None:
    """The arguments from `b_betas` on are a `Batch`.

    `planned` holds each draw's driven multiple in equal steps to the window's end; with no plan, no steps.
    `aftershocks_due` holds, for each draw, the running sum over the exponentials of the aftershocks expected
    from past events; `states` is the running sum of the probabilities of rest and of each cell and regime.
    """
    opens, end = window
    times = np.empty(most_events)
    for run in range(len(counts)):
        draw, due = draws[run % len(draws)], aftershocks_due[run % len(draws)]
        made = _background(
            rng, draw, planned[run % len(planned)], _pick(states, rng.random()) - 1, end, times
        )
        for _ in range(min(_poisson(rng, min(due[-1], 2.0 * most_events)), most_events - made)):
            rate = omori.RATES_PER_DAY[_pick(due, rng.random())]
            times[made] = -math.log1p(rng.random() * math.expm1(-rate * end)) / rate
            made += 1
        if made == 0:
            continue

        power = 1 - draw[P] if abs(1 - draw[P]) > 1e-6 else 1e-6
        usual = _omori_shape(draw[C], power, end)
        done, b_beta = 0, b_betas[run % len(draws)]
        while done < made:
            time, excess = times[done], draw_excess(rng.random(), b_beta, magnitudes)
            done += 1
            if time >= opens:
                tally(run, excess, thresholds, counts, reached)
            # Aftershocks are drawn for a whole window, and those that fall after its end are dropped.
            c, growth, integral = usual
            if excess >= mainshocks.LEAST_EXCESS - 1e-6 and draw[C_GROWTH] != 0:
                own_c = mainshocks.own_c(excess, c, draw[C_GROWTH])
                c, growth, integral = _omori_shape(own_c, power, end)
            expected = min(draw[K] * integral * math.exp(draw[ALPHA] * excess), 2.0 * most_events)
            for _ in range(_poisson(rng, expected) if made < most_events else 0):
                later = time + c * ((1 + rng.random() * growth) ** (1 / power) - 1)
                if later < end and made < most_events:
                    times[made] = later
                    made += 1
        bounded[run] = made == most_events
