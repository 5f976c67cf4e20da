import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import gps2dist_azimuth
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from monitor.formats.location.velocity import read_velocity_model
from monitor.records.ellipsoid import moved, offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location.rays import trace

CRUST = VelocityModel.from_layers([0, 30], [6.0, 8.0])
MODELS = {
    "layers": VelocityModel.from_layers([0, 1, 4, 9, 14], [3.0, 4.8, 5.9, 6.3, 7.8]),
    "slow zone": VelocityModel.from_layers([0, 3, 6, 12], [4.0, 6.2, 5.0, 6.8]),
    "lid": VelocityModel.from_points([0, 1, 1, 5, 18], [6.5, 6.5, 5.0, 4.0, 5.5]),
    "gradients": VelocityModel.from_points([0, 2, 8, 10, 18], [3.5, 5.2, 5.6, 6.9, 7.1]),
    "all kinds": VelocityModel.from_points([0, 3, 3, 7, 11, 11, 18], [4.0, 4.0, 5.8, 5.2, 6.0, 6.6, 7.9]),
}


def test_a_uniform_model_gives_straight_rays_up_to_a_high_station():
    distance = np.array([0.0, 0.01, 3.0, 80.0])
    rays = trace(VelocityModel.from_layers([0], [6.0]), [[False], [True]], distance, 5.0, -1.5)
    assert rays.time_s == pytest.approx(np.hypot(distance, 6.5) / np.array([[6.0], [6.0 / 3**0.5]]))
    assert rays.takeoff_deg[0] == pytest.approx(180 - np.degrees(np.arctan2(distance, 6.5)))


def test_the_head_wave_overtakes_at_the_crossover():
    distance = np.linspace(1, 300, 300)
    direct, head = np.hypot(distance, 10) / 6, distance / 8 + 50 * np.sqrt(1 / 36 - 1 / 64)
    rays = trace(CRUST, False, distance, 10.0)
    assert rays.time_s == pytest.approx(np.minimum(direct, head))
    assert rays.takeoff_deg[head < direct] == pytest.approx(np.degrees(np.arcsin(6 / 8)))


def test_s_waves_have_their_own_speeds_and_crossover():
    rays = trace(VelocityModel.from_layers([0, 5], [6.0, 6.1], [2.5, 3.6]), [False, True], 20.0, 2.0, -0.5)
    assert rays.time_s == pytest.approx([np.hypot(20, 2.5) / 6, 20 / 3.6 + 8.5 * np.sqrt(2.5**-2 - 3.6**-2)])


def test_take_off_angles_at_northridge_are_those_of_skhash(shared_data):
    folder = shared_data / "polarity"
    events, rays = (
        list(csv.DictReader((folder / name).read_text().splitlines()))
        for name in ("events.csv", "rays_example3.csv")
    )
    depths_km = {each["event"]: each["origin_depth_km"] for each in events}
    distance_km, depth_km, theirs = np.array(
        [(each["distance_km"], depths_km[each["event"]], each["takeoff_from_down"]) for each in rays], float
    ).T
    model = read_velocity_model((folder / "vz.socal").read_bytes(), "vz.socal").records
    assert np.percentile(np.abs(trace(model, False, distance_km, depth_km).takeoff_deg - theirs), 95) < 0.3


def test_a_head_wave_runs_under_a_fast_lid_to_a_borehole():
    rays = trace(VelocityModel.from_layers([0, 1], [6.0, 4.0]), False, 30.0, 4.0, 2.0)
    assert rays.time_s == pytest.approx(30 / 6 + (3 + 1) * np.sqrt(1 / 16 - 1 / 36))
    assert rays.takeoff_deg == pytest.approx(180 - np.degrees(np.arcsin(4 / 6)))


def test_one_gradient_gives_circular_rays():
    distance, depth = np.meshgrid(np.linspace(0.1, 120, 60), [0.0, 0.3, 4.0, 15.0])
    rays = trace(VelocityModel.from_points([0, 100], [4.0, 14.0]), False, distance, depth)
    exact = np.arccosh(1 + 0.01 * (distance**2 + depth**2) / (2 * 4.0 * (4.0 + 0.1 * depth))) / 0.1
    assert rays.time_s == pytest.approx(exact, abs=1e-6)
    centre_km = (distance**2 + 40**2 - (40 + depth) ** 2) / (2 * distance)
    assert rays.takeoff_deg == pytest.approx(np.degrees(np.arctan2(40 + depth, centre_km)), abs=0.1)


def shortest_paths_s(model, source_km, depths_km, distances_km):
    """Over a grid whose nodes are joined by straight lines, which knows nothing of rays."""
    nodes = np.arange(len(depths_km) * len(distances_km)).reshape(len(depths_km), -1)
    step_km, along = depths_km[1] - depths_km[0], (np.arange(120) + 0.5) / 120
    edges = []
    for down, across in [(i, j) for i in range(-6, 7) for j in range(13) if np.gcd(i, j) == 1]:
        rows = np.arange(max(-down, 0), len(depths_km) - max(down, 0))
        path_km = depths_km[rows, None] + along * down * step_km
        # Along an interface, on its faster side.
        slowness = (1 / np.maximum(model.speed_km_s(path_km), model.speed_km_s(path_km - 1e-9))).mean(axis=1)
        start, end = nodes[rows, : nodes.shape[1] - across], nodes[rows + down, across:]
        cost = np.broadcast_to(slowness[:, None] * np.hypot(down, across) * step_km, start.shape)
        edges.append((cost.ravel(), start.ravel(), end.ravel()))
    cost, start, end = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_array((cost, (start, end)), (nodes.size,) * 2)
    return dijkstra(graph, indices=nodes[np.searchsorted(depths_km, source_km), 0]).reshape(nodes.shape)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("source_km", [0.0, 3.0, 7.5, 12.0])
def test_times_are_those_of_the_shortest_path(name, source_km):
    depths, distances = np.arange(-1, 19, 0.5), np.arange(0, 90, 0.5)
    on_grid = shortest_paths_s(MODELS[name], source_km, depths, distances)[:12]
    traced = trace(MODELS[name], False, distances, source_km, depths[:12, None]).time_s
    assert (traced <= on_grid + 1e-4).all()
    assert traced == pytest.approx(on_grid, rel=0.01, abs=0.02)


@pytest.mark.parametrize("name", MODELS)
def test_slownesses_are_the_slopes_of_the_time(name):
    rng = np.random.default_rng(1)
    distance, depth, sensor = rng.uniform([0, -0.5, -1], [100, 20, 4], (2000, 3)).T

    def time_s(across, down):
        return trace(MODELS[name], True, distance + across, depth + down, sensor).time_s

    rays = trace(MODELS[name], True, distance, depth, sensor)
    assert rays.slowness_s_km == pytest.approx((time_s(1e-5, 0) - time_s(-1e-5, 0)) / 2e-5, abs=2e-3)
    assert rays.depth_slowness_s_km == pytest.approx((time_s(0, 1e-5) - time_s(0, -1e-5)) / 2e-5, abs=2e-3)


@given(st.sampled_from(list(MODELS)), st.floats(0, 300), st.floats(-3, 40), st.floats(-3, 40))
def test_the_time_is_the_same_both_ways_and_within_the_speeds(name, distance, one, other):
    model = MODELS[name]
    there, back = trace(model, False, distance, [one, other], [other, one]).time_s
    straight_km = np.hypot(distance, one - other)
    assert there == pytest.approx(back)
    assert straight_km / model.vp_km_s.max() - 1e-6 <= there <= straight_km / model.vp_km_s.min() + 1e-6


@given(st.floats(-85, 85), st.floats(-180, 180), st.floats(-200, 200), st.floats(1, 200))
def test_offsets_are_geodesics_of_the_ellipsoid(latitude, longitude, east_km, north_km):
    there = moved(latitude, longitude, east_km, north_km)
    assert offset_km(latitude, longitude, *there) == pytest.approx((east_km, north_km), abs=1e-5)
    metres, azimuth, _ = gps2dist_azimuth(
        latitude, 0.0, float(there[0]), (there[1] - longitude + 180) % 360 - 180
    )
    turn = np.radians(azimuth)
    assert (east_km, north_km) == pytest.approx(
        (metres * np.sin(turn) / 1e3, metres * np.cos(turn) / 1e3), abs=0.005
    )
