"""The stress filter beside the printed method, and the swarm alert's false alarms. All simulated."""

from collections.abc import Iterator

import numpy as np

from benchmarks.report import table
from monitor.science import Fault, Observations, infer_background, stress_as_printed, stress_from_background
from tests.support import simulation

_FAULT, _DAYS, _RATE = Fault(1.7, 0.05), np.arange(731.0), simulation.REFERENCE_PER_DAY
_FIRST_SEED = 5000  # none of these catalogs was used to choose a default
_LEVELS = (0.9, 0.95, 0.98, 0.99)
_REGIONS = {
    "Poisson": (0.08, {"k": 1e-9}),
    "sparse": (0.08, {}),
    "busy": (1.0, {}),
    "low alpha": (0.1, {"k": 0.03, "alpha": 0.65, "p": 1.3, "c": 0.02}),
    "high alpha": (0.1, {"k": 0.006, "alpha": 2.1, "p": 1.08, "top": 4}),
    "slow decay": (0.1, {"k": 0.03, "alpha": 1.0, "p": 1.1, "c": 0.1}),
}


def _pulse_rows() -> Iterator[list[str]]:
    for half_width_days in (4, 10, 25):
        printed, errors, covered, widths = [], ([], []), ([], []), ([], [])
        for index, shape in enumerate(4 * list(simulation.PULSE_SHAPES)):
            rng = np.random.default_rng(_FIRST_SEED + index)
            days, grid_days, stress_mpa, pulse_mpa = simulation.stress_pulses(rng, shape, half_width_days)
            data = Observations(days, simulation.gutenberg_richter(rng, len(days)), 0.0, 0.0)
            truth, inside = (
                np.interp(_DAYS, grid_days, stress_mpa),
                np.interp(_DAYS, grid_days, pulse_mpa) > 1,
            )
            printed.append(stress_as_printed(_FAULT, _RATE, days, _DAYS) - truth)
            for hindsight in (False, True):
                background = infer_background(data, _DAYS, reference_rate_per_day=_RATE, hindsight=hindsight)
                found = stress_from_background(_FAULT, background)
                errors[hindsight].append(found.stress_mpa - truth)
                covered[hindsight].extend(((found.lower_mpa <= truth) & (truth <= found.upper_mpa))[inside])
                widths[hindsight].append(found.upper_mpa - found.lower_mpa)
        spared = np.sqrt(np.var(printed, axis=1).mean())
        yield [
            f"{2 * half_width_days} days",
            f"{np.sqrt(np.mean(np.square(printed))):.2f} ({spared:.2f})",
            " / ".join(f"{np.sqrt(np.mean(np.square(each))):.2f}" for each in errors),
            " / ".join(f"{np.mean(each):.0%}" for each in covered),
            " / ".join(f"{np.mean(each):.2f}" for each in widths),
        ]


def _firings(probabilities: np.ndarray, level: float) -> int:
    count, firing = 0, False
    for probability in probabilities:
        count += not firing and probability > level
        firing = probability >= 0.1 if firing else probability > level
    return count


def _false_alarm_rows() -> Iterator[list[object]]:
    for name, (mu, kernel) in _REGIONS.items():
        counts = np.zeros(len(_LEVELS), dtype=int)
        for seed in range(10):
            days, excess = simulation.plain_etas(
                np.random.default_rng(_FIRST_SEED + seed), mu, 1096.0, **kernel
            )
            found = infer_background(
                Observations(days, excess, 0.0, 0.0), np.union1d(days, np.arange(1097.0))
            )
            counts += [_firings(found.swarm_probability, level) for level in _LEVELS]
        yield [name, *counts]


def main() -> None:
    header = ["Pulse length", "Printed RMS, MPa (less its offset)", "RMS", "Truth in band", "Band width"]
    table("Pulses of 6-10 MPa; live / in hindsight", header, _pulse_rows())
    table("False swarm alerts in 30 years of plain ETAS", ["Region", *map(str, _LEVELS)], _false_alarm_rows())
