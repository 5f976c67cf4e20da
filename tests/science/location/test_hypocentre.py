from dataclasses import replace

import numpy as np
import pytest
from obspy.geodetics import gps2dist_azimuth

from monitor.records import Event
from monitor.records.ellipsoid import moved
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals
from monitor.science.location.hypocentre import DepthStatus, NotLocated, Rules, locate
from monitor.science.location.uncertainty import Errors
from tests.support.located import LAYERS, covers, late, miss_km, picked

UNIFORM = VelocityModel.from_layers([0], [6.0], [3.5])
GOOD_PICKS = Rules((0.02, 0.02))


def straight_rays(event, east_km, north_km, sensor_km=0.0, ground_km=0.0):
    """P in `UNIFORM`, timed without the project's rays or distances."""
    latitude, longitude = moved(event.latitude, event.longitude, east_km, north_km)
    places = zip(latitude, longitude, strict=True)
    away_km = [gps2dist_azimuth(event.latitude, event.longitude, *each)[0] / 1e3 for each in places]
    return Arrivals.of(
        event_id="1", site=list("ABCDEFGH"[: len(east_km)]), latitude=latitude, longitude=longitude,
        depth_km=sensor_km, ground_km=ground_km, is_s=False, weight=1, uncertainty_s=np.nan, polarity=0,
        time_us=np.round(np.hypot(away_km, event.depth_km - np.array(sensor_km)) / 6 * 1e6),
    )  # fmt: skip


RING = [1, 10, 0, -10, 0, 14], [0, 0, 10, 0, -10, 14]


@pytest.mark.parametrize("place", [(35.0, 139.0), (-17.0, 179.99), (78.0, 15.0)])
def test_straight_rays_lead_back_to_their_source(place):
    event = Event(0, *place, 7.0)
    found = locate(straight_rays(event, *RING, sensor_km=[-1, -0.5, 0, 0, 0.3, 0]), UNIFORM)
    assert np.linalg.norm(miss_km(event, found)) < 0.01
    assert abs(found.time_us) < 2000
    assert (found.stations, found.nearest_km, found.gap_deg) == pytest.approx((6, 1, 90), abs=0.1)


@pytest.mark.parametrize("east_km", [3, 90])
@pytest.mark.parametrize("depth_km", [0.5, 3.9, 4.1, 10.2, 19.5, 33, 120])
def test_no_start_is_needed_at_interfaces_or_outside_the_network(east_km, depth_km):
    event, arrivals = picked(1, east_km, depth_km, error_s=0)
    assert np.linalg.norm(miss_km(event, locate(arrivals, LAYERS, rules=GOOD_PICKS))) < 0.05


@pytest.mark.parametrize("start", [Event(0), Event(0, 0.0, 0.0, 0.0), Event(0, 34.5, 134.0, 60.0)])
def test_a_bad_start_does_no_harm(start):
    event, arrivals = picked(2, error_s=0)
    assert np.linalg.norm(miss_km(event, locate(arrivals, LAYERS, start=start))) < 0.01


@pytest.mark.parametrize("seconds", [(3, 0), (-8, 2), (86_400, -3600)])
def test_wrong_picks_are_rejected_and_do_not_move_it(seconds):
    _, arrivals = picked(3)
    rows = np.argsort(arrivals.time_us)[[0, 3]]
    is_right = ~np.isin(np.arange(len(arrivals)), rows[np.flatnonzero(seconds)])
    found = locate(late(arrivals, rows, seconds), LAYERS)
    assert (found.is_used == is_right).all()
    assert np.linalg.norm(miss_km(locate(arrivals[is_right], LAYERS), found)) < 0.01


def test_a_swapped_p_and_s_are_rejected():
    _, arrivals = picked(4)
    is_swapped = arrivals.site == arrivals.site[arrivals.time_us.argmin()]
    found = locate(replace(arrivals, is_s=arrivals.is_s ^ is_swapped), LAYERS)
    assert (found.is_used == ~is_swapped).all()
    assert np.linalg.norm(miss_km(locate(arrivals[~is_swapped], LAYERS), found)) < 0.01


@pytest.mark.parametrize(("field", "doubt", "plain"), [("weight", 0.02, 1), ("uncertainty_s", 2, np.nan)])
def test_a_doubted_pick_pulls_less(field, doubt, plain):
    event, arrivals = picked(5, error_s=0)
    first = arrivals.time_us == arrivals.time_us.min()
    arrivals = late(arrivals, first, 0.1)
    doubted = replace(arrivals, **{field: np.where(first, doubt, plain)})
    misses = [np.linalg.norm(miss_km(event, locate(each, LAYERS))) for each in (arrivals, doubted)]
    assert misses[1] < misses[0] / 10


def test_a_pick_of_no_weight_gets_a_residual_and_no_say():
    _, arrivals = picked(5, error_s=0)
    found = locate(replace(late(arrivals, 0, 0.05), weight=np.r_[0, arrivals.weight[1:]]), LAYERS)
    assert (found.weight[0], found.residual_s[0]) == pytest.approx((0, 0.05), abs=1e-3)


def test_it_stops_at_the_ground_but_may_lie_above_a_borehole_sensor():
    sensors_km = [1.5, 2, 1, 2.5, 1.2, 1.8]
    shallow, aloft = Event(0, 35.0, 139.0, -0.2), Event(0, 35.0, 139.0, -1.5)
    found = [
        locate(straight_rays(each, *RING, sensors_km, -0.5), UNIFORM, rules=GOOD_PICKS)
        for each in (shallow, aloft)
    ]
    assert [each.depth_km for each in found] == pytest.approx([-0.2, -0.5], abs=0.01)
    assert found[1].depth_status is DepthStatus.AT_GROUND


def test_a_ring_of_stations_leaves_depth_unresolved_unless_it_is_fixed():
    event, turn = Event(0, 35.0, 139.0, 7.0), np.arange(6.0)
    arrivals = straight_rays(event, 30 * np.sin(turn), 30 * np.cos(turn))
    assert locate(arrivals, UNIFORM).depth_status is DepthStatus.UNRESOLVED
    fixed = locate(arrivals, UNIFORM, rules=Rules(fixed_depth_km=5))
    assert (fixed.depth_km, fixed.depth_status, fixed.errors.depth_km) == (5, DepthStatus.FIXED, 0)
    assert np.hypot(*miss_km(event, fixed)[:2]) < 0.01


def test_the_errors_reach_both_sides_of_a_line_of_stations():
    event = Event(0, 35.0, 139.0, 5.0)
    arrivals = straight_rays(event, [-20, -10, -2, 5, 12, 25], [8, 8.02, 7.99, 8.01, 7.98, 8])
    found = locate(arrivals, UNIFORM)
    assert isinstance(found, NotLocated) or found.errors.horizontal_km > 16


def test_it_says_why_it_cannot_locate():
    _, arrivals = picked(6)
    only_p = arrivals[~arrivals.is_s]
    assert "fewer than 5 usable picks" in locate(only_p[:4], LAYERS).reason
    assert "fewer than 4 stations" in locate(arrivals[:6], LAYERS).reason
    assert locate(arrivals[:6], LAYERS, rules=Rules(fewest_stations=3)).stations == 3
    assert "within 5 km there are fewer" in locate(arrivals, LAYERS, rules=Rules(farthest_km=5)).reason
    assert "both P and S" in locate(only_p, LAYERS, rules=Rules(stations_with_both=4)).reason
    noise = late(arrivals, slice(None), np.random.default_rng(0).uniform(0, 300, len(arrivals)))
    assert isinstance(locate(noise, LAYERS), NotLocated)
    assert "half the spread" in locate(replace(arrivals, is_s=~arrivals.is_s), LAYERS).reason
    plane_wave_us = ((only_p.latitude - 33) * 111 * 0.06e6).astype(int)
    assert "too distant" in locate(replace(only_p, time_us=plane_wave_us), LAYERS).reason


def test_distant_stations_can_be_left_out():
    found = locate(picked(7)[1], LAYERS, rules=Rules(farthest_km=20))
    assert (found.is_used == (found.paths.distance_km < 20)).all()
    assert not found.is_used.all()


@pytest.mark.parametrize("with_s", [True, False])
def test_the_errors_cover_the_truth_and_are_not_inflated(with_s):
    covered, ratios = [], []
    for seed in range(60):
        event, arrivals = picked(seed, seed % 20, 0.4 * seed + 0.5)
        found = locate(arrivals[with_s | ~arrivals.is_s], LAYERS, rules=GOOD_PICKS)
        covered.append(covers(event, found))
        ratios.append(abs(miss_km(event, found)[2]) / found.errors.depth_km)
    assert np.mean(covered, axis=0).min() >= 0.88
    assert 0.17 < np.median(ratios) < 0.45  # 0.34 for a normal error of known size


def test_the_ellipsoid_of_a_known_covariance():
    down_to_south_west = np.array([-1, -1, np.sqrt(2), 0]) / 2
    errors = Errors(np.eye(4) + 8 * np.outer(down_to_south_west, down_to_south_west))
    assert errors.ellipsoid[0] == pytest.approx((3 * 2.7955, 225, 45), abs=1e-3)
    assert errors.ellipse[0] == pytest.approx((np.sqrt(5) * 2.4477, 45, 0), abs=1e-3)
    assert (errors.depth_km, errors.time_s) == pytest.approx((np.sqrt(5) * 1.96, 1.96), abs=1e-3)
