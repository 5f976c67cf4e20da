import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.core.event.source import farfield
from obspy.imaging.scripts.mopad import MomentTensor
from obspy.signal.rotate import rotate_ne_rt

from monitor.science.focal.grid import grid
from monitor.science.focal.radiation import radiation
from monitor.science.focal.trials import random_plane, random_rays
from monitor.science.stressfield.geometry import Axes, kagan_angle, ptb_axes


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180), st.floats(0, 360), st.floats(0, 180))
def test_the_coefficients_are_those_of_the_trigonometric_forms(strike, dip, rake, azimuth, takeoff):
    d, r, f, i = np.radians([dip, rake, azimuth - strike, takeoff])
    sin, cos = np.sin, np.cos
    a, b, c, e = cos(r) * sin(d), cos(r) * cos(d), sin(r) * sin(2 * d), sin(r) * cos(2 * d)
    p = (
        (a * sin(2 * f) - c * sin(f) ** 2) * sin(i) ** 2
        + c * cos(i) ** 2
        + (e * sin(f) - b * cos(f)) * sin(2 * i)
    )
    sv = (e * sin(f) - b * cos(f)) * cos(2 * i) + (a * sin(2 * f) - c * (1 + sin(f) ** 2)) * sin(2 * i) / 2
    sh = (b * sin(f) + e * cos(f)) * cos(i) + (a * cos(2 * f) - c * sin(2 * f) / 2) * sin(i)
    assert radiation(strike, dip, rake, azimuth, takeoff) == pytest.approx((p, sv, sh), abs=1e-12)


@pytest.mark.parametrize("plane", [(250, 70, 150), (10, 35, -80), (134, 46, 41), (300, 88, -170)])
def test_the_conventions_are_those_of_obspy(plane):
    azimuth, takeoff_deg = random_rays(np.random.default_rng(0), 10)
    tensor = np.asarray(MomentTensor(list(plane)).get_M("NED"))[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    # The polar angle is from down. ObsPy's S is (γγ - δ)Mγ, the negative of Aki & Richards' equation 4.29.
    rays = np.radians([takeoff_deg, azimuth])
    p_wave, s_wave = farfield(tensor, rays, "P"), -farfield(tensor, rays, "S")
    ours = radiation(*plane, azimuth, takeoff_deg)
    assert ours.p * np.cos(rays[0]) == pytest.approx(p_wave[2])
    transverse = [rotate_ne_rt(*s_wave[:2, [ray]], (azimuth[ray] + 180) % 360)[1][0] for ray in range(10)]
    assert ours.sh == pytest.approx(transverse)
    assert np.hypot(ours.sv, ours.sh) == pytest.approx(np.linalg.norm(s_wave, axis=0))


def test_a_thrust_pushes_downwards_and_pulls_across_its_strike():
    assert radiation(0, 45, 90, [0, 90], [0, 90]).p == pytest.approx([1, -1])


def test_the_grid_reaches_every_mechanism_and_favours_none():
    rng, axes = np.random.default_rng(0), Axes(*grid(5.0).axes)
    angles = np.array([kagan_angle(axes, ptb_axes(*random_plane(rng))) for _ in range(30)])
    assert angles.min(axis=1).max() < 4.5
    # Rotations up to x are a share (x - sin x)/π of all, and four of them give each double couple.
    assert (angles < 30).mean(axis=1) == pytest.approx(4 * (np.pi / 6 - 0.5) / np.pi, rel=0.05)
