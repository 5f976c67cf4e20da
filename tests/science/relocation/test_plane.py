from dataclasses import replace

import numpy as np
import pytest

from monitor.records.ellipsoid import moved
from monitor.science.location.simulation import on_fault
from monitor.science.relocation.plane import best_plane


def blurred(rng, events, error_km):
    east, north, down = rng.normal(0, error_km, (len(events), 3)).T
    latitude, longitude = moved(events.latitude, events.longitude, east, north)
    return replace(events, latitude=latitude, longitude=longitude, depth_km=events.depth_km + down)


@pytest.mark.parametrize("plane", [(70, 85), (200, 30), (359, 60)])
def test_a_fault_gives_its_strike_dip_and_size(plane):
    found = best_plane(on_fault(np.random.default_rng(0), 400, (3, 2), plane))
    assert found.is_plane
    assert (found.strike, found.dip) == pytest.approx(plane, abs=0.1)
    assert (found.length_km, found.width_km, found.thickness_km) == pytest.approx((2.85, 1.9, 0), abs=0.1)


def test_the_intervals_cover_the_true_plane():
    rng = np.random.default_rng(1)
    found = [best_plane(blurred(rng, on_fault(rng, 20, plane=(70, 50)), 0.05), draws=100) for _ in range(60)]
    assert np.mean([each.strike_interval[0] < 70 < each.strike_interval[1] for each in found]) > 0.88
    assert np.mean([each.dip_interval[0] < 50 < each.dip_interval[1] for each in found]) > 0.88


def test_a_line_a_cloud_and_mere_errors_are_not_called_planes():
    rng = np.random.default_rng(2)
    point = on_fault(rng, 60, (0, 0))
    assert best_plane(blurred(rng, on_fault(rng, 60, (3, 0)), 0.03)).shape == "line"
    assert best_plane(blurred(rng, point, 0.3)).shape == "cloud"
    error_km = np.tile([0.02, 0.2, 0.2], (60, 1))
    assert best_plane(blurred(rng, point, error_km), error_km).shape == "cloud"
    assert best_plane(point[:5]) is None
