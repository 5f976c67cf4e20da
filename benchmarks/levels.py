"""Spectral levels: what they add to eight polarities, their own errors, and real moments at Parkfield."""

import csv
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.numeric import Z_95
from monitor.records.radiation import RayReadings
from monitor.science.focal.corrections import solve_all
from monitor.science.focal.radiation import radiation
from monitor.science.focal.simulation import simulate_sequence
from monitor.science.focal.solution import solve
from monitor.science.source.crack import magnitude_of
from tests.support.levels import (
    errors_of,
    level_errors,
    measure,
    parkfield_levels,
    with_eight_polarities,
    without_levels,
)

_FIRST_SEED, _NETWORKS, _EVENTS = 5000, 8, 16
_MEAN_P_RADIATION = 0.52  # in root mean square
_SAN_ANDREAS = (140.0, 90.0, 180.0)


def _mechanisms() -> Iterator[list[object]]:
    for site_spread in (0.0, 0.15, 0.3):
        errors: dict[str, list[np.ndarray]] = {"polarities": [], "and levels": [], "and corrections": []}
        for seed in range(_FIRST_SEED, _FIRST_SEED + _NETWORKS):
            rng = np.random.default_rng(seed)
            truth = simulate_sequence(rng, _EVENTS, mainshock_mw=None, site_spread=site_spread)
            events = with_eight_polarities(rng, truth)
            together = RayReadings.from_rows(row for each in events for row in each)
            runs = (
                [solve(without_levels(each)) for each in events],
                [solve(each) for each in events],
                solve_all(together).solutions,
            )
            for own, solutions in zip(errors.values(), runs, strict=True):
                own.append(errors_of(solutions, truth))
        for name, own in errors.items():
            kagan, mw, is_held, is_mw_held = np.vstack(own).T
            angles = (f"{each:.1f}" for each in np.percentile(kagan, [50, 90]))
            sizes = [f"{np.mean(mw):+.3f}", f"{np.mean(np.abs(mw) <= 0.1):.0%}", f"{is_mw_held.mean():.0%}"]
            shown = sizes if np.isfinite(mw).all() else ["", "", ""]
            yield [site_spread, name, len(kagan), *angles, f"{is_held.mean():.0%}", *shown]


def _levels() -> Iterator[list[object]]:
    for mw in (0.7, 1.2, 2.0, 3.5, 4.7):
        found, cpu_s = [], []
        for seed in range(_FIRST_SEED, _FIRST_SEED + 2 * _NETWORKS):
            truth = simulate_sequence(np.random.default_rng(seed), 1, mainshock_mw=mw, site_spread=0)
            if mw > 4:  # turned down so as not to clip
                quieter = replace(truth.stations, sensitivity=truth.stations.sensitivity / 50)
                truth = replace(truth, stations=quieter)
            traces, started_s = truth.traces("1"), time.process_time()
            levels = measure(truth, "1", traces)
            cpu_s.append(time.process_time() - started_s)
            found.append((len(levels.measured), level_errors(levels, truth, "1")))
        error, sd = np.vstack([each for _, each in found]).T
        figures = f"{error.mean():+.3f}", f"{error.std():.3f}", f"{np.mean(np.abs(error) < Z_95 * sd):.0%}"
        yield [
            mw,
            f"{np.mean([count for count, _ in found]):.1f}",
            *figures,
            f"{1000 * np.median(cpu_s):.0f}",
        ]


def _parkfield() -> Iterator[list[object]]:
    with (DATA / "spectra" / "events.csv").open() as lines:
        for row in csv.DictReader(lines):
            levels = parkfield_levels(DATA / "spectra", row["event"])
            found = np.array([each.fit.level for each in levels.measured])
            rays = np.array([(each.azimuth, each.takeoff_deg) for each in levels.measured]).T
            pattern = radiation(*_SAN_ANDREAS, *rays).p
            moments_nm = (
                np.sqrt(np.mean(found**2)) / _MEAN_P_RADIATION,
                np.sqrt(np.mean(found**2) / np.mean(pattern**2)),
                float(row["moment_nm"]),
            )
            yield [row["event"], len(found), *(f"{magnitude_of(each):.2f}" for each in moments_nm)]


def main() -> None:
    angles = ["Median Kagan", "90th centile", "In 95% angle"]
    table(
        "Simulated events with eight polarities (target: levels halve the median error, Mw within 0.1)",
        ["Site gains, log10", "Data", "Events", *angles, "Mw bias", "Mw within 0.1", "Mw in 95% limits"],
        _mechanisms(),
    )
    table(
        "Simulated levels, where the radiation coefficient is over 0.3",
        ["Mw", "Measured of 24", "Bias, log10", "Scatter", "In 95% limits", "CPU ms an event"],
        _levels(),
    )
    if has_data("Moments at Parkfield"):
        header = ["Event", "P levels", "Mw, mean radiation", "Mw, as the San Andreas slips", "Listed"]
        table("Parkfield, from the root mean square of the P levels", header, _parkfield())
