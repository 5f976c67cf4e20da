import numpy as np
import pytest

from monitor.records.ellipsoid import moved
from monitor.records.velocity import VelocityModel
from monitor.science.focal.rays import RaySource, readings_of
from monitor.science.location.arrivals import Arrivals

UNIFORM = VelocityModel.from_layers([0], [6.0])
LAYERED = VelocityModel.from_layers([0, 12], [6.0, 8.0])


def arrivals(is_s=(False, False, True)):
    latitude, longitude = moved(34.0, 134.0, np.array([10.0, 0, 10]), np.array([0, -80.0, 0]))
    place = {"site": ["E", "S", "E"], "latitude": latitude, "longitude": longitude, "depth_km": 0}
    return Arrivals.of(
        event_id="1", is_s=is_s, time_us=0, weight=1, uncertainty_s=0, polarity=[1, -0.5, 0], **place
    )


def test_straight_rays_and_their_errors():
    found = readings_of(arrivals(), RaySource(34, 134, 10, 0.0, 2.0), UNIFORM)
    assert (list(found.site), list(found.polarity)) == (["E", "S"], [1, -0.5])
    assert found.azimuth == pytest.approx([90, 180], abs=0.1)
    assert found.takeoff_deg == pytest.approx([135, 90 + np.degrees(np.arctan(1 / 8))], abs=0.1)
    # At 45 degrees the ray turns by 1/20 radian for each km of depth.
    assert found.takeoff_sd_deg[0] == pytest.approx(np.hypot(5, np.degrees(0.1)), rel=0.03)


def test_a_doubtful_epicentre_turns_near_rays_most():
    near, far = readings_of(arrivals(), RaySource(34, 134, 10, 2.0), UNIFORM).azimuth_sd_deg
    assert (near, far) == pytest.approx(np.hypot(2, np.degrees([2 / 10, 2 / 80])), rel=0.02)


def test_a_head_wave_in_another_model_makes_the_far_ray_doubtful():
    found = readings_of(arrivals(), RaySource(34, 134, 8), [UNIFORM, LAYERED])
    assert found.takeoff_deg[1] > 90
    assert found.takeoff_sd_deg[0] < 8 < 25 < found.takeoff_sd_deg[1]


def test_s_picks_give_no_rays():
    assert len(readings_of(arrivals(is_s=True), RaySource(34, 134, 8), UNIFORM)) == 0
