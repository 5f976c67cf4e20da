"""Generalised least squares that learns, round by round, which moves not to trust.

Each round gives more room to whatever the last one left unexplained: one move for a step, a wandering rate
for a stretch of signal. There only the hour-to-hour detail counts, which an intrusion does not share with
the weather. The first round gives that room everywhere.
"""

from dataclasses import dataclass

import numpy as np

from monitor.numeric import Floats
from monitor.science.strain import noise, robust, steps, weather
from monitor.science.strain.model import Response
from monitor.science.strain.record import Flags
from monitor.science.strain.regression import Solution, choose_tanks, solve

_ROUNDS = 5
_LEAST_MOVES = 12


@dataclass(frozen=True, eq=False)
class Companion:
    """Pressure or a neighbour, as moves over the strain's intervals."""

    moves: Floats
    is_missing: Flags
    usual_move: float
    usual_daily_move: float

    @staticmethod
    def of(sample_days: Floats | None, values: Floats | None, time_days: Floats) -> "Companion":
        level, missing = weather.interpolate(sample_days, values, time_days)
        moves, is_missing = np.diff(level), missing[1:] | missing[:-1]
        known = moves[~is_missing]
        if np.count_nonzero(known) < _LEAST_MOVES:
            return Companion(np.zeros(len(moves)), np.zeros(len(moves), bool), 0.0, 0.0)
        daily = (level - np.interp(time_days - 1, time_days, level))[~missing]
        return Companion(moves, is_missing, robust.spread(known[known != 0]), robust.spread(daily))

    def own_steps(self, length_hours: Floats) -> Floats:
        """In usual moves. They would outweigh all the rest."""
        return steps.find(self.moves, length_hours, self.usual_move) / (self.usual_move or 1)

    def response(self, value: float, error: float) -> Response | None:
        sds = abs(value) * self.usual_move, abs(value) * self.usual_daily_move
        return Response(value, error, *sds) if self.usual_move else None


@dataclass(frozen=True, eq=False)
class Problem:
    """A row for each move, in units of a usual move."""

    design: Floats  # the fixed columns, the tanks, and last the moves
    precision: Floats  # of the prior on each fixed column
    length_hours: Floats
    is_gap: Flags
    doubt: Floats  # variance of each move that is known beforehand
    room: Floats  # the same for the wandering rate
    leeway: Floats  # how large a step `doubt` already allows for
    companions: dict[int, Companion]  # by column
    least_sd: float

    def solve(self, rain_sign: float = 0.0) -> tuple[Solution, Solution, noise.Noise]:
        """The solutions with tanks and without, and the quiet noise."""
        design, precision, seen, least_sd = self.design, self.precision, ~self.is_gap, self.least_sd
        spacing = float(np.median(self.length_hours))
        # The move across a gap has no weight, and must not lend its length to the wander of the others.
        length_hours = np.where(seen, self.length_hours, spacing)
        stepped = np.zeros(len(seen))
        stepped[seen] = steps.find(design[seen, -1], length_hours[seen], least_sd)
        quiet, active = noise.Noise(0.02, 0.02 / spacing, 0.0), np.full(len(seen), 1 / spacing**2)
        for rounds_left in reversed(range(_ROUNDS)):
            beyond = np.maximum(np.abs(stepped) - self.leeway, 0)
            weights = noise.Weights(length_hours, quiet, active + self.room, self.doubt + 9 * beyond**2)
            white = weights.whiten(design)
            gram = white.T @ white
            tanks = choose_tanks(gram, precision, rain_sign)
            if not rounds_left:
                break
            values = solve(gram, precision, tanks).values
            left = design[:, -1] - design[:, :-1] @ values
            stepped[seen] = steps.find(left[seen], length_hours[seen], least_sd)
            left -= stepped
            active = np.zeros(len(seen))
            active[seen] = noise.activity(left[seen], length_hours[seen], least_sd)
            for column, each in self.companions.items():
                active += each.is_missing * (3 * values[column] * each.usual_move / spacing) ** 2
            quiet = noise.estimate(left[seen], length_hours[seen], active[seen] == 0, least_sd)
            # A signal is seldom quite smooth, and its corners must not pass for weather.
            corners = np.where(active > 0, left - steps.usual_rate(left, length_hours) * length_hours, 0)
            stepped += np.where(seen & (np.abs(corners) > 3 * quiet.sd(spacing)), corners / 3, 0)
        wander = weights.wander_products(white[:, :-1])
        return solve(gram, precision, tanks, wander), solve(gram, precision, [], wander), quiet
