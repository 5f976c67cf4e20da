"""How fast ETAS is fitted, updated and run forward, beside a direct double sum. Simulated data."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator

import numba
import numpy as np

from benchmarks.report import best_seconds, table
from monitor.science import Observations, fit_etas
from monitor.science.etas import tracker
from monitor.science.etas.parameters import Model
from tests.support import simulation


@numba.njit(fastmath=True)
def _direct_log_likelihood(days, excess, end_days, mu, k, c, alpha, p):
    weights, total = k * np.exp(alpha * excess), -mu * end_days
    for i in range(len(days)):
        rate = mu
        for j in range(i):
            rate += weights[j] * (days[i] - days[j] + c) ** -p
        total += np.log(rate) - weights[i] * ((end_days - days[i] + c) ** (1 - p) - c ** (1 - p)) / (1 - p)
    return total


def _catalog(events: int) -> Observations:
    days, excess = simulation.plain_etas(np.random.default_rng(1), 20.0, events / 20, k=0.015)
    return Observations(days[:events], excess[:events], 0.0, 0.0)


def _fit_seconds(data: Observations, model: str = "stationary", repeats: int = 5) -> float:
    return best_seconds(lambda: fit_etas(data, data.time_days[-1], model), repeats)


def _million() -> tuple[float, float]:
    """Seconds and peak MB, in a process of its own."""
    seconds = _fit_seconds(_catalog(1_000_000), repeats=3)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def _intake_ms(data: Observations, history: int, events: int = 1000) -> float:
    """The mean for one event at a time, refits included."""
    model, days = Model("adaptive"), data.time_days
    track, _ = tracker.advance(model, tracker.start_track(model, data), data.between, days[history], days[:0])
    started = time.perf_counter()
    for index in range(history + 1, history + 1 + events):
        track, _ = tracker.advance(model, track, data.between, days[index], days[index : index + 1])
    return 1000 * (time.perf_counter() - started) / events


def _swarm() -> Observations:
    rng = np.random.default_rng(2)
    days = np.append(np.sort(rng.uniform(0, 360, 30)), np.sort(rng.uniform(360, 365, 150)))
    days, excess = simulation.with_aftershocks(
        rng, days, simulation.gutenberg_richter(rng, 180, top=3.5), 365.0
    )
    return Observations(days, 1.5 + excess, 1.5, 0.0)


def _rows() -> Iterator[list[str]]:
    data = _catalog(20_000)
    fit = fit_etas(data, data.time_days[-1], "stationary")
    arguments = (data.time_days, data.magnitude, data.time_days[-1], *fit.parameters.values())
    mismatch = abs(_direct_log_likelihood(*arguments) / fit.log_likelihood - 1)
    direct_s = best_seconds(lambda: _direct_log_likelihood(*arguments), 1)
    yield ["One likelihood of 20,000 events as a direct double sum", f"{direct_s:.2f} s", "baseline"]
    yield ["Its relative difference from the recursion", f"{mismatch:.0e}", "1e-6"]
    yield ["Whole `stationary` fit, 20,000 events", f"{_fit_seconds(data, repeats=10):.3f} s", "0.07 s"]

    tenth_s = _fit_seconds(_catalog(100_000))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        million_s, peak_mb = pool.apply(_million)
    yield ["The same, 1,000,000 events", f"{million_s:.2f} s, {peak_mb:.0f} MB", "5 s, 1 GB"]
    yield ["1,000,000 events against 100,000", f"{million_s / tenth_s:.1f} times", "12 times"]

    longer = _catalog(52_000)
    for history in (2000, 50_000):
        yield [
            f"Taking in one event after {history:,}, refits included",
            f"{_intake_ms(longer, history):.2f} ms",
            "1 ms",
        ]

    swarm = fit_etas(_swarm(), 365.0)
    mean = swarm.forecast([7.0])[0].mean
    seconds = best_seconds(lambda: swarm.forecast([7.0], runs=10_000, magnitudes=[4.0, 5.0, 6.0]), 3)
    yield [f"7-day forecast of 10,000 runs in a swarm (mean {mean:.0f} events)", f"{seconds:.2f} s", "1 s"]
    yield ["`nonstationary` fit, 20,000 events", f"{_fit_seconds(data, 'nonstationary', 1):.0f} s", "60 s"]


def main() -> None:
    table("Speed, warm, on one core", ["Work", "Measured", "Target"], _rows())
