"""Stress drops: the time of one target, the Parkfield repeaters beside a reference, and coverage."""

import csv
import json
import resource
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.science.source.crack import Wave
from monitor.science.source.drop import compare
from monitor.science.source.method import Method
from tests.support.quake_pairs import Network

_PAIRS = 60
# The wave, the stations, and the magnitude and corner of the target and of the small event.
_CASES: tuple[tuple[Wave, int, tuple[float, float], tuple[float, float]], ...] = (
    ("P", 4, (4.7, 2.4), (2.3, 15.9)),
    ("P", 8, (3.5, 6.0), (2.0, 25.0)),
    ("S", 6, (3.5, 4.0), (2.0, 20.0)),
    ("P", 6, (3.0, 14.0), (1.8, 50.0)),
)


def _simulated(pairs: int) -> Iterator[list[object]]:
    for case, (wave, stations, target, small) in enumerate(_CASES):
        corners = []
        for seed in range(pairs):
            network = Network(1000 * (case + 1) + seed, stations)
            fit = compare(network.record("a", *target), network.record("b", *small), Method(wave)).fit
            if fit and fit.corner.constraint == "resolved":
                corners.append(fit.corner[1:])
        best, lower, upper = np.transpose(corners) / target[1]
        shares = (np.abs(best - 1) < 0.1).mean(), ((lower <= 1) & (upper >= 1)).mean()
        about = [f"{wave}, Mw {target[0]}, {target[1]:g} Hz, {stations} stations", f"{len(best)} of {pairs}"]
        yield [*about, f"{best.mean() - 1:+.1%}", *(f"{share:.0%}" for share in shares)]


def _command(*arguments: str) -> tuple[str, float, float]:
    """The corner, and the wall and CPU seconds of the whole process."""
    before, started_s = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "monitor", "source", "drop", str(DATA / "spectra"), *arguments]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    limits = f"[{found['corner_lower_hz']}, {found['corner_upper_hz']}]"
    cpu_s = sum(after[:2]) - sum(before[:2])
    return f"{found['corner_hz'] or found['status']} {limits}", time.perf_counter() - started_s, cpu_s


def _parkfield() -> Iterator[list[object]]:
    with (DATA / "spectra" / "reference_simple_multiwindow.csv").open() as lines:
        plain = {row["target"]: row["boat_fc"] for row in csv.DictReader(lines) if row["egf"] == "EGF11"}
    for target, reference in plain.items():
        runs = (_command("--target", target, "--small", "EGF11", "--wave", wave)[0] for wave in "PS")
        yield [target, *runs, reference]


def main() -> None:
    if has_data("Stress drops at Parkfield"):
        runs = {"small event named": ("--small", "EGF11"), "small event chosen": ()}
        table(
            "One Parkfield target with 1,000 draws, the whole command (target: 5 s)",
            ["Run", "Wall, s", "CPU, s"],
            (
                [name, *(f"{seconds:.1f}" for seconds in _command("--target", "21402158", *flags)[1:])]
                for name, flags in runs.items()
            ),
        )
        table("Corners over EGF11, Hz", ["Target", "P", "S", "Plain calculation, S"], _parkfield())
    table(
        "Simulated pairs", ["Case", "Resolved", "Bias", "Within 10%", "Interval covers"], _simulated(_PAIRS)
    )


if __name__ == "__main__":
    main()
