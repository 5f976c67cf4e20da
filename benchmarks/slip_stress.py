"""Stress at 1,000 points over 1,000 times from 300 patches, beside cutde called at each time."""

import time
from collections.abc import Iterator

import cutde.halfspace
import numpy as np

from benchmarks.report import table
from monitor.science.slip import greens
from monitor.science.slip.history import strain_history
from monitor.science.slip.patches import Patches

POINTS, STEPS, TARGET_S = 1000, 1000, 10
_BASELINE_POINTS = 100


def _rows() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    points = rng.uniform([34.5, 139.8, 0], [35.7, 141.2, 30], (POINTS, 3))
    rectangles = Patches.plane(35.1, 140.5, 18, 250, 20, 80, 60, 20, 15)
    triangles = Patches.from_triangles(*(each[:, :3] for each in rectangles.corners))
    slip_m = rng.uniform(0, 2e-4, (STEPS, len(rectangles), 2)).cumsum(axis=0)
    for name, patches, slip in (
        ("triangles, changing rake", triangles, slip_m),
        ("rectangles, fixed rake", rectangles, slip_m[..., :1] * [0.6, 0.8]),
        ("rectangles, changing rake", rectangles, slip_m),
    ):
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        greens.coulomb_mpa(greens.hooke_mpa(strain_history(patches, slip, *points.T)), 250, 20, 110)
        wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
        verdict = "met" if wall_s < TARGET_S else "MISSED"
        yield [name, f"{wall_s:.1f}", f"{cpu_s:.1f}", verdict, f"{_baseline_cpu_s(patches, rng):,.0f}"]


def _baseline_cpu_s(patches: Patches, rng: np.random.Generator) -> float:
    """cutde's own sum over as many triangles, for one time and some of the points, scaled up."""
    cuts = [[0, 1, 2], [0, 2, 3]][: patches.corners_km.shape[1] - 2]
    triangles = np.ascontiguousarray(patches.corners_km[:, cuts].reshape(-1, 3, 3))
    points = rng.uniform([-60, -60, -30], [60, 60, 0], (_BASELINE_POINTS, 3))
    started_s = time.process_time()
    cutde.halfspace.strain_free(points, triangles, np.ones((len(triangles), 3)), 0.25)
    return (time.process_time() - started_s) * STEPS * POINTS / _BASELINE_POINTS


def main() -> None:
    table(
        f"Stress at {POINTS:,} points over {STEPS:,} times from 300 patches",
        ["Patches", "Wall (s)", "CPU (s)", f"Under {TARGET_S} s", "cutde at each time, scaled up (CPU s)"],
        _rows(),
    )


if __name__ == "__main__":
    main()
