"""The way from the source to the counts, against closed forms and against ObsPy."""

import io

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats.location.stations import read_stations
from monitor.formats.signals.miniseed import Trace
from monitor.records import Event, Station, Stations
from monitor.records.ellipsoid import moved
from monitor.records.radiation import RayReadings
from monitor.records.velocity import VelocityModel
from monitor.science.focal.levels import with_levels
from monitor.science.focal.propagation import Path, density_kg_m3
from monitor.science.focal.sensors import Channel
from monitor.science.focal.spectrum import fit_level
from monitor.science.source.spectra import FREQUENCIES_HZ
from monitor.science.source.windows import Recording, UnusableError

UNIFORM = VelocityModel.from_points([0], [6.0])
LOW_HZ = np.array([1e-3])
HEAD = "station,latitude,longitude,sensitivity,natural_hz,damping\n"


def far_field(speed_km_s, length_km):
    return 1 / (4 * np.pi * density_kg_m3(6.0) * (1e3 * speed_km_s) ** 3 * 1e3 * length_km)


def boatwright(phase):
    return 2**0.5 * np.exp(-phase / 2**0.5) * np.sin(phase / 2**0.5)


def brune(phase):
    """Its spectrum is 29% under the fitted shape at the corner."""
    return phase * np.exp(-phase)


@pytest.mark.parametrize(("pulse", "within"), [(boatwright, 0.04), (brune, 0.2)])
def test_a_pulse_in_closed_form_gives_back_its_moment(pulse, within):
    """At 30 degrees from the vertical in a Poisson solid."""
    moment_nm, east_km, corner = 1e13, 10 * np.tan(np.radians(30)), 2 * np.pi * 15
    length_km, time_s = np.hypot(east_km, 10), np.arange(-8, 8, 1e-3)
    recordings, onsets_us = [], [round(1e6 * length_km / speed) for speed in (6.0, 6 / 3**0.5)]
    # The free surface's factors at this incidence are 1.69 for P on the vertical, and 2 for SH.
    for code, speed, factor in (("HHZ", 6.0, 1.69), ("HHN", 6 / 3**0.5, 2.0)):
        after = np.maximum(time_s - length_km / speed, 0)
        metres = factor * far_field(speed, length_km) * moment_nm * corner * pulse(corner * after)
        counts = 1e9 * np.gradient(metres, time_s) + np.random.default_rng(0).normal(size=len(time_s))
        pieces = [Trace(f"XX.A..{code}", -8_000_000, 1000.0, counts)]
        recordings.append(Recording(f"XX.A..{code}", pieces, *onsets_us, 1e9))
    stations = Stations.from_rows([Station("A", *map(float, moved(0.0, 0.0, east_km, 0.0)), 0.0)])
    found = with_levels(RayReadings.from_rows([]), Event(0, 0, 0, 10, 2.6), recordings, stations, UNIFORM)
    (row,) = found.readings
    assert [row.p_level_nm, row.sh_level_nm] == pytest.approx([moment_nm] * 2, rel=within)
    assert (row.azimuth, row.takeoff_deg) == pytest.approx((90, 150), abs=0.1)


@pytest.mark.parametrize("distance_km", [0.0, 5.0, 20.0, 60.0])
def test_spreading_in_a_gradient_is_that_of_circular_rays(distance_km):
    """Rays leave upwards at 20 km, and dive at 60 km."""
    top, gradient = 3.0, 0.05
    model = VelocityModel.from_points([0, 100], [6.0, 16.0], [top, top + 100 * gradient])
    source, chord = top + 10 * gradient, np.hypot(distance_km, 10)
    spreading_km = chord * np.sqrt(top / source + (gradient * chord / (2 * source)) ** 2)
    density = np.sqrt(density_kg_m3(6.0) * density_kg_m3(7.0))
    expected = 2 / (4 * np.pi * density * (1e3 * source) ** 2.5 * (1e3 * top) ** 0.5 * 1e3 * spreading_km)
    assert Path(model, True, distance_km, 10, 0).metres_s_per_nm(LOW_HZ) / expected == pytest.approx(1, 0.02)


@pytest.mark.parametrize("is_s", [False, True])
def test_a_borehole_is_at_the_surface_for_long_waves_and_hears_two_waves_for_short_ones(is_s):
    gains = Path(UNIFORM, is_s, 0, 10, 0.3, 0.3).metres_s_per_nm(np.r_[0.01, np.linspace(20, 40, 50)])
    gains /= far_field(6 / 3**0.5 if is_s else 6, 9.7)
    assert (gains[0], gains[1:].mean()) == pytest.approx((2, 2**0.5), rel=0.05)


@pytest.mark.parametrize(
    ("distance_km", "depth_km", "reason"),
    [(150, 10, "head wave"), (60, 20.3, "grazes"), (5, -1, "not below")],
)
def test_rays_without_a_known_amplitude_are_refused(distance_km, depth_km, reason):
    model = VelocityModel.from_layers([0, 20], [6.0, 8.0])
    with pytest.raises(UnusableError, match=reason):
        Path(model, False, distance_km, depth_km, 0).metres_s_per_nm(LOW_HZ)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(-12, 18), st.floats(5, 80), st.floats(0, 0.05))
def test_the_level_is_found_whatever_the_corner_and_the_loss(log_level, corner_hz, t_star_s):
    hz = np.where((FREQUENCIES_HZ > 1.2) & (FREQUENCIES_HZ < 38), FREQUENCIES_HZ, np.nan)
    energy = 100.0**log_level * np.exp(-2 * np.pi * hz * t_star_s) / (1 + (hz / corner_hz) ** 4)
    assert np.log10(fit_level(energy, energy / 1e4, 5.0).level) == pytest.approx(log_level, abs=0.02)


def stationxml(inventory):
    written = io.BytesIO()
    inventory.write(written, "STATIONXML")
    return read_stations(written.getvalue(), "stations.xml").records


@pytest.mark.parametrize("in_hertz", [False, True])
def test_a_response_from_stationxml_is_obspys(in_hertz):
    """A 1 Hz seismometer of ObsPy's example, whose digital filters are flat in this band."""
    inventory = obspy.read_inventory().select(
        station="RJOB", channel="EHZ", time=obspy.UTCDateTime(2007, 1, 1)
    )
    response, hz = inventory[0][0][0].response, np.geomspace(0.5, 30, 9)
    expected = np.abs(response.get_evalresp_response_for_frequencies(hz, "DISP"))
    if in_hertz:
        stage = response.response_stages[0]
        stage.pz_transfer_function_type = "LAPLACE (HERTZ)"
        stage.poles, stage.zeros = ([z / (2 * np.pi) for z in each] for each in (stage.poles, stage.zeros))
    (listed,) = stationxml(inventory)
    channel = Channel(Recording("BW.RJOB..EHZ", (), sensitivity=listed.sensitivity), listed)
    assert expected[0] / hz[0] < 0.3 * expected[-1] / hz[-1]
    assert np.abs(channel.counts_per_metre(hz)) == pytest.approx(expected, rel=0.05)


def test_poles_for_another_unit_than_the_gains_are_not_used():
    inventory = obspy.read_inventory().select(station="FUR", channel="HHZ")
    assert stationxml(inventory).poles[0]
    inventory[0][0][0].response.response_stages[0].input_units = "M"
    assert not stationxml(inventory).poles[0]


def test_a_table_gives_a_geophones_response():
    geophone, plain = read_stations(f"{HEAD}A,1,2,1e8,2,0.25\nB,1,2,1e8,,\n".encode(), "a.csv").records
    shapes = (
        Channel(Recording(".A..EHZ", ()), each).shape(np.array([2.0, 100])) for each in (geophone, plain)
    )
    assert np.abs(list(shapes)) == pytest.approx(np.array([[1 / (2 * 0.25), 1], [1, 1]]), rel=0.01)


@pytest.mark.parametrize("cells", ["2,", "2,70", "0,0.7"])
def test_half_a_geophone_is_refused(cells):
    with pytest.raises(InputError, match=r"a\.csv, line 2.*damping"):
        read_stations(f"{HEAD}A,1,2,1e8,{cells}\n".encode(), "a.csv")
