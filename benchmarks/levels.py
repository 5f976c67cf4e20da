"""Spectral levels: what they add to eight polarities, their own errors, and real moments at Parkfield."""

import csv
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.numeric import Z_95
from monitor.records.radiation import RayReadings
from monitor.records.velocity import VelocityModel
from monitor.science.focal.corrections import solve_all
from monitor.science.focal.seismograms import BRUNE
from monitor.science.focal.simulation import SimulatedSequence, simulate_sequence
from monitor.science.focal.solution import solve
from monitor.science.source.crack import magnitude_of
from tests.support.levels import (
    errors_of,
    level_errors,
    mainshock_drop,
    measure,
    parkfield_levels,
    parkfield_mw,
    with_eight_polarities,
    without_levels,
)

_SEEDS, _NETWORKS, _EVENTS = range(9000, 9016), 8, 10
# The scatter of the sites' gains in log10, and whether the method's assumptions are broken.
_CASES = ((0.15, False), (0.3, False), (0.15, True))
_WRONG_MODEL = VelocityModel.from_layers([0, 3, 16, 32], [5.5, 6.0, 6.6, 7.8])


def _unlike_the_method(truth: SimulatedSequence) -> SimulatedSequence:
    grounds = {name: replace(each, q_power=0.4, coda=0.5) for name, each in truth.grounds.items()}
    return replace(truth, grounds=grounds, pulse_damping=BRUNE)


def _mechanisms(site_spread: float, is_unlike: bool) -> Iterator[list[object]]:
    errors: dict[str, list[np.ndarray]] = {"polarities": [], "and levels": [], "and corrections": []}
    for seed in _SEEDS[:_NETWORKS]:
        rng = np.random.default_rng(seed)
        truth = simulate_sequence(rng, _EVENTS, mainshock_mw=None, site_spread=site_spread)
        if is_unlike:
            events = with_eight_polarities(rng, _unlike_the_method(truth), _WRONG_MODEL)
        else:
            events = with_eight_polarities(rng, truth)
        runs = (
            [solve(without_levels(each)) for each in events],
            [solve(each) for each in events],
            solve_all(RayReadings.from_rows(row for each in events for row in each)).solutions,
        )
        for own, solutions in zip(errors.values(), runs, strict=True):
            own.append(errors_of(solutions, truth))
    case = f"sites {site_spread}" + ", wrong assumptions" * is_unlike
    for name, own in errors.items():
        kagan, mw, is_held, is_mw_held = np.vstack(own).T
        angles = (f"{each:.1f}" for each in np.percentile(kagan, [50, 90]))
        sizes = [f"{np.nanmean(mw):+.3f}" if np.isfinite(mw).any() else ""]
        sizes += [f"{np.mean(each):.0%}" if sizes[0] else "" for each in (np.abs(mw) <= 0.1, is_mw_held)]
        yield [case, name, len(kagan), *angles, f"{is_held.mean():.0%}", *sizes]


def _levels() -> Iterator[list[object]]:
    for mw, is_known in ((0.7, True), (1.2, True), (2.0, True), (3.5, True), (4.7, True), (2.0, False)):
        counts, errors, cpu_s = [], [], []
        for seed in _SEEDS:
            truth = simulate_sequence(np.random.default_rng(seed), 1, mainshock_mw=mw, site_spread=0)
            if mw > 4:  # turned down so as not to clip
                quieter = replace(truth.stations, sensitivity=truth.stations.sensitivity / 50)
                truth = replace(truth, stations=quieter)
            traces, started_s = truth.traces("1"), time.process_time()
            if not is_known:
                truth.stations.poles[:] = ""
            levels = measure(truth, "1", traces)
            cpu_s.append(time.process_time() - started_s)
            counts.append(len(levels.measured))
            errors.append(level_errors(levels, truth, "1"))
        error, sd = np.vstack(errors).T
        figures = f"{error.mean():+.3f}", f"{error.std():.3f}", f"{np.mean(np.abs(error) < Z_95 * sd):.0%}"
        yield [
            f"{mw}" + ", gains only" * (not is_known),
            f"{np.mean(counts):.1f}",
            *figures,
            f"{1000 * np.median(cpu_s):.0f}",
        ]


def _stress_drops() -> Iterator[list[object]]:
    truths = [simulate_sequence(np.random.default_rng(seed), 2) for seed in _SEEDS]
    for wave in ("P", "S"):
        found = [mainshock_drop(each, wave=wave)[1] / each.stress_drops_mpa[:1] for each in truths]
        best, lower, upper = np.transpose([each for each in found if np.isfinite(each[0])])
        shares = (f"{each:.2f}" for each in np.percentile(best, [50, 0, 100]))
        yield [wave, f"{len(best)} of {len(found)}", *shares, np.sum((lower <= 1) & (upper >= 1))]


def _parkfield() -> Iterator[list[object]]:
    with (DATA / "spectra" / "events.csv").open() as lines:
        for row in csv.DictReader(lines):
            levels = parkfield_levels(DATA / "spectra", row["event"])
            sizes = parkfield_mw(levels), magnitude_of(float(row["moment_nm"]))
            yield [row["event"], len(levels.measured), *(f"{each:.2f}" for each in sizes)]


def main() -> None:
    angles = ["Median Kagan", "90th centile", "In 95% angle"]
    table(
        "Simulated events with eight polarities (target: levels halve the median error, Mw within 0.1)",
        ["Case", "Data", "Events", *angles, "Mw bias", "Mw within 0.1", "Mw in 95% limits"],
        (row for case in _CASES for row in _mechanisms(*case)),
    )
    table(
        "Simulated levels, where the radiation coefficient is over 0.3",
        ["Mw", "Measured of 24", "Bias, log10", "Scatter", "In 95% limits", "CPU ms an event"],
        _levels(),
    )
    table(
        "The simulated mainshock's stress drop, measured over true",
        ["Wave", "Resolved", "Median", "Least", "Most", "In 95% limits"],
        _stress_drops(),
    )
    if has_data("Moments at Parkfield"):
        table("Moments at Parkfield", ["Event", "P levels", "Mw", "Mw of the listed moment"], _parkfield())
