"""A simulated magma intrusion: its strain, and the earthquakes that it drives."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from monitor.records import Catalog, Event, Series
from monitor.times import DAY_US, HOUR_US

M_MIN = 1.5
HISTORY_DAYS = 120
INTRUSION_DAYS = 4.0
# Enough for the demo to stay for weeks.
DAYS_AFTER = 3000

_RESTING_PER_DAY = 0.3
_PEAK_NANOSTRAIN_PER_HOUR = 8.0
_NOISE_NANOSTRAIN = 0.05
_BETA_PER_DAY = 0.7
_DECAY_PER_HOUR = 0.078
_K, _C_DAYS, _ALPHA, _P = 0.008, 0.005, 1.3, 1.25


@dataclass(frozen=True)
class Swarm:
    events: Catalog
    strain: Series  # the hourly contraction, in nanostrain


def simulate(onset_us: int, seed: int = 1) -> Swarm:
    rng = np.random.default_rng(seed)
    hours = np.arange(-24 * HISTORY_DAYS, 24 * DAYS_AFTER)
    phase = np.clip(hours / 24 / INTRUSION_DAYS, 0, 1)
    contraction = _PEAK_NANOSTRAIN_PER_HOUR * np.sin(np.pi * phase) ** 2
    response = lfilter([1.0], [1.0, -math.exp(-_DECAY_PER_HOUR)], contraction)
    born = np.repeat(hours, rng.poisson((_RESTING_PER_DAY + _BETA_PER_DAY * response) / 24))
    generation = (born - rng.random(len(born))) / 24

    events: list[Event] = []
    while len(generation):
        excess = np.floor(10 * np.minimum(rng.exponential(1 / math.log(10), len(generation)), 3.0)) / 10
        for day, height in zip(generation.tolist(), excess.tolist(), strict=True):
            latitude, longitude, depth_km = (
                rng.normal((34.95, 139.17, 8.0), (0.01, 0.015, 1.5)).round(3).tolist()
            )
            time_us = onset_us + round(day * DAY_US / 1e5) * 100_000
            magnitude, name = round(M_MIN + height, 1), f"sim{len(events)}"
            events.append(Event(time_us, latitude, longitude, depth_km, magnitude, name, place="simulated"))
        parents = np.repeat(
            generation, rng.poisson(_K * np.exp(_ALPHA * excess) * _C_DAYS ** (1 - _P) / (_P - 1))
        )
        generation = parents + _C_DAYS * ((1 - rng.random(len(parents))) ** (1 / (1 - _P)) - 1)
        generation = generation[generation < DAYS_AFTER]
    measured = contraction + rng.normal(0, _NOISE_NANOSTRAIN, len(hours))
    return Swarm(Catalog.from_events(events), Series(onset_us + hours * HOUR_US, measured.round(2)))
