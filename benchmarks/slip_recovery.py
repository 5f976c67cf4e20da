"""How well the daemon recovers a simulated slow slip off Boso, and A-sigma, over many seeds."""

import importlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.report import DATA, has_data, table

_TITLE = "A simulated Mw 6.6 slow slip off Boso, through the daemon"
_SEEDS = range(1000, 1010)
_TARGETS = {"moment (N m)": 0.2, "stress (MPa)": 0.3, "A-sigma (MPa)": 0.3}
# The swarm's place, and the loading in MPa a year if it is fixed.
_CASES = {
    "landward": ("landward", None),
    "overhead": ("overhead", None),
    "overhead, weak": ("overhead", 0.05),
    "interface": ("interface", None),
}


def _findings(seed: int, place: str, loading: float | None) -> Any:
    example = importlib.import_module("boso_slow_slip")
    with tempfile.TemporaryDirectory() as name:
        truth = example.simulate(DATA / "geodesy", Path(name), seed, place, loading)
        # The year is loaded at once: the results are those of a cycle for each day.
        example.run(Path(name), from_day=example.DAYS)
        return example.findings(Path(name), truth)


def _rows() -> Iterator[list[object]]:
    for index, (name, case) in enumerate(_CASES.items()):
        runs = [_findings(seed + 100 * index, *case) for seed in _SEEDS]
        for quantity, target in _TARGETS.items():
            given = [run[quantity] for run in runs if np.isfinite(run[quantity].estimate)]
            errors = np.array([found.error for found in given])
            spread = np.percentile(errors, (50, 0, 100)) if given else np.full(3, np.nan)
            yield [
                name,
                quantity.partition(" ")[0],
                f"{len(given)} of {len(runs)}",
                "{:+.0%} ({:+.0%} to {:+.0%})".format(*spread),
                f"{np.count_nonzero(np.abs(errors) <= target)} within {target:.0%}",
                sum(found.covers for found in given),
            ]


def main() -> None:
    if has_data(_TITLE):
        sys.path.append(str(Path(__file__).resolve().parents[1] / "examples"))
        header = (
            "Swarm",
            "Quantity",
            "Estimates",
            "Median error (range)",
            "On target",
            "95% interval covers",
        )
        table(_TITLE, header, _rows())


if __name__ == "__main__":
    main()
