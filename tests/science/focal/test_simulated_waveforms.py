"""The simulator against the far field of Aki and Richards (2002), and the truths that a sequence holds."""

import numpy as np
import pytest
from numpy import cos, sin

from monitor.records import Mechanism, Station
from monitor.records.ellipsoid import moved
from monitor.records.velocity import VelocityModel
from monitor.science.focal.seismograms import BEFORE_S, Ground, seismograms
from monitor.science.focal.simulation import STRESS, simulate_sequence
from monitor.science.stressfield.geometry import fault_vectors
from monitor.science.stressfield.tensors import matrix
from tests.support.levels import mainshock_drop

VP, VS, DEPTH_KM, RATE_HZ, GAIN = 6.0, 6 / 3**0.5, 20.0, 200, 1e9


def coefficients(strike, dip, rake, azimuth, takeoff):
    """Of P, SV and SH, in the angles themselves."""
    d, r, f, i = np.radians([dip, rake, azimuth - strike, takeoff])
    level = cos(r) * sin(d) * sin(2 * f) - sin(r) * sin(2 * d) * sin(f) ** 2
    slant, upright = sin(r) * cos(2 * d) * sin(f) - cos(r) * cos(d) * cos(f), sin(r) * sin(2 * d)
    return (
        level * sin(i) ** 2 + slant * sin(2 * i) + upright * cos(i) ** 2,
        (level - upright) * sin(2 * i) / 2 + slant * cos(2 * i),
        (cos(r) * cos(d) * sin(f) + sin(r) * cos(2 * d) * cos(f)) * cos(i)
        + (cos(r) * sin(d) * cos(2 * f) - sin(r) * sin(2 * d) * sin(2 * f) / 2) * sin(i),
    )


def free_surface(incidence):
    """The upward and outward motion under a P wave of unit size, and under an SV wave."""
    factors = []
    for speed in (VP, VS):
        p = sin(incidence) / speed
        down_p, down_s, bend = (VP**-2 - p**2) ** 0.5, (VS**-2 - p**2) ** 0.5, VS**-2 - 2 * p**2
        scale = 2 * speed / VS**2 / (bend**2 + 4 * p**2 * down_p * down_s)
        cross = 2 * p * down_p * down_s
        factors.append(scale * np.array([down_p * bend, cross] if speed == VP else [cross, -down_s * bend]))
    return factors


@pytest.mark.parametrize(
    ("plane", "azimuth", "incidence_deg"), [((20, 40, 70), 75, 30), ((250, 80, -160), 200, 20)]
)
def test_each_pulse_has_the_area_and_the_sign_of_the_far_field(plane, azimuth, incidence_deg):
    incidence, turn = np.radians([incidence_deg, azimuth])
    length_km, moment_nm = DEPTH_KM / cos(incidence), 10 ** (1.5 * 3.5 + 9.05)
    place = moved(0.0, 0.0, *(length_km * sin(incidence) * np.array([sin(turn), cos(turn)])))
    sensor = Station("A", *map(float, place), 0.0, sensitivity=GAIN, sensitivity_hz=1.0)
    axes = (0, -90), (azimuth, 0), (azimuth + 90, 0)
    records = seismograms(
        np.random.default_rng(0),
        Mechanism(*plane, time_us=0, latitude=0, longitude=0, depth_km=DEPTH_KM, magnitude=3.5),
        10.0,
        [sensor._replace(azimuth=each, dip=dip) for each, dip in axes],
        Ground(q=(np.inf, np.inf), site_t_star_s=0, coda=0, noise_m_s=0, microseism_m_s=0),
        VelocityModel.from_points([0], [VP]),
        RATE_HZ,
    )
    counts = np.array([each.counts for each in records])
    metres = np.cumsum(counts - np.median(counts, axis=1, keepdims=True), axis=1) / GAIN / RATE_HZ
    (p, sv, sh), (under_p, under_sv) = (
        coefficients(*plane, azimuth, 180 - incidence_deg),
        free_surface(incidence),
    )
    for speed, motion in ((VP, [*p * under_p, 0]), (VS, [*sv * under_sv, 2 * sh])):
        first = round((BEFORE_S + length_km / speed - 0.2) * RATE_HZ)
        pulse = metres[:, first : first + RATE_HZ]
        area = (pulse - pulse[:, [0, -1]].mean(axis=1, keepdims=True)).sum(axis=1) / RATE_HZ
        far_field = moment_nm / (4 * np.pi * 2700 * (1e3 * speed) ** 3 * 1e3 * length_km)
        assert area / far_field == pytest.approx(motion, abs=0.01)


def test_each_event_slips_along_the_shear_traction_of_the_stress():
    mechanisms = simulate_sequence(np.random.default_rng(0), 12).mechanisms
    normal, slip = fault_vectors(mechanisms.strike, mechanisms.dip, mechanisms.rake)
    traction = normal @ matrix(STRESS)
    shear = traction - normal * np.sum(traction * normal, axis=1, keepdims=True)
    assert shear / np.linalg.norm(shear, axis=1, keepdims=True) == pytest.approx(slip, abs=1e-6)


def test_records_do_not_overlap_however_brisk_the_sequence():
    truth = simulate_sequence(np.random.default_rng(0), 3, days=1e-4)
    first, second = (truth.traces(name, rate_hz=20)[0].span for name in "12")
    assert first.end_us <= second.start_us


def test_the_mainshocks_stress_drop_comes_back_from_miniseed():
    truth = simulate_sequence(np.random.default_rng(0), 2)
    found, (drop_mpa, *_) = mainshock_drop(truth, draws=100)
    assert not found.objection
    assert drop_mpa == pytest.approx(truth.stress_drops_mpa[0], rel=0.25)
