"""Simulated swarms whose depth and motion are known."""

from functools import partial
from typing import NamedTuple

import numpy as np

from monitor.analyses.picked.migration import migration_fields
from monitor.records.ellipsoid import moved
from monitor.times import DAY_US

ORIGIN, DEPTH_KM, DAYS = (35.3, 140.5), 8.0, 10.0
SIZE_KM = np.array([0.3, 0.2, 0.15])  # the standard deviations of a swarm at rest
NORTHEAST_AND_UP = np.array([0.2, 0.2, -0.1])  # 0.3 km a day


class Swarm(NamedTuple):
    days: np.ndarray
    position_km: np.ndarray  # east, north and down, as located
    errors_km: np.ndarray  # 95%

    def joined(self, other):
        order = np.argsort(np.append(self.days, other.days), kind="stable")
        return Swarm(*(np.concatenate(pair)[order] for pair in zip(self, other, strict=True)))

    def shifted(self, by_km=0.0, days=0.0):
        return Swarm(self.days + days, self.position_km + by_km, self.errors_km)

    def places(self, origin=ORIGIN):
        east_km, north_km, down_km = self.position_km.T
        return *moved(*origin, east_km, north_km), DEPTH_KM + down_km

    def fields(self, origin=ORIGIN):
        return migration_fields((self.days * DAY_US).astype(np.int64), *self.places(origin), self.errors_km)


def _located(random, days, position_km, error_km=0.03):
    sigma_km = np.reshape(error_km, (-1, 1)) * np.ones((len(days), 1)) * [1, 1, 2]
    return Swarm(days, position_km + random.normal(0, sigma_km), 1.96 * sigma_km)


def _times(random, count):
    return np.sort(random.uniform(0, DAYS, count))


def at_rest(random, count):
    return _located(random, _times(random, count), random.normal(0, SIZE_KM, (count, 3)))


def clustered(random, count):
    """Four in five are aftershocks: Omori's law in time, and within some 50 m of their parent."""
    days, position_km = [_times(random, count // 5)], [random.normal(0, SIZE_KM, (count // 5, 3))]
    while len(days[-1]):
        productivity = 0.8 * 0.25 * 10 ** (0.75 * np.minimum(random.exponential(0.434, len(days[-1])), 3.5))
        parents = np.repeat(np.arange(len(productivity)), random.poisson(productivity / 0.87))
        later = days[-1][parents] + 0.002 * random.pareto(0.3, len(parents))
        near_km = position_km[-1][parents] + random.normal(0, 0.05, (len(parents), 3))
        days.append(later[later < DAYS])
        position_km.append(near_km[later < DAYS])
    order = np.argsort(np.concatenate(days))[-1000:]
    return _located(random, np.concatenate(days)[order], np.concatenate(position_km)[order])


def moving(swarm, velocity=NORTHEAST_AND_UP, start=0.0, stop=DAYS):
    """It ends where it would have rested."""
    return swarm.shifted(np.outer(np.clip(swarm.days, start, stop) - stop, velocity))


def diffusing(random, count, front_km=1.5):
    """Events fill an upright disc whose radius grows as the root of time."""
    days, turn = _times(random, count), random.uniform(0, 2 * np.pi, count)
    radius_km = front_km * np.sqrt(days / DAYS * random.random(count))
    return _located(random, days, np.c_[np.cos(turn), 0 * turn, np.sin(turn)] * radius_km[:, None])


def blurring(random, count):
    """At rest, while the location errors grow from 30 to 300 m."""
    days = _times(random, count)
    return _located(random, days, random.normal(0, SIZE_KM, (count, 3)), 0.03 + 0.27 * days / DAYS)


def with_outliers(random, swarm):
    """A tenth are mislocated by kilometres, mostly downward, and their errors do not say so."""
    count = len(swarm.days)
    return swarm.shifted((random.random((count, 1)) < 0.1) * random.normal([0, 0, 2], 2, (count, 3)))


def beside_another(random, count, apart_km):
    """Both rest. One dies away as the other, to its east, builds up."""
    swarm = at_rest(random, count)
    return swarm.shifted(np.outer(random.random(count) * DAYS < swarm.days, [apart_km, 0, 0]))


def after_another(random, count, apart_km):
    """Both rest. One stops as the other, to its east, starts."""
    swarm = at_rest(random, count)
    return swarm.shifted(np.outer(swarm.days > random.uniform(0.2, 0.8) * DAYS, [apart_km, 0, 0]))


# What makes each swarm from a generator and a count, and its present speed as a share of 0.3 km a day.
CASES = {
    "At rest": (at_rest, 0),
    "At rest, with aftershocks": (clustered, 0),
    "At rest, a tenth mislocated": (lambda random, count: with_outliers(random, at_rest(random, count)), 0),
    "At rest, errors growing tenfold": (blurring, 0),
    "Two patches 2 km apart, one taking over": (partial(beside_another, apart_km=2), 0),
    "A jump of 1.5 km": (partial(after_another, apart_km=1.5), 0),
    "Diffusing": (diffusing, 0),
    "Stopped 5 days ago": (lambda random, count: moving(at_rest(random, count), stop=5), 0),
    "0.06 km a day": (lambda random, count: moving(at_rest(random, count), NORTHEAST_AND_UP / 5), 0.2),
    "0.3 km a day": (lambda random, count: moving(at_rest(random, count)), 1),
    "0.3 km a day, with aftershocks": (lambda random, count: moving(clustered(random, count)), 1),
    "0.3 km a day, a tenth mislocated": (
        lambda random, count: with_outliers(random, moving(at_rest(random, count))),
        1,
    ),
    "0.3 km a day for the last 5 days": (lambda random, count: moving(at_rest(random, count), start=5), 1),
}


def shares(case, count, seeds):
    """How often it gives rates, and of those how often it finds motion and each interval holds the truth."""
    make, pace = CASES[case]
    rows = [make(np.random.default_rng(seed), count).fields() for seed in seeds]
    rated = [row for row in rows if "speed_km_per_day" in row]

    def holds(name, unit, truth):
        return [
            row[f"{name}_lower{unit}"] <= truth(row) <= row[f"{name}_upper{unit}"]
            for row in rows
            if name + unit in row
        ]

    outcomes = {
        "rated": ["speed_km_per_day" in row for row in rows],
        "migrates": [row["speed_lower_km_per_day"] > 0 for row in rated],
        "spreads": [row["spreading_lower_km_per_day"] > 0 for row in rated],
        "speed": holds("speed", "_km_per_day", lambda row: 0.3 * pace),
        "upward": holds("upward", "_km_per_day", lambda row: 0.1 * pace),
        "azimuth": holds("azimuth", "", lambda row: 45) if pace else [],
        "depth": holds("depth", "_km", lambda row: DEPTH_KM + 0.1 * pace * row["days"] / 2),
    }
    return {name: np.mean(each) for name, each in outcomes.items() if each}
