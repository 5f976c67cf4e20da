"""A swarm's depth and migration: false alarms, power and coverage in simulation, and the cost of a row."""

import time

import numpy as np
from scipy.stats import theilslopes

from benchmarks.report import table
from monitor.analyses.picked.migration import migration_fields
from monitor.times import DAY_US
from tests.support.moving_swarms import CASES, at_rest, moving, shares

_SEEDS = range(1000, 1200)
_COUNTS = (60, 250, 1000)
_COLUMNS = {
    "migrates": "Said to migrate",
    "spreads": "Said to spread",
    "speed": "Speed covered",
    "azimuth": "Azimuth",
    "upward": "Rise",
    "depth": "Depth",
}


def _outcomes(case):
    found = [shares(case, count, _SEEDS) for count in _COUNTS]
    return case, *(
        ", ".join(f"{100 * each[name]:.0f}" for each in found if name in each) for name in _COLUMNS
    )


def _cpu_ms(work, repeats=200):
    started = time.process_time()
    for _ in range(repeats):
        work()
    return f"{(time.process_time() - started) / repeats * 1e3:.1f}"


def _costs(count):
    swarm = moving(at_rest(np.random.default_rng(0), count))
    arguments = (swarm.days * DAY_US).astype(np.int64), *swarm.places(), swarm.errors_km
    baseline = _cpu_ms(lambda: [theilslopes(each, swarm.days) for each in swarm.position_km.T], 5)
    return count, _cpu_ms(lambda: migration_fields(*arguments)), baseline


def main():
    title = f"Simulated swarms: % of {len(_SEEDS)}, with {', '.join(map(str, _COUNTS))} events"
    table(title, ("Swarm", *_COLUMNS.values()), map(_outcomes, CASES))
    header = "Events", "A row, CPU ms", "Baseline: SciPy's Theil-Sen slopes, CPU ms"
    table("The cost of a row", header, map(_costs, _COUNTS))
