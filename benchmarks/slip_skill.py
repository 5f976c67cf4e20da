"""How well slow slip is found and measured: on simulated networks, and on real Cascadia GNSS."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.report import DATA, has_data, table
from monitor.formats.slip.faults import read_fault
from monitor.formats.slip.gnss import placed, read_gnss, read_sites
from monitor.numeric import Floats
from monitor.records import NetworkDays
from monitor.records.sphere import to_km
from monitor.science.slip.nif import tracker
from monitor.science.slip.nif.geometry import Geometry, geometry_of
from monitor.science.slip.nif.hindsight import invert
from monitor.science.slip.nif.tracker import Readings
from monitor.science.slip.patches import Patches
from monitor.science.slip.simulate import NetworkNoise, simulate_readings, slow_slip
from monitor.times import DAYS_PER_YEAR, format_time

GEODESY = DATA / "geodesy"
WHITE, COLOURED = NetworkNoise(), NetworkNoise(flicker_mm=1.5)


def fault(name: str) -> Patches:
    return Patches.of(read_fault((GEODESY / name).read_bytes(), name).records)


def boso() -> Geometry:
    sites = np.array(list(read_sites((GEODESY / "geonet_stations.csv").read_bytes(), "").records.values()))
    near = (np.abs(sites[:, 0] - 35.4) < 0.55) & (np.abs(sites[:, 1] - 140.35) < 0.65)
    return geometry_of(fault("sagami.msh"), *sites[near].T)


def cascadia_network() -> tuple[Geometry, NetworkDays]:
    name = "cascadia_gnss_2010-2017.csv.gz"
    sites = read_sites((GEODESY / "cascadia_stations.csv").read_bytes(), "").records
    days = NetworkDays.of(placed(read_gnss((GEODESY / name).read_bytes(), name).records, sites))
    return geometry_of(fault("cascadia.msh"), days.latitude, days.longitude), days


def migrating(geometry: Geometry, seeds: Sequence[int]) -> list[object]:
    """Mw 6.4 to 6.9 among the stations, 25 to 45 km deep: five patches that slip in turn along a line."""
    network, rows = geometry.network, []
    centres_km, seen = (
        network.centres_km,
        np.linalg.norm(geometry.greens, axis=(0, 1)) / network.patch_moment_nm,
    )
    deep = (centres_km[:, 2] > 25) & (centres_km[:, 2] < 45)
    places_km = centres_km[deep & (seen > 0.5 * seen[deep].max())]
    for seed in seeds:
        rng = np.random.default_rng(seed)
        mw, days, radius_km = rng.uniform(6.4, 6.9), rng.uniform(15, 45), rng.uniform(12, 30)
        slip_m = np.mean(
            [
                slow_slip(centres_km, network.patch_moment_nm, at_km, radius_km, mw, 290, start, days / 2)
                for at_km, start in zip(
                    np.linspace(*rng.choice(places_km, 2), 5), 200 + np.linspace(0, days / 2, 5), strict=True
                )
            ],
            axis=0,
        )
        rows += _outcome(geometry, slip_m, rng, WHITE)
    return ["Cascadia, migrating", *_summary(rows, len(seeds))]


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
        rows += _outcome(geometry, slip_m, rng, noise)
    return [f"Boso, Mw {mw}, {days} days, flicker {noise.flicker_mm:g} mm", *_summary(rows, len(seeds))]


def _outcome(
    geometry: Geometry, slip_m: Floats, rng: np.random.Generator, noise: NetworkNoise
) -> list[tuple[float, ...]]:
    network, value = geometry.network, simulate_readings(geometry.greens, slip_m, rng, noise)
    daily = tracker.advance(tracker.start(network, 0), network, Readings(value))[1]
    if not daily.in_episode[200:].any():
        return []
    truth_nm, found = slip_m[-1] @ network.patch_moment_nm, daily.estimates
    lag = float(daily.in_episode[200:].argmax())
    return [(found.episode_nm[-1] / truth_nm, found.episode_sd_nm[-1] / truth_nm, lag)]


def _summary(rows: list[tuple[float, ...]], tried: int) -> list[object]:
    ratio, sd, lag = np.array(rows).reshape(-1, 3).T
    return [
        f"{len(rows)}/{tried}",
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


def cascadia(geometry: Geometry, days: NetworkDays) -> Iterator[list[object]]:
    started_s = time.process_time()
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
    geometry, north, seeds = boso(), cascadia_network(), range(100, 120)
    cases = ((6.6, 14, WHITE), (6.6, 14, COLOURED), (6.2, 14, WHITE), (6.6, 60, WHITE))
    table(
        "Simulated slow slip",
        ["event", "found", "days to detect", "moment / truth", "stated sd", "within 20%", "95% covers"],
        [*(recovery(geometry, *case, seeds) for case in cases), migrating(north[0], seeds)],
    )
    table(
        "False alarms on simulated quiet networks",
        ["noise", "years", "episodes", "highest significance"],
        (false_alarms(geometry, noise, range(100, 105)) for noise in (WHITE, COLOURED)),
    )
    table(
        "Real Cascadia GNSS", ["start", "end", "detected", "Mw", "significance", "centroid"], cascadia(*north)
    )


if __name__ == "__main__":
    main()
