"""Fitting a station's response to the moves between hourly samples, by generalised least squares.

Each round gives more room to whatever the last one left unexplained: one move for a step, a wandering rate
for a stretch of signal. There only the hour-to-hour detail counts, which an intrusion does not share with
the weather. The first round gives that room everywhere.
"""

from dataclasses import dataclass

import numpy as np

from monitor.science._jit import Floats
from monitor.science.strain import coseismic, noise, robust, steps, tide, weather
from monitor.science.strain.model import Coefficient, Fit, Rain, Response
from monitor.science.strain.record import Flags, Record, last_in_each_hour
from monitor.science.strain.regression import Solution, choose_tanks, solve

LEAST_SAMPLES = 12
LEAST_DAYS = 1.0
_ROUNDS = 6
_DRIFT_KNOT_DAYS = 150.0
_SIGNIFICANT_SDS = 2.5
_FORMULA_SCATTER = 0.3
# In units of a usual move.
_LEAST_SD = 0.003
_NO_WEIGHT = 1e8
_PRESSURE, _NEIGHBOUR, _FORMULA, _DRIFT = range(4)


def drift_shapes(time_days: Floats, from_days: float, until_days: float, knots: int) -> Floats:
    """The weight, at each time, of the rate at each knot."""
    knot_days = np.linspace(from_days, until_days, knots)
    return np.column_stack([np.interp(time_days, knot_days, row) for row in np.eye(knots)])


@dataclass(frozen=True, eq=False)
class _Companion:
    """Pressure or a neighbour, as moves over the strain's intervals."""

    moves: Floats
    is_missing: Flags
    usual_move: float
    usual_daily_move: float

    @staticmethod
    def of(sample_days: Floats | None, values: Floats | None, time_days: Floats) -> "_Companion":
        level, missing = weather.interpolate(sample_days, values, time_days)
        moves, is_missing = np.diff(level), missing[1:] | missing[:-1]
        known = moves[~is_missing]
        if np.count_nonzero(known) < LEAST_SAMPLES:
            return _Companion(np.zeros(len(moves)), np.zeros(len(moves), bool), 0.0, 0.0)
        daily = (level - np.interp(time_days - 1, time_days, level))[~missing]
        return _Companion(moves, is_missing, robust.spread(known[known != 0]), robust.spread(daily))

    def own_steps(self, length_hours: Floats) -> Floats:
        """In usual moves. They would outweigh all the rest."""
        return steps.find(self.moves, length_hours, self.usual_move) / (self.usual_move or 1)

    def response(self, value: float, error: float) -> Response | None:
        sds = abs(value) * self.usual_move, abs(value) * self.usual_daily_move
        return Response(value, error, *sds) if self.usual_move else None


def is_enough(time_days: Floats) -> bool:
    return len(last_in_each_hour(time_days)) >= LEAST_SAMPLES and time_days[-1] - time_days[0] >= LEAST_DAYS


def fit(
    record: Record, tanks_start: tuple[float, Floats] | None = None, known_rain: Rain | None = None
) -> Fit:
    """`known_rain` is kept if the record holds far less rain than it was learned from."""
    hourly = last_in_each_hour(record.time_days)
    time_days, measured = record.time_days[hourly], coseismic.measure(record)
    from_days, until_days = float(time_days[0]), float(time_days[-1])
    length_days, length_hours = until_days - from_days, 24 * np.diff(time_days)
    is_gap = length_hours > 3.5 * np.median(length_hours)
    moves = np.diff((record.value - np.cumsum(measured))[hourly])
    formula = np.add.reduceat(coseismic.by_formula(record, measured)[1:], hourly[:-1])
    unit = robust.spread(moves - np.median(moves)) or robust.spread(moves[moves != 0]) or 1.0
    # A steady drift leaves only the rounding of the arithmetic.
    unit = max(unit, 1e-3 * robust.spread(moves))
    least_sd = max(_LEAST_SD, robust.rounding_sd(moves) / unit)

    tanks = np.diff(weather.tank_levels_mm(record.rain_days, record.rain_mm, time_days, tanks_start), axis=0)
    evidence_mm2 = float((tanks[~is_gap, -1] ** 2).sum())
    if known_rain and known_rain.is_used and evidence_mm2 < 0.25 * known_rain.evidence_mm2:
        moves, evidence_mm2 = moves - tanks @ known_rain.tank_per_mm, 0.0
    else:
        known_rain = None
    tanks = tanks if evidence_mm2 > 1e-6 else tanks[:, :0]

    pressure = _Companion.of(record.pressure_days, record.pressure_hpa, time_days)
    neighbour = _Companion.of(record.neighbour_days, record.neighbour, time_days)
    knots = 1 + int(length_days // _DRIFT_KNOT_DAYS)
    drift = drift_shapes(time_days[1:], from_days, until_days, knots) * length_hours[:, None] / 24
    sizes = 3 * tide.expected_sizes(length_days, float(np.median(length_hours)) / 24)
    waves = tide.waves(time_days - (from_days + until_days) / 2, length_days > tide.NODAL_FROM_DAYS)
    first_wave = _DRIFT + knots
    moves, formula = moves / unit, formula / unit
    design = np.column_stack(
        [pressure.moves, neighbour.moves, formula, drift, np.diff(waves, axis=0) * sizes, tanks, moves]
    )
    precision = np.append(np.zeros(first_wave), np.ones(len(sizes)))
    doubt = (_FORMULA_SCATTER * formula) ** 2 + np.where(is_gap, _NO_WEIGHT + 100 * moves**2, 0)
    doubt += sum(100 * each.own_steps(length_hours) ** 2 for each in (pressure, neighbour) if each.usual_move)
    companions = {_PRESSURE: pressure, _NEIGHBOUR: neighbour}
    gram, solution, quiet = _rounds(design, precision, length_hours, is_gap, doubt, companions, least_sd)

    rain = known_rain
    if tanks.size:
        per_mm = solution.total(slice(len(precision), None), unit)
        if abs(per_mm.value) < _SIGNIFICANT_SDS * per_mm.error:
            solution = solve(gram, precision, [])
        rain = Rain(per_mm, unit * solution.values[len(precision) :], evidence_mm2)
    values, errors = unit * solution.values, unit * np.sqrt(solution.covariance.diagonal())
    in_tide = slice(first_wave, len(precision))
    cosine_errors, sine_errors = (errors[in_tide] * sizes)[: 2 * len(tide.NAMES)].reshape(2, -1)
    return Fit(
        from_days,
        until_days,
        values[in_tide] * sizes,
        np.hypot(cosine_errors, sine_errors) / np.sqrt(2),
        pressure.response(float(values[_PRESSURE]), float(errors[_PRESSURE])),
        neighbour.response(float(values[_NEIGHBOUR]), float(errors[_NEIGHBOUR])),
        rain,
        solution.total(slice(_DRIFT, first_wave), unit / knots),
        values[_DRIFT:first_wave],
        _formula_factor(solution.total(slice(_FORMULA, _FORMULA + 1), 1.0)),
        noise.Noise(unit**2 * quiet.white, unit**2 * quiet.walk, unit**2 * quiet.wander),
    )


def _rounds(
    design: Floats,
    precision: Floats,
    length_hours: Floats,
    is_gap: Flags,
    doubt: Floats,
    companions: dict[int, _Companion],
    least_sd: float,
) -> tuple[Floats, Solution, noise.Noise]:
    design = np.asfortranarray(design)
    spacing, seen = float(np.median(length_hours)), ~is_gap
    # The move across a gap has no weight, and must not lend its length to the wander of the others.
    length_hours = np.where(is_gap, spacing, length_hours)
    stepped = np.zeros(len(seen))
    stepped[seen] = steps.find(design[seen, -1], length_hours[seen], least_sd)
    quiet, active = noise.Noise(0.02, 0.02 / spacing, 0.0), np.full(len(seen), 1 / spacing**2)
    for round_ in range(_ROUNDS):
        white = noise.whiten(design, length_hours, quiet, active, doubt + 9 * stepped**2)
        gram = white.T @ white
        solution = solve(gram, precision, choose_tanks(gram, precision))
        if round_ == _ROUNDS - 1:
            break
        left = design[:, -1] - design[:, :-1] @ solution.values
        stepped[seen] = steps.find(left[seen], length_hours[seen], least_sd)
        left -= stepped
        active = np.zeros(len(seen))
        active[seen] = noise.activity(left[seen], length_hours[seen], least_sd)
        for column, each in companions.items():
            active += each.is_missing * (3 * solution.values[column] * each.usual_move / spacing) ** 2
        quiet = noise.estimate(left[seen], length_hours[seen], active[seen] == 0, least_sd)
        # A signal is seldom quite smooth, and its corners must not pass for weather.
        corners = np.where(active > 0, left - steps.usual_rate(left, length_hours) * length_hours, 0)
        stepped += np.where(seen & (np.abs(corners) > 3 * quiet.sd(spacing)), corners / 3, 0)
    return gram, solution, quiet


def _formula_factor(found: Coefficient) -> float:
    """The formula as printed, with the data's sign, unless the data plainly want another size."""
    if abs(found.value) <= _SIGNIFICANT_SDS * found.error:
        return 0.0
    sign = float(np.sign(found.value))
    return sign if abs(found.value - sign) <= _SIGNIFICANT_SDS * found.error else found.value
