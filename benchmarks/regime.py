"""False alarms and delays of the regime watch: on simulated mechanisms, and on real ones from F-net."""

import csv
from collections.abc import Iterator

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.formats.focal.mechanisms import read_mechanisms
from monitor.numeric import Floats
from monitor.records import Mechanisms
from monitor.science.stressfield.geometry import STYLES, frohlich_class
from monitor.science.stressfield.watch import find_changes
from monitor.times import DAY_US, format_second, parse_time
from tests.support.regimes import MIXES, YEAR_DAYS, simulated_styles

_RUNS, _YEARS = 20, 20


def false_alarms() -> Iterator[list[object]]:
    rng = np.random.default_rng(100)
    for per_year, aftershocks in ((15, False), (15, True), (60, True)):
        found = sum(
            len(find_changes(simulated_styles(rng, mix, _YEARS, per_year, aftershocks=aftershocks)))
            for mix in MIXES.values()
            for _ in range(_RUNS)
        )
        yield [per_year, aftershocks, len(MIXES) * _RUNS * _YEARS, found]


def delays() -> Iterator[list[object]]:
    rng = np.random.default_rng(101)
    for old, new in (("strike-slip", "reverse"), ("reverse", "mixed")):
        waits_days = []
        for _ in range(2 * _RUNS):
            before, after = (simulated_styles(rng, MIXES[name], 5, 30) for name in (old, new))
            before[:, 0] -= 5 * YEAR_DAYS
            found = (change.found_days for change in find_changes(np.vstack([before, after])))
            waits_days.append(next((days for days in found if days > 0), np.inf))
        yield [old, new, *np.quantile(waits_days, [0.5, 0.9], method="higher").round()]


def as_rows(found: Mechanisms) -> Floats:
    styles = [STYLES.index(style) for style in frohlich_class(found.strike, found.dip, found.rake)]
    return np.column_stack([found.time_us / DAY_US, found.latitude, found.longitude, found.magnitude, styles])


def other_areas(fnet: Mechanisms) -> Iterator[list[object]]:
    """Squares of two degrees with 60 mechanisms or more, without those off Tohoku."""
    is_then = (fnet.time_us >= parse_time("2001-01-01")) & (fnet.time_us < parse_time("2011-03-01"))
    is_tohoku = (fnet.latitude >= 36.5) & (fnet.latitude <= 40.5) & (fnet.longitude >= 141)
    rows = as_rows(fnet[is_then & ~is_tohoku & (fnet.depth_km <= 60)])
    squares = rows[:, 1] // 2 * 1000 + rows[:, 2] // 2
    areas = [area for square in np.unique(squares) if len(area := rows[squares == square]) >= 60]
    rng, years = np.random.default_rng(102), round(10.16 * len(areas))
    yield ["as recorded", years, sum(len(find_changes(area)) for area in areas)]
    shuffled = (np.column_stack([area[:, :4], rng.permutation(area[:, 4])]) for area in areas * 5)
    yield ["styles shuffled, five times", 5 * years, sum(len(find_changes(area)) for area in shuffled)]


def named_boxes(fnet: Mechanisms) -> Iterator[list[object]]:
    with (DATA / "mechanisms" / "reference_fnet_regions.csv").open() as stream:
        boxes = {
            row["region"].removesuffix("_before").removesuffix("_after"): row
            for row in csv.DictReader(stream)
        }
    for name, box in boxes.items():
        inside = fnet.depth_km <= float(box["max_centroid_depth"])
        for axis, degrees in (("lat", fnet.latitude), ("lon", fnet.longitude)):
            inside &= (degrees >= float(box[f"{axis}_min"])) & (degrees <= float(box[f"{axis}_max"]))
        for least in (0, 80):
            rows = as_rows(fnet[inside & (fnet.variance_reduction_percent >= least)])
            times = [format_second(round(change.found_days * DAY_US)) for change in find_changes(rows)]
            yield [name, least, len(rows), ", ".join(times) or "none"]


def main() -> None:
    table(
        "Regime watch, simulated steady mixes",
        ["Mainshocks a year", "Aftershocks", "Years", "Alarms"],
        false_alarms(),
    )
    table("Regime watch, simulated changes", ["From", "To", "Median delay, days", "90%"], delays())
    if has_data("Regime watch on F-net"):
        path = DATA / "mechanisms" / "fnet_1997_2013.txt.gz"
        fnet = read_mechanisms(path.read_bytes(), path.name).records
        table("Regime watch, other F-net areas", ["Order", "Years", "Alarms"], other_areas(fnet))
        header = ["Box", "Least variance reduction", "Mechanisms", "Changes found"]
        table("Regime watch, F-net 1997 to April 2013", header, named_boxes(fnet))


if __name__ == "__main__":
    main()
