"""Correcting one more hour with the latest fit. Each part is a running total of its hourly moves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from monitor.numeric import Floats
from monitor.science.strain import levels
from monitor.science.strain.hours import Hour
from monitor.science.strain.live_steps import Watch
from monitor.science.strain.model import Fit, Rain, Response
from monitor.science.strain.record import PARTS
from monitor.science.strain.steps import STEP_SDS
from monitor.science.strain.weather import HOURLY_DECAY, HOURLY_FILL, TANK_HOURS

_TIDE, _PRESSURE, _RAIN, _DRIFT, _NEIGHBOUR, _STEPS, _COSEISMIC = range(len(PARTS))
_LONGEST_INTERVAL_HOURS = 3
_UNKNOWN_DRAINING = 0.3
_LONGEST_CATCH_UP_HOURS = 36
# Where a gap hides the sample of 24 hours ago, one at least this old serves.
_SHORTEST_DAY_HOURS = 18


@dataclass(eq=False)
class Held:
    """Pressure or a neighbour: its last sample stands until the next, which makes up the difference."""

    value: float | None = None
    hour: int = 0
    owed: float = 0.0  # the move since the last row
    overdue: float = 0.0  # the share of that which belongs to rows already given

    def take(self, hour: int, value: float, last_row_hour: int) -> None:
        if math.isnan(value):
            return
        if self.value is not None and (hour - self.hour <= _LONGEST_CATCH_UP_HOURS):
            self.owed += value - self.value
            self.overdue += (value - self.value) * max(last_row_hour - self.hour, 0) / (hour - self.hour)
        self.value, self.hour = value, hour

    def settle(self, response: Response | None) -> tuple[float, float]:
        factor = response.value if response else 0.0
        due = factor * self.owed, factor * self.overdue
        self.owed = self.overdue = 0.0
        return due


def _filled(count: int, value: float = 0.0) -> Callable[[], Floats]:
    return lambda: np.full(count, value)


@dataclass(eq=False)
class Live:
    """Changed in place, so `advance` works on a copy."""

    row_hour: int = 0
    sample_days: float | None = None
    raw: float = 0.0
    spacing_hours: float = 1.0
    parts: Floats = field(default_factory=_filled(len(PARTS)))
    pressure: Held = field(default_factory=Held)
    neighbour: Held = field(default_factory=Held)
    watch: Watch = field(default_factory=Watch)
    tanks_mm: Floats = field(default_factory=_filled(len(TANK_HOURS)))
    row_tanks_mm: Floats = field(default_factory=_filled(len(TANK_HOURS)))
    old_tanks_mm: Floats = field(default_factory=_filled(len(TANK_HOURS)))  # before the recent rain
    rain_hour: int = 0
    overdue_rain_mm: float = 0.0
    formula_step: float = 0.0
    held_for_quake: float = 0.0  # of the jumps in doubt, those in an hour with an earthquake
    # One value an hour, the latest last.
    recent_rain_mm: Floats = field(default_factory=_filled(levels.RAIN_MEMORY_HOURS))
    recent_corrected: Floats = field(default_factory=_filled(levels.RAIN_MEMORY_HOURS + 1, math.nan))
    recent_rain_part: Floats = field(default_factory=_filled(levels.RAIN_MEMORY_HOURS + 1))
    recent_formula: Floats = field(default_factory=_filled(levels.RAIN_MEMORY_HOURS + 1))  # unless measured
    formula_factor: float = 0.0
    last_excess: float = 0.0
    pressure_ages_hours: Floats = field(default_factory=_filled(25))
    neighbour_ages_hours: Floats = field(default_factory=_filled(25))

    def take_weather(self, hour: Hour) -> None:
        """Every hour, with strain or without."""
        self.pressure.take(hour.number, hour.pressure_hpa, self.row_hour)
        self.neighbour.take(hour.number, hour.neighbour, self.row_hour)
        rain_mm = 0.0 if math.isnan(hour.rain_mm) else hour.rain_mm
        if not math.isnan(hour.rain_mm):
            # A total for several hours comes after the strain has felt most of it.
            if 1 < (hours := hour.number - self.rain_hour) <= _LONGEST_CATCH_UP_HOURS:
                self.overdue_rain_mm += rain_mm * max(self.row_hour - self.rain_hour, 0) / hours
            self.rain_hour = hour.number
        self.tanks_mm = self.tanks_mm * HOURLY_DECAY + rain_mm * HOURLY_FILL
        self.old_tanks_mm = self.old_tanks_mm * HOURLY_DECAY + self.recent_rain_mm[0] * HOURLY_FILL
        self.formula_step += hour.formula_step
        for recent, latest in (
            (self.recent_rain_mm, rain_mm),
            (self.recent_corrected, math.nan),
            (self.recent_rain_part, self.parts[_RAIN]),
            (self.recent_formula, 0.0),
            (self.pressure_ages_hours, hour.number - self.pressure.hour),
            (self.neighbour_ages_hours, hour.number - self.neighbour.hour),
        ):
            recent[:-1] = recent[1:]
            recent[-1] = latest

    def is_learning(self, rain: Rain) -> bool:
        """Whether most of what is known of the rain comes from the last three days."""
        return bool((self.recent_rain_mm**2).sum() > 0.5 * rain.evidence_mm2)

    def rain_doubt(self, fit: Fit) -> float:
        """How far the rain correction of the last 24 hours may be out."""
        doubt = levels.RAIN_MISFIT * abs(float(self.recent_rain_part[-1] - self.recent_rain_part[-25]))
        if fit.rain and self.is_learning(fit.rain):
            doubt += fit.rain.doubt_per_mm * float(self.recent_rain_mm[-24:].sum())
            most_per_mm = abs(fit.rain.per_mm.value) + 2 * fit.rain.per_mm.error
            doubt += _UNKNOWN_DRAINING * most_per_mm * float(self.recent_rain_mm.sum())
        return doubt

    def _redo_rain(self, rain: Rain) -> None:
        """Make up for the hours of a storm that passed before its effect was known."""
        rows = np.flatnonzero(np.isfinite(self.recent_corrected))
        if not len(rows):
            return
        tanks_mm = [self.old_tanks_mm]
        for rain_mm in self.recent_rain_mm:
            tanks_mm.append(tanks_mm[-1] * HOURLY_DECAY + rain_mm * HOURLY_FILL)
        short = (np.array(tanks_mm) * rain.tank_per_mm).sum(axis=1) - self.recent_rain_part
        short = (short - short[rows[0]])[np.clip(np.arange(len(short)), rows[0], rows[-1])]
        self.recent_rain_part += short
        self.recent_corrected -= short
        self.parts[_RAIN] += short[-1]

    def _redo_quakes(self, factor: float) -> None:
        """Likewise for a swarm's small steps, from before their sign was known."""
        short = (factor - self.formula_factor) * np.cumsum(self.recent_formula)
        self.recent_corrected -= short
        self.parts[_COSEISMIC] += short[-1]
        self.formula_factor = factor

    def take_strain(self, hour: Hour, fit: Fit | None, is_new_fit: bool) -> tuple[float, float, float]:
        """Gives the corrected value, its increment and its change."""
        hour_ago = float(self.recent_corrected[-2])
        if is_new_fit and fit and fit.rain and self.is_learning(fit.rain):
            self._redo_rain(fit.rain)
        if fit and fit.coseismic_factor != self.formula_factor:
            self._redo_quakes(fit.coseismic_factor)
        pressure = self.pressure.settle(fit.per_hpa if fit else None)
        neighbour = self.neighbour.settle(fit.per_neighbour if fit else None)
        if fit and self.sample_days is not None:
            moves = np.zeros(len(PARTS))
            before, now = fit.tide_at(np.array([self.sample_days, hour.sample_days]))
            moves[_TIDE] = now - before
            moves[_PRESSURE], moves[_NEIGHBOUR] = pressure[0], neighbour[0]
            moves[_DRIFT] = fit.drift_per_day.value * (hour.sample_days - self.sample_days)
            moves[_COSEISMIC] = hour.measured_step + fit.coseismic_factor * self.formula_step
            overdue = pressure[1] + neighbour[1]
            if fit.rain:
                moves[_RAIN] = (fit.rain.tank_per_mm * (self.tanks_mm - self.row_tanks_mm)).sum()
                overdue += fit.rain.tank_per_mm.sum() * self.overdue_rain_mm
            self._find_step(hour, fit, moves, hour.value - self.raw - moves.sum() + overdue)
            self.parts += moves
        if self.sample_days is not None:
            hours = hour.number - self.row_hour
            self.spacing_hours = min(hours, 1.3 * self.spacing_hours)
        self.row_hour, self.sample_days, self.raw = hour.number, hour.sample_days, hour.value
        self.row_tanks_mm, self.overdue_rain_mm, self.formula_step = self.tanks_mm, 0.0, 0.0

        corrected = hour.value - float(self.parts.sum())
        self.recent_rain_part[-1] = self.parts[_RAIN]
        self.recent_corrected[-1] = corrected if fit else math.nan
        earlier = self.recent_corrected[-25:-_SHORTEST_DAY_HOURS].tolist()
        day_ago = next((value for value in earlier if not math.isnan(value)), math.nan)
        return corrected, corrected - hour_ago, corrected - day_ago

    def _find_step(self, hour: Hour, fit: Fit, moves: Floats, left: float) -> None:
        hours = hour.number - self.row_hour
        sd = fit.noise.sd(hours)
        for response, missing in (
            (fit.per_hpa, self.pressure_ages_hours),
            (fit.per_neighbour, self.neighbour_ages_hours),
        ):
            if response and (missing[-1] or missing[max(-1 - hours, -25)]):
                sd = math.hypot(sd, min(response.hourly_sd * hours, response.daily_sd))
        if fit.rain:
            rain_mm = float(self.tanks_mm[-1] - self.row_tanks_mm[-1])
            sd = math.hypot(sd, 0.03 * moves[_RAIN], 0.5 * fit.rain.doubt_per_mm * rain_mm)
        # A sample short of the hour has not felt all of that hour's rain, or of a signal.
        early_hours = hour.number - 24 * hour.sample_days, self.row_hour - 24 * (self.sample_days or 0.0)
        per_mm = fit.rain.per_mm.value if fit.rain else 0.0
        unfelt = per_mm * max(early_hours) * float(self.recent_rain_mm[-1 - hours :].max())
        sd = math.hypot(sd, unfelt, self.watch.rate * (early_hours[0] - early_hours[1]))
        if hours > max(1.5 * self.spacing_hours, _LONGEST_INTERVAL_HOURS):
            self.watch, moves[_STEPS] = self.watch.across_gap(left, hours, sd)
            return
        # A step that the formula makes large is measured, and never given back.
        excess = left - self.watch.rate * hours
        # The same excess twice running is a new rate, whatever earthquakes came with it.
        is_new = abs(excess - self.last_excess) > 3 * sd
        self.last_excess = excess
        if self.formula_step > STEP_SDS * sd and is_new and 3 * sd < abs(excess) < 2 * self.formula_step:
            moves[_COSEISMIC] += excess
            left -= excess
        else:
            self.recent_formula[-1] = self.formula_step
        self.watch, moves[_STEPS] = self.watch.take(left, hours, sd)
        if len(self.watch.held):
            self.recent_formula[-1] = 0.0
            self.held_for_quake += moves[_STEPS] if hour.events else 0.0
            return
        if not moves[_STEPS]:
            moves[_STEPS] -= self.held_for_quake
            moves[_COSEISMIC] += self.held_for_quake
        self.held_for_quake = 0.0
