"""Double differences: Calaveras beside hypoDD, the cost of ten times the events, and errors in simulation."""

import json
import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

from benchmarks.report import DATA, best_seconds, has_data, table
from monitor.formats import read_catalog
from monitor.numeric import Z_95
from tests.support.relative import WRONG_MODEL, from_hypodd_km, sequence

_SEEDS = range(3000, 3020)
_CASES = {
    "46 events, 12 stations": {},
    "with 5% of the picks 0.1 to 2 s off": {"outliers": 0.05},
    "with P alone": {"has_s": False},
    "with 5 stations": {"stations": 5},
    "with correlations of 1 ms": {"correlated": True},
    "with those alone": {"correlated": True, "has_picks": False},
    "with speeds up to 6% off": {"model": WRONG_MODEL},
    "4 events": {"count": 4},
}
_REAL = (("Calaveras", "calaveras", "Calaveras.pha.gz"), ("El Cerrito", "el_cerrito", "El16.pha"))


def _real(name, folder, picks):
    root = DATA / "relocation" / folder
    with tempfile.TemporaryDirectory() as scratch:
        report, printed = Path(scratch, "report.json"), []
        words = [sys.executable, "-m", "monitor", "relocate", root / picks, "--cc", root / "dt.cc.gz"]
        words += ["--stations", root.parent / "calaveras/station.dat", "--model", root / "velocity.csv"]
        words += ["--report", report]
        seconds = best_seconds(lambda: printed.append(subprocess.run(words, capture_output=True, check=True)))
        fits = json.loads(report.read_text())
    events = read_catalog(printed[-1].stdout, name).records
    listed = read_catalog((root / "event.sel").read_bytes(), "event.sel").records
    distances_m = (np.median(from_hypodd_km(each, root / "hypoDD.reloc")) * 1e3 for each in (listed, events))
    after = (fits[kind]["after"] for kind in ("correlation", "catalog"))
    return (
        *(name, f"{len(events)} of {len(listed)}", "{:.0f} to {:.0f}".format(*distances_m)),
        *(f"{each['weighted_rms_s'] * 1e3:.1f}, {each['share_kept']:.0%}" for each in after),
        f"{seconds:.1f}",
    )


def _costs(counts):
    first = None
    for count in counts:
        side_km = 2 * (count / 300) ** 0.5
        swarm = sequence(_SEEDS[0], count, 20, correlated=True, size_km=(2 * side_km, side_km / 2))
        seconds = best_seconds(swarm.relocated, 2)
        tracemalloc.start()
        result = swarm.relocated()
        cost = np.array([seconds, tracemalloc.get_traced_memory()[1] / 1e6])
        tracemalloc.stop()
        first = cost if first is None else first
        error_m = np.median(np.linalg.norm(swarm.misses_km(result), axis=1)) * 1e3
        cells = (f"{own:.1f} ({own / base:.1f} times)" for own, base in zip(cost, first, strict=True))
        yield len(result.events), *cells, f"{error_m:.0f}"


def _simulated(name, settings):
    settings, misses, errors, dropped = dict(settings), [], [], 0
    model = settings.pop("model", None)
    for seed in _SEEDS:
        swarm = sequence(seed, **settings)
        result = (swarm._replace(model=model) if model else swarm).relocated()
        misses.append(swarm.misses_km(result))
        errors.append(result.error_km)
        dropped += len(result.dropped)
    miss_km, error_km = np.vstack(misses), np.vstack(errors)
    return (
        *(name, f"{dropped} of {dropped + len(miss_km)}"),
        "{:.0f}, {:.0f}".format(*np.percentile(np.linalg.norm(miss_km, axis=1), [50, 95]) * 1e3),
        ", ".join(f"{share:.0%}" for share in np.mean(np.abs(miss_km) < Z_95 * error_km, axis=0)),
    )


def main() -> None:
    if has_data(title := "Real relocations, the whole command (hypoDD at Calaveras: 13.5 CPU s)"):
        header = "Data", "Events kept", "From hypoDD, m", "Correlation: RMS ms, kept", "Catalog", "Seconds"
        table(title, header, (_real(*each) for each in _REAL))
    table(
        "Simulated events at one density (target: 10 times as many cost at most 15 times as much)",
        ("Events", "Seconds", "Peak MB", "Median error, m"),
        _costs((300, 3000)),
    )
    table(
        f"{len(_SEEDS)} simulated sequences a row, with station delays and 10 ms picks",
        ("Case", "Dropped", "Error: median, 95th centile (m)", "Covered: east, north, depth"),
        (_simulated(*each) for each in _CASES.items()),
    )
