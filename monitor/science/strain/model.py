"""How one station answers to the tide and the weather."""

from dataclasses import dataclass

import numpy as np

from monitor.numeric import Floats
from monitor.science.strain import tide
from monitor.science.strain.noise import Noise
from monitor.science.strain.weather import TANK_HOURS


@dataclass(frozen=True)
class Coefficient:
    value: float
    error: float  # one standard deviation


@dataclass(frozen=True)
class Response:
    """To pressure, or to a neighbouring station."""

    value: float
    error: float
    hourly_sd: float  # of the part that it explains, which is what an hour without it costs
    daily_sd: float


@dataclass(frozen=True, eq=False)
class Rain:
    per_mm: Coefficient
    tank_per_mm: Floats  # for each of TANK_HOURS; all zero if the response is lost in its error
    evidence_mm2: float  # the sum of the squares of the hourly rain that it was learned from

    @property
    def is_used(self) -> bool:
        return bool(self.tank_per_mm.any())

    @property
    def doubt_per_mm(self) -> float:
        """How much of the response may be left in the record."""
        return abs(self.per_mm.value - float(self.tank_per_mm.sum())) + 2 * self.per_mm.error

    @property
    def tanks(self) -> list[tuple[float, float]]:
        """Each tank's time constant in hours (infinite if it never drains), and its response per mm."""
        used = np.flatnonzero(self.tank_per_mm)
        hours, per_mm = TANK_HOURS[used], self.tank_per_mm[used]
        if len(used) == 2 and used[1] - used[0] == 1:
            hours, per_mm = np.array([per_mm.sum() / (per_mm / hours).sum()]), per_mm.sum(keepdims=True)
        return list(zip(np.where(hours < 5000, hours, np.inf).tolist(), per_mm.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Fit:
    """In the record's own unit. What was not given, or never varied, is None."""

    from_days: float
    fitted_days: float  # the time of the last sample used
    tide_coefficients: Floats
    tide_errors: Floats
    per_hpa: Response | None
    per_neighbour: Response | None
    rain: Rain | None
    drift_per_day: Coefficient  # the mean
    drift_rates_per_day: Floats  # at evenly spaced times from the first sample to the last
    coseismic_factor: float  # times the formula; 0 until the data show its sign
    noise: Noise

    @property
    def tides(self) -> dict[str, Coefficient]:
        """The amplitudes, as they were in the middle of the record, of the waves that its length resolves."""
        count = len(tide.NAMES)
        amplitudes = np.hypot(self.tide_coefficients[:count], self.tide_coefficients[count : 2 * count])
        return {
            tide.NAMES[wave]: Coefficient(float(amplitudes[wave]), float(self.tide_errors[wave]))
            for wave in tide.resolved(self.fitted_days - self.from_days)
            if self.tide_errors[wave]
        }

    def tide_at(self, time_days: Floats) -> Floats:
        return tide.height(self.tide_coefficients, time_days - (self.from_days + self.fitted_days) / 2)
