"""A simulated strainmeter, in nanostrain. It shares no code and no constants with the product."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from monitor.science.strain import Record

START_DAYS = 19_000.0
# Period in hours, amplitude, and depth of the 18.6-year modulation.
TIDES = {
    "M2": (12.4206012, 10.0, -0.037),
    "S2": (12.0, 4.8, 0),
    "N2": (12.65834751, 1.9, -0.037),
    "K2": (11.96723606, 1.3, 0.29),
    "nu2": (12.62600509, 0.36, -0.037),
    "mu2": (12.8717576, 0.3, -0.037),
    "L2": (12.19162085, 0.28, 0),
    "lambda2": (12.22177348, 0.07, 0),
    "K1": (23.93447213, 9.0, 0.115),
    "O1": (25.81933871, 8.0, 0.19),
    "P1": (24.06588766, 3.0, 0),
    "Q1": (26.868350, 1.5, 0.19),
    "J1": (23.09848146, 0.55, 0.17),
    "sigma1": (27.8483876, 0.2, 0.19),
    "phi1": (23.8044765, 0.13, 0),
    "Mf": (327.8599387, 0.4, 0.4),
    "M3": (8.280400802, 0.15, 0),
}


@dataclass(frozen=True)
class Simulated:
    record: Record
    intrusion: np.ndarray
    rain_part: np.ndarray

    @property
    def day(self):
        return self.record.time_days - START_DAYS

    def observe(self, after_days, until_days):
        """Gives more than is asked, future included, as the product must trim it."""
        return self.record

    def without(self, after_day, until_day):
        keep = (self.day <= after_day) | (self.day > until_day)
        record = replace(self.record, time_days=self.record.time_days[keep], value=self.record.value[keep])
        return Simulated(record, self.intrusion[keep], self.rain_part[keep])


def _red(rng, count, memory_samples, sd, order=1):
    lead = int(10 * memory_samples)
    series = rng.normal(size=count + lead)
    for _ in range(order):
        series = lfilter([1], [1, -np.exp(-1 / memory_samples)], series)
    return sd * series[lead:] / series[lead:].std()


def simulate(
    seed,
    days=60,
    *,
    minutes=60,
    intrusion=(40, 3, -300),  # first day, days, size
    shape="ramp",
    storms=((8, 40), (21, 70), (33, 30), (52, 120)),  # first day, mm
    steps=((15.3, 150, 1), (27.6, -90, 2)),  # day, size, samples
    quakes=((), ()),  # days, magnitudes
    quake_sign=-1,
    quake_scatter=0.0,
    noise=0.5,
    walk=0.1,
    per_hpa=-7.5,
    per_mm=-1.2,
    tank_hours=150,
    drift_per_day=-4.0,
    rounding=1.0,
):
    rng = np.random.default_rng(seed)
    per_hour = 60 / minutes
    hour = np.arange(round(days * 24 * per_hour) + 1) / per_hour
    day, count = hour / 24, len(hour)

    node = 2 * np.pi * (day / 6798.4 + rng.random())
    tide = sum(
        size
        * (1 + depth * np.cos(node))
        * np.cos(2 * np.pi * (hour / period + rng.random()) - depth * np.sin(node))
        for period, size, depth in TIDES.values()
    )

    hours = np.arange(days * 24 + 1)
    hourly_hpa = 1010 + _red(rng, len(hours), 25, 6, order=2) + _red(rng, len(hours), 3, 0.2)
    hourly_mm = np.zeros(len(hours))
    for first_day, total_mm in storms:
        wet = hours[round(first_day * 24) :][: rng.integers(10, 36)]
        if len(wet):
            bursts = rng.gamma(1.5, size=len(wet)) * np.sin(np.linspace(0.2, 2.9, len(wet)))
            hourly_mm[wet] += total_mm * bursts / bursts.sum()
            hourly_hpa -= 0.1 * total_mm * np.exp(-0.5 * ((hours - wet.mean()) / 12) ** 2)
    pressure_hpa = np.interp(hour, hours, hourly_hpa) + 0.7 * np.cos(2 * np.pi * hour / 12 + 1)
    rain_mm = np.diff(np.interp(hour, hours, np.cumsum(hourly_mm)), prepend=0).clip(0)
    rain_part = per_mm * lfilter([1], [1, -np.exp(-1 / (tank_hours * per_hour))], rain_mm)

    signal = np.zeros(count)
    if intrusion:
        first_day, length_days, size = intrusion
        done = np.clip((day - first_day) / length_days, 0, 1)
        shapes = {
            "ramp": done,
            "smooth": np.sin(np.pi * done / 2) ** 2,
            "sudden": np.expm1(-4 * done) / np.expm1(-4),
        }
        signal = size * shapes[shape]

    jumps = np.zeros(count + 2)
    for step_day, size, samples in steps:
        at = min(day.searchsorted(step_day), count)
        jumps[at : at + samples] += size * np.array([1.0] if samples == 1 else [0.75, 0.25])
    quake_days, magnitudes = (np.asarray(each, float) for each in quakes)
    sizes = (
        quake_sign
        * 1e9
        * np.exp(3.23 * magnitudes - 34.81 + quake_scatter * rng.normal(size=len(magnitudes)))
    )
    np.add.at(jumps, day.searchsorted(quake_days), sizes)

    value = tide + per_hpa * (pressure_hpa - 1010) + rain_part + drift_per_day * day + signal + 52_000
    value += np.cumsum(jumps[:count] + rng.normal(0, walk / np.sqrt(per_hour), count))
    value += rng.normal(0, noise, count)
    if rounding:
        value = rounding * np.round(value / rounding)
    time_days = (START_DAYS * 24 + hour) / 24
    events = (START_DAYS + quake_days, magnitudes) if len(magnitudes) else (None, None)
    weather = time_days, np.round(pressure_hpa, 2), time_days, np.round(rain_mm, 3)
    return Simulated(Record(time_days, value, *weather, None, None, *events, 1.0), signal, rain_part)


def swarm(seed, first_day, days, events, least_magnitude=2.5):
    """Days and magnitudes, with b = 1 and none over 5.5."""
    rng = np.random.default_rng(seed)
    magnitudes = np.minimum(least_magnitude + rng.exponential(1 / np.log(10), events), 5.5)
    return np.sort(first_day + days * rng.random(events)), magnitudes
