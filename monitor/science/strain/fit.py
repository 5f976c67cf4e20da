"""Fitting a station's response to the moves between its hourly samples."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from monitor.numeric import Floats
from monitor.science.strain import coseismic, noise, robust, tide, weather
from monitor.science.strain.model import Coefficient, Fit, Rain
from monitor.science.strain.record import Record, last_in_each_hour
from monitor.science.strain.rounds import Companion, Problem

LEAST_SAMPLES = 12
LEAST_DAYS = 1.0
_DRIFT_KNOT_DAYS = 150.0
_SIGNIFICANT_SDS = 2.5
_UNLOADING_SDS = 8.0
_FORMULA_SCATTER = 0.35
_SWARM_ROOM = 30.0
# Steps scatter about the formula by factors, so one of them can pull its size far.
_SIGN_SDS, _SIZE_SDS = 2.0, 5.0
# Beyond this, a small earthquake has merely shared its hour with some other step.
_LARGEST_FACTOR = 4.0
# In units of a usual move.
_LEAST_SD = 0.003
_NO_WEIGHT = 1e8
_PRESSURE, _NEIGHBOUR, _FORMULA, _DRIFT = range(4)


def drift_shapes(time_days: Floats, from_days: float, until_days: float, knots: int) -> Floats:
    """The weight, at each time, of the rate at each knot."""
    knot_days = np.linspace(from_days, until_days, knots)
    return np.column_stack([np.interp(time_days, knot_days, row) for row in np.eye(knots)])


def is_enough(time_days: Floats) -> bool:
    return len(last_in_each_hour(time_days)) >= LEAST_SAMPLES and time_days[-1] - time_days[0] >= LEAST_DAYS


def fit(record: Record, tanks_start: tuple[float, Floats] | None = None, earlier: Fit | None = None) -> Fit:
    """What `earlier` knew of rain and of earthquakes is kept where this record has too few of them."""
    known_rain = earlier.rain if earlier else None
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

    pressure = Companion.of(record.pressure_days, record.pressure_hpa, time_days)
    neighbour = Companion.of(record.neighbour_days, record.neighbour, time_days)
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
    precision[_FORMULA] = _LARGEST_FACTOR**-2
    doubt = (_FORMULA_SCATTER * formula) ** 2 + np.where(is_gap, _NO_WEIGHT + 100 * moves**2, 0)
    doubt += sum(100 * each.own_steps(length_hours) ** 2 for each in (pressure, neighbour) if each.usual_move)
    companions = {_PRESSURE: pressure, _NEIGHBOUR: neighbour}
    # A swarm's many small steps add up to the shape of its intrusion, so only their detail counts.
    room = np.minimum(_SWARM_ROOM * uniform_filter1d(np.minimum(formula, 0.5) / length_hours, 12), 1) ** 2
    design = np.asfortranarray(design)
    problem = Problem(design, precision, length_hours, is_gap, doubt, room, 2 * formula, companions, least_sd)
    solution, without_rain, quiet = problem.solve()

    rain = known_rain
    if tanks.size:
        in_tanks = slice(len(precision), None)
        per_mm, load = solution.total(in_tanks, unit), np.sign(solution.values[_PRESSURE])
        # Rain weighs on the ground as air does. It also comes with lows that a poor barometer understates,
        # so a response of the other sign needs far more proof.
        if per_mm.value * load < 0 and abs(per_mm.value) < _UNLOADING_SDS * per_mm.error:
            solution, without_rain, quiet = problem.solve(float(load))
            loading = solution.total(in_tanks, unit)
            is_found = abs(loading.value) > _SIGNIFICANT_SDS * loading.error
            per_mm = loading if is_found else Coefficient(0.0, float(np.hypot(per_mm.value, per_mm.error)))
        if abs(per_mm.value) < _SIGNIFICANT_SDS * per_mm.error:
            solution = without_rain
        rain = Rain(per_mm, unit * solution.values[in_tanks], evidence_mm2)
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
        _formula_factor(solution.total(slice(_FORMULA, _FORMULA + 1), 1.0), earlier)
        or coseismic.measured_sign(record, measured),
        noise.Noise(unit**2 * quiet.white, unit**2 * quiet.walk, unit**2 * quiet.wander),
    )


def _formula_factor(found: Coefficient, earlier: Fit | None) -> float:
    """The formula as printed, with the data's sign, unless the data plainly want another size."""
    if not _SIGN_SDS * found.error < abs(found.value) < _LARGEST_FACTOR:
        known = earlier.coseismic_factor if earlier else 0.0
        is_refuted = 0 < _SIGNIFICANT_SDS * found.error < abs(known - found.value) < _LARGEST_FACTOR
        return 0.0 if is_refuted else known
    sign = float(np.sign(found.value))
    return sign if abs(found.value - sign) <= _SIZE_SDS * found.error else found.value
