"""A SIMULATED slow slip off Boso, as the files that the daemon reads. The stations and the mesh are real."""

import shutil
from dataclasses import dataclass

import numpy as np
import yaml

from monitor.formats import read_file
from monitor.formats.slip.faults import read_fault
from monitor.formats.slip.gnss import read_sites
from monitor.records.sphere import to_degrees, to_km
from monitor.science.ratestate import Fault, ratio_integral_days
from monitor.science.slip import greens
from monitor.science.slip.nif.geometry import geometry_of
from monitor.science.slip.patches import Patches
from monitor.science.slip.simulate import NetworkNoise, simulate_readings, slow_slip
from monitor.times import DAY_US, format_time, parse_time

STATIONS, MESH = "geonet_stations.csv", "sagami.msh"
# Halfway up from the interface, towards the land or over the slip; or on it, at the slip's edge.
PLACES = ("landward", "overhead", "interface")
REGION = "boso-simulated"
START_US, DAYS, ONSET_DAY = parse_time("2023-01-01"), 365, 290
MW, AZIMUTH = 6.6, 150.0
# The Boso paper's rate, carried from M1.5 down to M1.
RESTING_PER_DAY, M_MIN = 0.25, 1.0
_BOSO, _NETWORK_KM = (35.2, 140.5), 90.0


@dataclass(frozen=True)
class Truth:
    moment_nm: float
    a_sigma_mpa: float
    stress_mpa: np.ndarray  # that the slip has added, by day
    loading_mpa_per_year: float
    stations: int
    events: int


def simulate(data, folder, seed, place=PLACES[0], loading_mpa_per_year=None):
    """Write the inputs and config.yaml.

    By default the slip's stress is that of the 3 to 6 years between Boso's events, which gives a swarm of
    their size.
    """
    rng = np.random.default_rng(seed)
    patches = Patches.of(read_fault(read_file(data / MESH), MESH).records)
    sites = read_sites(read_file(data / STATIONS), STATIONS).records
    sites = {name: site for name, site in sites.items() if np.hypot(*to_km(*_BOSO, *site)) < _NETWORK_KM}
    # The daemon is told the direction only roughly, and nothing of where or when.
    geometry = geometry_of(
        patches, *np.transpose(list(sites.values())), azimuth=AZIMUTH + rng.uniform(-10, 10)
    )

    plan_km = np.column_stack(to_km(*_BOSO, patches.latitude, patches.longitude))
    centre_km, radius_km = rng.uniform(-10, 10, 2), rng.uniform(12, 18)
    moment_nm_per_m = 32e15 * patches.area_km2
    slip_m = slow_slip(
        plan_km, moment_nm_per_m, centre_km, radius_km, MW, DAYS, ONSET_DAY, rng.uniform(10, 25)
    )
    positions_mm = simulate_readings(geometry.greens, slip_m, rng, NetworkNoise(white_mm=2.0))

    at, receivers = _site(rng, place, patches, geometry.rake, plan_km, centre_km, radius_km)
    tensors = slip_m @ geometry.along_rake(greens.stress_mpa(patches, *at))[0].T
    final = np.broadcast_to(tensors[-1], (len(receivers), 6))
    receiver = receivers[greens.coulomb_mpa(final, *receivers.T).argmax()]
    stress_mpa = greens.coulomb_mpa(tensors, *receiver)
    # Boso's swarms raise the rate some 20 to 150 times.
    a_sigma_mpa = abs(stress_mpa[-1]) / rng.uniform(3, 5)
    loading_mpa_per_year = loading_mpa_per_year or float(abs(stress_mpa[-1]) / rng.uniform(3, 6))
    fault = Fault(a_sigma_mpa, loading_mpa_per_year)
    event_days, magnitudes = _catalog(rng, fault, stress_mpa)

    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(data / MESH, folder / MESH)
    _write_positions(folder / "simulated_gnss.csv", sites, positions_mm)
    _write_catalog(folder / "simulated_events.csv", rng, at, event_days, magnitudes)
    (folder / "config.yaml").write_text(
        yaml.safe_dump(_config(at, receiver, loading_mpa_per_year), sort_keys=False)
    )
    return Truth(
        slip_m[-1] @ moment_nm_per_m,
        a_sigma_mpa,
        stress_mpa,
        loading_mpa_per_year,
        len(sites),
        len(event_days),
    )


def _site(rng, place, patches, rake, plan_km, centre_km, radius_km):
    """Where the swarm is, and the orientations of the faults there: the best placed of them respond."""
    if place == "overhead":
        offset = rng.uniform(-0.7, 0.7, 2)
    else:
        bearing = np.radians(AZIMUTH + 180 + rng.uniform(-40, 40))
        radii = rng.uniform(2.0, 2.5) if place == "interface" else rng.uniform(1.0, 1.5)
        offset = radii * np.array([np.sin(bearing), np.cos(bearing)])
    point_km = centre_km + radius_km * offset
    index = np.linalg.norm(plan_km - point_km, axis=1).argmin()
    if place == "interface":
        at = patches.latitude[index], patches.longitude[index], patches.depth_km[index]
        return at, np.array([[patches.strike[index], patches.dip[index], rake[index]]])
    grid = np.meshgrid(np.arange(0, 360, 15), (30, 45, 60, 75, 90), np.arange(-180, 180, 30))
    return (*to_degrees(*_BOSO, *point_km), patches.depth_km[index] / 2), np.reshape(grid, (3, -1)).T


def _catalog(rng, fault, stress_mpa):
    """Events from the rate-and-state model, and their aftershocks."""
    days = np.linspace(0, DAYS, 10 * DAYS + 1)
    # A day's position is that of its noon.
    loaded_mpa = np.interp(days, np.arange(DAYS) + 0.5, stress_mpa) + fault.stressing_rate_mpa_per_day * days
    expected = RESTING_PER_DAY * ratio_integral_days(fault, days, loaded_mpa)
    parents = np.interp(rng.uniform(0, expected[-1], rng.poisson(expected[-1])), expected, days)
    events = []
    while len(parents):
        excess = np.floor(np.minimum(rng.exponential(1 / np.log(10), len(parents)), 3.5) * 10) / 10
        events += zip(parents, M_MIN + excess, strict=True)
        parents = np.repeat(parents, rng.poisson(0.1 * np.exp(1.6 * excess)))
        parents = parents + 0.005 * rng.pareto(0.15, len(parents))  # Omori's law, with p = 1.15
        parents = parents[parents < DAYS]
    return np.transpose(sorted(events))


def _write_positions(path, sites, positions_mm):
    lines = ["station,latitude,longitude,date,east_mm,north_mm,up_mm"]
    for (name, (latitude, longitude)), record in zip(sites.items(), positions_mm.swapaxes(0, 1), strict=True):
        for day in np.flatnonzero(np.isfinite(record).all(axis=1)).tolist():
            date = format_time(START_US + day * DAY_US)[:10]
            lines.append(
                f"{name},{latitude},{longitude},{date}," + ",".join(f"{mm:.2f}" for mm in record[day])
            )
    path.write_text("\n".join(lines) + "\n")


def _write_catalog(path, rng, at, event_days, magnitudes):
    lines = ["time,latitude,longitude,depth_km,magnitude"]
    for day, magnitude in zip(event_days, magnitudes, strict=True):
        latitude, longitude, depth_km = np.array(at) + rng.normal(0, (0.015, 0.015, 0.7))
        time = format_time(START_US + round(day * DAY_US / 1000) * 1000)
        lines.append(f"{time},{latitude:.4f},{longitude:.4f},{depth_km:.1f},{magnitude:.1f}")
    path.write_text("\n".join(lines) + "\n")


def _config(at, receiver, loading_mpa_per_year):
    slip = {"feed": "gnss", "fault": MESH, "azimuth": AZIMUTH, "use_fitted_a_sigma": True}
    slip |= {"at": [float(value) for value in at], "receiver": [float(angle) for angle in receiver]}
    region = {
        "catalog": "events",
        "since": format_time(START_US),
        "m_min": M_MIN,
        "step": "1d",
        "stress": {"stressing_rate_mpa_per_year": loading_mpa_per_year},
        "forecast": {"horizons": ["1d", "7d"], "every": "1d", "runs": 400},
        "slip": slip,
        "driver": {"feed": "gnss"},
    }
    feeds = {
        "events": {"kind": "file", "path": "simulated_events.csv"},
        "gnss": {"kind": "gnss", "path": "simulated_gnss.csv"},
    }
    return {"data_dir": "data", "feeds": feeds, "regions": {REGION: region}}
