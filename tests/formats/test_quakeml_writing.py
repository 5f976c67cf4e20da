import io
from math import nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy import read_events
from obspy.io.quakeml.core import _validate
from scipy.spatial.transform import Rotation
from scipy.stats import chi2

from monitor.formats import read_catalog, read_mechanisms, read_picks
from monitor.formats.quakeml.writing import Focal, Phase, Quality, Solution, write_quakeml
from monitor.records import UNKNOWN_TIME_US, Event, Mechanism, Pick

TIME_US = 1_700_000_000_123_456


def solution(event_id="e1", **changes):
    event = Event(TIME_US, 35.123456, -121.654321, 7.125, 1.8, event_id, place="Bay <north> & 湾")
    picks = [
        Pick(event_id, "ABC", "P", TIME_US + 2_000_000, "XX", "00", "HHZ", 0.5, -0.5, 0.01),
        Pick(event_id, "DEF", "S", TIME_US + 3_000_000),
    ]
    return Solution(
        event,
        np.diag([0.01, 0.04, 0.09]),
        0.02,
        Quality(0.03, 2, 2, 120.0, 3.0),
        [Phase(picks[0], 0.01, 11.1195, 45.0, 120.0, -0.02), Phase(picks[1])],
        Focal(Mechanism(30.0, 60.0, 90.0), (210.0, 30.0, 90.0), 6.3e11, 9, 0.1, 80.0),
        "Mw",
        "double-difference",
        "a remark",
    )._replace(**changes)


def test_obspy_validates_and_reads_it():
    bare = Solution(Event(TIME_US, 1.0, 2.0, id="bare"))
    unplaced = solution("unplaced", event=Event(UNKNOWN_TIME_US, id="unplaced"))
    unsure = solution("地震 1/2?&", covariance_km2=np.full((3, 3), nan))
    data = write_quakeml([solution(), bare, unplaced, unsure])
    assert _validate(io.BytesIO(data), verbose=True)
    event, *others = read_events(io.BytesIO(data))
    origin, focal = event.preferred_origin(), event.preferred_focal_mechanism()
    assert len(others) == 3
    assert (origin.depth, origin.depth_errors.uncertainty) == (7125, 300)
    assert origin.latitude_errors.uncertainty == pytest.approx(0.2 / 111.195, rel=1e-3)
    assert origin.arrivals[0].distance == pytest.approx(0.1, rel=1e-3)
    assert origin.arrivals[0].pick_id.get_referred_object().waveform_id.id == "XX.ABC.00.HHZ"
    assert (origin.quality.used_phase_count, event.preferred_magnitude().magnitude_type) == (2, "Mw")
    assert (focal.nodal_planes.nodal_plane_2.dip, focal.moment_tensor.scalar_moment) == (30, 6.3e11)


def test_no_events_are_valid_too():
    assert _validate(io.BytesIO(write_quakeml([])))
    assert not len(read_catalog(write_quakeml([]), "x").records)


def test_the_ellipsoid_turns_as_tait_bryan_angles_do():
    turn = Rotation.from_euler("ZYX", [110, -25, 40], degrees=True).as_matrix()  # north, east, down
    covariance = (turn @ np.diag([0.09, 0.01, 0.04]) @ turn.T)[np.ix_([1, 0, 2], [1, 0, 2])]
    (event,) = read_events(io.BytesIO(write_quakeml([solution(covariance_km2=covariance)])))
    shape = event.origins[0].origin_uncertainty.confidence_ellipsoid
    angles = shape.major_axis_azimuth, shape.major_axis_plunge, shape.major_axis_rotation
    assert angles == pytest.approx((110, 25, 40))
    assert shape.semi_major_axis_length == pytest.approx(300 * chi2.ppf(0.95, 3) ** 0.5)


def test_errors_of_unknown_correlation_make_no_ellipsoid():
    data = write_quakeml([solution(covariance_km2=np.where(np.eye(3), 0.04, nan))])
    origin = read_events(io.BytesIO(data))[0].preferred_origin()
    assert (origin.depth_errors.uncertainty, origin.origin_uncertainty) == (200, None)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.text("aZ09 ._-~/?&=#%<>\"'地é:+", max_size=12))
def test_our_readers_get_back_what_was_written(middle):
    written = solution(f"e{middle}1")
    data = write_quakeml([written])
    assert list(read_catalog(data, "x").records) == [written.event]
    picks = [pick[:9] for pick in read_picks(data, "x").records.picks]
    assert picks == [phase.pick[:9] for phase in written.phases]
    (mechanism,) = read_mechanisms(data, "x").records
    assert mechanism[:5] == (30, 60, 90, TIME_US, written.event.id)
