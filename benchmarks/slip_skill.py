"""How well slow slip is found and measured: on simulated Boso networks, and on real Cascadia GNSS."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.formats.faults import read_fault
from monitor.formats.gnss import placed, read_gnss, read_stations
from monitor.records import NetworkDays
from monitor.science.slip.nif import tracker
from monitor.science.slip.nif.geometry import Geometry, geometry_of
from monitor.science.slip.nif.hindsight import invert
from monitor.science.slip.nif.tracker import Readings
from monitor.science.slip.patches import Patches
from monitor.science.slip.simulate import NetworkNoise, simulate_readings, slow_slip
from monitor.science.slip.sphere import to_km
from monitor.times import DAYS_PER_YEAR, format_time

GEODESY = DATA / "geodesy"
WHITE, COLOURED = NetworkNoise(), NetworkNoise(flicker_mm=1.5)


def fault(name: str) -> Patches:
    return Patches.of(read_fault((GEODESY / name).read_bytes(), name).records)


def boso() -> Geometry:
    sites = np.array(list(read_stations((GEODESY / "geonet_stations.csv").read_bytes(), "").records.values()))
    near = (np.abs(sites[:, 0] - 35.4) < 0.55) & (np.abs(sites[:, 1] - 140.35) < 0.65)
    return geometry_of(fault("sagami.msh"), *sites[near].T)


def recovery(
    geometry: Geometry, mw: float, days: int, noise: NetworkNoise, seeds: Sequence[int]
) -> list[object]:
    """Events of many sizes and places under the east coast, after 200 quiet days."""
    network, rows = geometry.network, []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        place_km = np.array(to_km(*geometry.origin, 35.2, 140.5)) + rng.uniform(-12, 12, 2)
        centre_km = network.centres_km[np.linalg.norm(network.centres_km[:, :2] - place_km, axis=1).argmin()]
        slip_m = slow_slip(
            network.centres_km,
            network.patch_moment_nm,
            centre_km,
            rng.uniform(12, 22),
            mw,
            240 + days,
            200,
            days,
        )
        _, daily = tracker.advance(
            tracker.start(network, 0),
            network,
            Readings(simulate_readings(geometry.greens, slip_m, rng, noise)),
        )
        if daily.in_episode[200:].any():
            truth_nm, found = slip_m[-1] @ network.patch_moment_nm, daily.estimates
            lag = daily.in_episode[200:].argmax()
            rows.append((found.episode_nm[-1] / truth_nm, found.episode_sd_nm[-1] / truth_nm, lag))
    ratio, sd, lag = np.array(rows).reshape(-1, 3).T
    return [
        f"Mw {mw}, {days} days, flicker {noise.flicker_mm:g} mm",
        f"{len(rows)}/{len(seeds)}",
        f"{np.median(lag):.0f}",
        f"{ratio.mean():.2f} ± {ratio.std():.2f}",
        f"{sd.mean():.2f}",
        (np.abs(ratio - 1) <= 0.2).sum(),
        (np.abs(ratio - 1) <= 1.96 * sd).sum(),
    ]


def false_alarms(
    geometry: Geometry, noise: NetworkNoise, seeds: Sequence[int], days: int = 1461
) -> list[object]:
    network, count, highest = geometry.network, 0, 0.0
    for seed in seeds:
        still_m = np.zeros((days, len(network.shapes)))
        readings = Readings(simulate_readings(geometry.greens, still_m, np.random.default_rng(seed), noise))
        daily = tracker.advance(tracker.start(network, 0), network, readings)[1]
        count += int((np.diff(daily.in_episode.astype(int)) > 0).sum())
        highest = max(highest, daily.significance.max())
    return [
        f"flicker {noise.flicker_mm:g} mm",
        round(len(seeds) * days / DAYS_PER_YEAR),
        count,
        f"{highest:.1f}",
    ]


def cascadia() -> Iterator[list[object]]:
    name = "cascadia_gnss_2010-2017.csv.gz"
    sites = read_stations((GEODESY / "cascadia_stations.csv").read_bytes(), "").records
    days = NetworkDays.of(placed(read_gnss((GEODESY / name).read_bytes(), name).records, sites))
    started_s = time.process_time()
    geometry = geometry_of(fault("cascadia.msh"), days.latitude, days.longitude)
    for found in invert(geometry.network, days.day_us[0], Readings(days.value, days.sigma)).episodes:
        yield [
            *(format_time(time_us)[:10] for time_us in (found.start_us, found.end_us, found.detected_us)),
            "{:.2f} ({:.2f}-{:.2f})".format(*found.mw),
            f"{found.significance:.1f}",
            "{:.2f}, {:.2f}, {:.0f} km".format(*geometry.position(found.centroid_km)),
        ]
    yield [f"{time.process_time() - started_s:.0f} CPU s", *[""] * 5]


def main() -> None:
    if not has_data("Slow slip"):
        return
    geometry, seeds = boso(), range(100, 120)
    cases = ((6.6, 14, WHITE), (6.6, 14, COLOURED), (6.2, 14, WHITE), (6.6, 60, WHITE))
    table(
        "Simulated slow slip under Boso",
        ["event", "found", "days to detect", "moment / truth", "stated sd", "within 20%", "95% covers"],
        (recovery(geometry, *case, seeds) for case in cases),
    )
    table(
        "False alarms on simulated quiet networks",
        ["noise", "years", "episodes", "highest significance"],
        (false_alarms(geometry, noise, range(100, 105)) for noise in (WHITE, COLOURED)),
    )
    table("Real Cascadia GNSS", ["start", "end", "detected", "Mw", "significance", "centroid"], cascadia())


if __name__ == "__main__":
    main()
