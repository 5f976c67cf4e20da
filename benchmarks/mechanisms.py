"""Focal mechanisms of 24 Northridge aftershocks: time, and angles to HASH, beside SKHASH."""

import csv
import io
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.science.focal.corrections import solve_all
from monitor.science.focal.readings import by_event
from monitor.science.focal.solution import solve
from monitor.science.focal.trials import keeping
from tests.support import northridge

_FOLDER = DATA / "polarity"
# SKHASH is under the GPL, so it lives in an environment of its own and runs as a program.
_PEER = "SKHASH==1.1.5"
_PEER_HOME = (Path(__file__).resolve().parents[1] / ".tools").resolve() / "skhash"
_PEER_SETTINGS = {
    "input_format": "skhash",
    "fpfile": "polarities.csv",
    "outfile1": "solutions.csv",
    "dang": 5,
    "nmc": 30,
    "npolmin": 8,
    "badfrac": 0.1,
    "cangle": 45,
    "prob_max": 0.25,
    "num_cpus": 1,
    **{f"require_{code}_match": False for code in ("network", "location", "channel")},
}

Planes = dict[str, list[float]]


def _run(*command: object, folder: str | None = None) -> str:
    words = [str(each) for each in command]
    done = subprocess.run(
        words, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True
    )
    return done.stdout


def _install_peer() -> bool:
    try:
        if not (_PEER_HOME / "bin" / "SKHASH").exists():
            _run(sys.executable, "-m", "venv", "--clear", _PEER_HOME)
            _run(_PEER_HOME / "bin" / "python", "-m", "pip", "install", _PEER)
    except subprocess.CalledProcessError as error:
        cause = (error.stderr or error.stdout).strip()[-300:]
        print(f"\n{_PEER} could not be installed, and is left out: {cause}")
        return False
    return True


def _peer() -> Planes:
    with tempfile.TemporaryDirectory() as folder:
        lines = ["event_id,station,p_polarity,takeoff,takeoff_uncertainty,azimuth,azimuth_uncertainty"]
        for ray in northridge.readings(_FOLDER, 1):
            from_up = 180 - ray.takeoff_deg
            lines.append(
                f"{ray.event_id},{ray.site},{ray.polarity},{from_up},{ray.takeoff_sd_deg},{ray.azimuth},1"
            )
        Path(folder, "polarities.csv").write_text("\n".join(lines) + "\n")
        Path(folder, "control.txt").write_text(
            "".join(f"${key}\n{value}\n\n" for key, value in _PEER_SETTINGS.items())
        )
        _run(_PEER_HOME / "bin" / "SKHASH", "control.txt", folder=folder)
        return northridge.first_planes(northridge.rows_of(Path(folder, "solutions.csv")), "event_id")


def _command(*arguments: object) -> Planes:
    printed = _run(sys.executable, "-m", "monitor", "mechanisms", "solve", *arguments)
    return northridge.first_planes(list(csv.DictReader(io.StringIO(printed))), "id")


def _search(example: int) -> Planes:
    return {
        each.event_id: list(each.plane) for each in solve_all(northridge.readings(_FOLDER, example)).solutions
    }


def _cpu_s() -> float:
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def _row(name: str, example: int, work: Callable[[], Planes], repeats: int = 3) -> list[object]:
    times = []
    for _ in range(repeats):
        started = np.array([time.perf_counter(), _cpu_s()])
        planes = work()
        times.append([time.perf_counter(), _cpu_s()] - started)
    angles = northridge.angles_to_hash(planes, _FOLDER, example)
    cells = [f"{each:.2f}" for each in np.min(times, axis=0)] + [
        f"{np.median(angles):.1f}",
        f"{angles.max():.1f}",
    ]
    return [example, name, *cells]


def _rows(has_peer: bool) -> Iterator[list[object]]:
    yield _row("`mechanisms solve`, rays given", 1, lambda: _command(_FOLDER / "rays_example1.csv"))
    yield _row("its search alone", 1, lambda: _search(1))
    if has_peer:
        yield _row(f"{_PEER}, NumPy search", 1, _peer, repeats=1)
    traced = [_FOLDER / "north2.phase", "--stations", _FOLDER / "scsn.stations", "--max-distance=120"]
    traced += ["--reversals", _FOLDER / "scsn.reverse"]
    traced += [f"--model={_FOLDER}/vz.{name}" for name in ("socal", "north", "lab1", "sgm1", "vb1")]
    ratios = "--amplitudes", _FOLDER / "north3.amp", "--corrections", _FOLDER / "north3.statcor"
    yield _row("`mechanisms solve`, rays traced", 2, lambda: _command(*traced), repeats=2)
    yield _row("`mechanisms solve`, rays traced, S/P", 3, lambda: _command(*traced, *ratios), repeats=1)
    yield _row(
        "`mechanisms solve`, rays given, S/P", 3, lambda: _command(_FOLDER / "rays_example3.csv"), repeats=1
    )
    yield _row("the search, correcting the corrected S/P again", 3, lambda: _search(3), repeats=1)


def _thinned() -> Iterator[list[object]]:
    rng, events = np.random.default_rng(1994), by_event(northridge.readings(_FOLDER, 3))
    for count in (8, 12):
        angles: dict[bool, list[float]] = {False: [], True: []}
        for _ in range(5):
            few = {name: northridge.with_few_polarities(own, count, rng) for name, own in events.items()}
            for ratios, found in angles.items():
                planes = {name: solve(keeping(own, count, ratios=ratios)).plane for name, own in few.items()}
                found.extend(northridge.angles_to_hash(planes, _FOLDER, 3))
        yield [count, *(f"{np.median(each):.1f}" for each in angles.values())]


def main() -> None:
    title = "24 Northridge mechanisms (targets: under 2 s; angle to HASH under 8 in the median, and 25)"
    if has_data(title):
        table(
            title,
            ["HASH example", "Program", "Seconds", "CPU seconds", "Median", "Largest"],
            _rows(_install_peer()),
        )
        title = "Median angle to HASH with most polarities removed, 5 draws of each event"
        table(title, ["Polarities kept", "Alone", "With S/P"], _thinned())


if __name__ == "__main__":
    main()
