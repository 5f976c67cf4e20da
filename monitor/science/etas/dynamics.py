"""How the hidden background rate moves.

Its level x = ln(rate / resting rate) usually rests at 0. Now and then it jumps onto a grid of levels, where
it holds steady, wanders, rises or falls, changes between those regimes, may jump again, and returns to rest.
"""

import math

import numpy as np

from monitor.numeric import Floats
from monitor.science._jit import kernel

# Three cells double the rate, so most survival factors are the square of an earlier one.
CELLS_PER_DOUBLING = 3
CELL = math.log(2) / CELLS_PER_DOUBLING
CELLS = 72
RESTING_CELL = 18
LEVELS = CELL * (np.arange(CELLS) - RESTING_CELL)
RATIOS = np.exp(LEVELS)

# The regimes are steady, wandering, rising and falling. Speeds are in e-folds a day, rates per day.
REGIMES = 4
UP_SPEED = np.array([0.001, 0.18, 0.7, 0.025])
DOWN_SPEED = np.array([0.003, 0.22, 0.02, 0.45])
CHANGE_RATE = np.array(
    [
        [0.0, 0.002, 0.001, 0.003],
        [0.015, 0.0, 0.01, 0.045],
        [0.2, 0.2, 0.0, 0.3],
        [0.015, 0.04, 0.015, 0.0],
    ]
)
RETURN_RATE = np.array([0.007, 0.018, 0.01, 0.05])
JUMP_AGAIN_RATE = 0.001
# A level near rest cannot be told from rest, and one below it ends soon unless it is steady.
SETTLE_RATE = 1.0
SETTLING = np.exp(-0.5 * (LEVELS / 0.4) ** 2)[:, None] * np.array([0.2, 1.0, 1.0, 1.0])
SETTLING[:RESTING_CELL, 1:] = np.maximum(SETTLING[:RESTING_CELL, 1:], 0.3)


def _jump_shares() -> Floats:
    up = np.exp(-0.5 * ((LEVELS - 2.6) / 1.2) ** 2) * (LEVELS > 0.6)
    down = np.exp(-0.5 * (LEVELS / 2.0) ** 2) * (LEVELS < -0.6)
    shares: Floats = np.outer(up / up.sum(), [0.08, 0.25, 0.6, 0.055])
    shares[:, 0] += 0.015 * down / down.sum()
    return shares


JUMP_SHARES = _jump_shares()
ACTIVE_AT_START = 0.02

# The grid in one row, as loops over that vectorise.
STATES = CELLS * REGIMES
STATE_RATIOS, STATE_JUMP_SHARES, _STATE_SETTLING = (
    RATIOS.repeat(REGIMES),
    JUMP_SHARES.ravel(),
    SETTLING.ravel(),
)
_ByRegime = tuple[float, float, float, float]

# Rows of the scratch table of `fill_moves`, after one row of changes for each regime.
UP, DOWN, RETURNED = REGIMES, REGIMES + 1, REGIMES + 2
MOVE_ROWS = REGIMES + 3


@kernel
def fill_moves(paced_days: float, moves: Floats) -> tuple[float, float]:
    """The chances of each move over a stretch of time; returns those of settling and of jumping again."""
    for r in range(REGIMES):
        leaving = 0.0
        for s in range(REGIMES):
            leaving += CHANGE_RATE[r, s] * paced_days
        for s in range(REGIMES):
            moves[r, s] = CHANGE_RATE[r, s] * paced_days / (1 + leaving)
        moves[r, r] = 1 / (1 + leaving)
        moves[UP, r] = UP_SPEED[r] * paced_days / (CELL + UP_SPEED[r] * paced_days)
        moves[DOWN, r] = DOWN_SPEED[r] * paced_days / (CELL + DOWN_SPEED[r] * paced_days)
        moves[RETURNED, r] = RETURN_RATE[r] * paced_days / (1 + RETURN_RATE[r] * paced_days)
    settled, jumped = SETTLE_RATE * paced_days, JUMP_AGAIN_RATE * paced_days
    return settled / (1 + settled), jumped / (1 + jumped)


@kernel
def fill_survival(exposure: float, jumps: float, survived: Floats, arrived: Floats) -> float:
    """The chance of no background event while `exposure` of them were due at rest and `jumps` jumps.

    Fills it for each cell, and for jumping into the cell on the way; returns it for staying at rest.
    """
    for g in range(CELLS_PER_DOUBLING):
        survived[g] = math.exp(-exposure * RATIOS[g])
    for g in range(CELLS_PER_DOUBLING, CELLS):
        half = survived[g - CELLS_PER_DOUBLING]
        survived[g] = half * half if half > 1e-50 else 0.0  # subnormal numbers are slow
    rested = math.exp(-exposure - jumps)
    for g in range(CELLS):
        faster = exposure * (RATIOS[g] - 1) - jumps
        small = abs(faster) < 1e-3
        share = rested * (1 - faster * (0.5 - faster / 6)) if small else (rested - survived[g]) / faster
        arrived[g] = jumps * share
    return rested


@kernel
def _row(moves: Floats, row: int) -> _ByRegime:
    """Held in registers: the compiler cannot know that writing to the grid leaves the table alone."""
    return moves[row, 0], moves[row, 1], moves[row, 2], moves[row, 3]


@kernel
def _spread(states: Floats, passing: _ByRegime, first: int, step: int) -> None:
    """Go through the cells, each but the last passing a share of all that reaches it to the next."""
    # The regimes are spelt out so that their four chains of dependent sums run side by side.
    a = b = c = d = 0.0
    for g in range(CELLS):
        n = first + g * step
        a, b = a * passing[0] + states[n], b * passing[1] + states[n + 1]
        c, d = c * passing[2] + states[n + 2], d * passing[3] + states[n + 3]
        states[n], states[n + 1] = a * (1 - passing[0]), b * (1 - passing[1])
        states[n + 2], states[n + 3] = c * (1 - passing[2]), d * (1 - passing[3])
    last = first + (CELLS - 1) * step
    states[last], states[last + 1], states[last + 2], states[last + 3] = a, b, c, d


@kernel
def move_forward(active: Floats, paced_days: float, moves: Floats) -> float:
    """Move the probabilities on the grid on by a stretch of time; returns what went back to rest."""
    settled, jumped = fill_moves(paced_days, moves)
    states = active.ravel()
    _spread(states, _row(moves, UP), 0, REGIMES)
    _spread(states, _row(moves, DOWN), STATES - REGIMES, -REGIMES)

    from_a, from_b, from_c, from_d = _row(moves, 0), _row(moves, 1), _row(moves, 2), _row(moves, 3)
    ending = _row(moves, RETURNED)
    returned = staying = 0.0
    for g in range(CELLS):
        a, b, c, d = states[4 * g], states[4 * g + 1], states[4 * g + 2], states[4 * g + 3]
        for s in range(REGIMES):
            changed = a * from_a[s] + b * from_b[s] + c * from_c[s] + d * from_d[s]
            kept = changed * (1 - ending[s]) * (1 - settled * _STATE_SETTLING[4 * g + s])
            returned += changed - kept
            staying += kept
            states[4 * g + s] = kept
    for n in range(STATES):
        states[n] = states[n] * (1 - jumped) + staying * jumped * STATE_JUMP_SHARES[n]
    return returned


@kernel
def move_backward(active: Floats, resting: float, paced_days: float, moves: Floats) -> None:
    """The transpose of `move_forward`, for the likelihood of what follows each state."""
    settled, jumped = fill_moves(paced_days, moves)
    after_jump = 0.0
    for g in range(CELLS):
        for s in range(REGIMES):
            after_jump += JUMP_SHARES[g, s] * active[g, s]
    for g in range(CELLS):
        for s in range(REGIMES):
            kept = (1 - moves[RETURNED, s]) * (1 - settled * SETTLING[g, s])
            active[g, s] = kept * ((1 - jumped) * active[g, s] + jumped * after_jump) + (1 - kept) * resting
        a, b, c, d = active[g, 0], active[g, 1], active[g, 2], active[g, 3]
        for r in range(REGIMES):
            active[g, r] = a * moves[r, 0] + b * moves[r, 1] + c * moves[r, 2] + d * moves[r, 3]
            if g > 0:
                active[g, r] += moves[DOWN, r] * (active[g - 1, r] - active[g, r])
    for g in range(CELLS - 2, -1, -1):
        for r in range(REGIMES):
            active[g, r] += moves[UP, r] * (active[g + 1, r] - active[g, r])
