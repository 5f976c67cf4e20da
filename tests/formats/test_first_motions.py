"""Tables of rays, HASH's files, reversals and corrections."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import InputError
from monitor.formats import read_picks, read_stations
from monitor.formats.events.origins import read_origins
from monitor.formats.focal.amplitude_corrections import correction_at, read_amplitude_corrections
from monitor.formats.focal.first_motions import read_first_motions
from monitor.formats.focal.reversals import read_reversals
from monitor.records import UNKNOWN_TIME_US, Picks
from monitor.times import parse_time


def line(**texts):
    """Each text starts at the column in its name, counted from 1."""
    written = ""
    for name, text in texts.items():
        written = written.ljust(int(name[1:]) - 1) + text
    return written + "\n"


CLOSING = line(c66="77")
WITH_RAYS = (
    line(c1=" 3 7 5 4 9 75012S3000171E1500  82518", c81="  30 120", c137="77")
    + line(c1="AAA IPU0", c59=" 125 98", c76=" 45", c80="  8", c84="  2", c96="EHZ")
    + line(c1="BBBBEPD1", c59="1300 61", c76="300")
    + line(c1="CCC EPD3", c59=" 400 70", c76=" 10")
    + CLOSING
)
WITHOUT_RAYS = (
    line(c1="2003 7 5 4 9 7.5012 30.00 71 15.00 8.25", c89=" 0.30  1.20", c140="1.80", c164="77")
    + "AAA  XX  EHZ I U\nBBBB XX  HHZ E -\n"
    + CLOSING
)
AMPLITUDES = """77 2
AAA  EHZ XX   10.00   20.00      1.000      2.000     -5.000     50.000
BBBB HHZ XX   10.00   20.00      1.000      2.000      2.000     50.000
"""
STATIONS = "AAA  EHZ HILL 2.5 KM EAST                 12.60000  -71.30000   120 1999/01/01 3000/01/01 XX\n"


def motions(text, **options):
    return read_first_motions(text.encode(), "f", **options)


def test_hashs_file_with_rays():
    found = motions(WITH_RAYS).records
    event, *errors_km = found.origins["77"]
    assert event[:5] == (parse_time("2003-07-05T04:09:07.5Z"), -12.5, 171.25, 8.25, 1.8)
    assert errors_km == [0.3, 1.2]
    assert found.picks.polarity.tolist() == [1, -0.5, 0]
    assert next(iter(found.readings))[:8] == ("77", "AAA.EHZ", 45, 98, 0, 2, 8, 12.5)
    assert found.readings.distance_km.tolist() == [12.5, 130, 40]


def test_hashs_files_without_rays():
    found = motions(WITHOUT_RAYS).records
    assert found.origins["77"].event[:5] == (parse_time("2003-07-05T04:09:07.5Z"), 12.5, -71.25, 8.25, 1.8)
    assert [(each.seed_id, each.polarity) for each in found.picks] == [
        ("XX.AAA..EHZ", 1),
        ("XX.BBBB..HHZ", -0.5),
    ]
    assert motions(AMPLITUDES).records.readings.log10_sp == pytest.approx([1, np.nan], nan_ok=True)
    assert read_stations(STATIONS.encode(), "f").records.find("XX", "AAA")[:4] == ("AAA", 12.6, -71.3, 120)
    assert "cut short" in motions(WITHOUT_RAYS.removesuffix(CLOSING)).notes[0]
    with pytest.raises(InputError, match="no arrival times"):
        read_picks(WITHOUT_RAYS.encode(), "f")


@pytest.mark.parametrize(
    ("title", "flag", "expected"),
    [
        ("takeoff_from_down", None, 30),
        ("takeoff_from_up", None, 150),
        ("Take-off angle (deg from up)", None, 150),
        ("takeoff (180=down 0=up)", None, 150),
        ("takeoff (0=down 180=up)", None, 30),
        ("takeoff_deg", "down", 30),
        ("takeoff", "up", 150),
    ],
)
def test_where_the_takeoff_angle_starts(title, flag, expected):
    reading = motions(f"event,station,azimuth,{title},polarity\n1,A,10,30,U\n", takeoff_from=flag)
    assert reading.records.readings.takeoff_deg.tolist() == [expected]


def test_distances_tell_where_the_takeoff_angle_starts():
    rows = "".join(f"1,S{km},10,{km + 5},U,{km}\n" for km in range(5, 105, 5))
    untitled = motions("event,station,azimuth,takeoff,polarity,distance_km\n" + rows)
    assert untitled.records.readings.takeoff_deg[0] == 170
    assert "read from straight up" in untitled.notes[0]
    mistitled = motions("event,station,azimuth,takeoff_from_down,polarity,distance_km\n" + rows)
    assert "suggests up" in mistitled.notes[0]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("sp_ratio", "10"),
        ("log10_sp", "1"),
        ("log10_sp_raw,sp_correction", "1.25,0.25"),
        ("amp_p,amp_s", "-2,20"),
    ],
)
def test_ratios_in_their_forms(titles, cells):
    found = motions(f"event,channel,azimuth,takeoff_from_down,{titles}\n1,AB.EHZ,10,30,{cells}\n").records
    assert found.readings.log10_sp.tolist() == [1]
    assert found.picks.station.tolist() == ["AB"]


def test_a_position_is_the_events_only_if_all_its_rows_share_it():
    header = "event,station,azimuth,takeoff_from_down,polarity,lat,lon,mag\n"
    shared = motions(header + "1,A,1,30,U,35,139,2\n1,B,9,80,D,35,139,2\n").records.origins["1"].event
    stations = motions(header + "1,A,1,30,U,35,139,2\n1,B,9,80,D,36,139,2\n").records.origins["1"].event
    assert (shared.latitude, stations.magnitude) == (35, 2)
    assert np.isnan(stations.longitude)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("event_id,station,azimuth,takeoff,p_polarity\n1,A,10,30,1\n", "give --takeoff-from"),
        ("event,station,baz,takeoff,polarity\n1,A,10,30,1\n", "back azimuths"),
        ("event,station,azimuth,takeoff_from_down,polarity\n1,A,30,200,1\n", "line 2.*outside 0 to 180"),
        ("event,station,azimuth,takeoff_from_down,polarity\n" + "1,A,5.1,2.2,1\n" * 8, "radians"),
        ("event,station,azimuth,takeoff_from_down,sp_ratio\n1,A,30,20,-0.4\n", "log10_sp"),
        ("event,station,azimuth,takeoff_from_down,p_level\n1,A,30,20,1e-9\n", "N m"),
        ("event,station,azimuth,takeoff_from_down,polarity\n", "no rows"),
        (WITHOUT_RAYS.replace("AAA  XX", "AAA XX"), "line 2.*fixed columns"),
        (WITH_RAYS.replace(" 125 98", "  125 98"), "line 2.*fixed columns"),
        (WITH_RAYS * 2, "line 6.*used twice"),
    ],
)
def test_doubtful_files_are_refused(text, advice):
    with pytest.raises(InputError, match=advice):
        motions(text)


@pytest.mark.parametrize(
    "text",
    [
        "A    20200110 20200120\nA    20200115 20200120\nB    0        0\n",
        "station,start,end\nA,2020-01-10,2020-01-20\nB,,\n",
        "network;station;from;to\nXX;A;2020-01-10T00:00;2020-01-21T00:00\nYY;A;;\n;B;0;0\n",
    ],
)
def test_reversals_turn_a_first_motion_once_within_their_days(text):
    reversals = read_reversals(text.encode(), "f").records
    times = ["2020-01-09T23:59Z", "2020-01-10T00:00Z", "2020-01-20T23:59Z", "2020-01-21T00:00Z"]
    time_us = [*map(parse_time, times), UNKNOWN_TIME_US, UNKNOWN_TIME_US]
    picks = Picks.of(
        event_id="1", station=list("AAAAAB"), network="XX", phase="P", time_us=time_us, polarity=0.5
    )
    assert reversals.applied_to(picks).polarity.tolist() == [0.5, -0.5, -0.5, 0.5, 0.5, -0.5]
    assert np.flatnonzero(reversals.undecided(picks)).tolist() == [4]


def test_dates_under_unknown_titles_do_not_reverse_a_station_for_ever():
    with pytest.raises(InputError, match="title them `start` and `end`"):
        read_reversals(b"station,t0,t1\nA,2020-01-10,2020-01-20\n", "f")


def test_a_correction_belongs_to_its_channel_in_either_band():
    listed = read_amplitude_corrections(b"AAA   VHZ XX -0.2500\nAAA   VLZ XX  0.5000\n", "f").records
    found = [correction_at(listed, site, "S/P") for site in ("CI.AAA.EHZ", "AAA.VLZ", "CI.AAA.HHZ", "CI.AAA")]
    assert found == [(-0.25, 0), (0.5, 0), None, None]
    own = read_amplitude_corrections(b"site,wave,log10_ratio,standard_error\nCI.EAB,P,0.3,0.1\n", "f").records
    assert [correction_at(own, site, "P") for site in ("CI.EAB.HHZ", "CI.VAB")] == [(0.3, 0.1), None]


def test_origins_need_no_time_and_bring_their_errors():
    text = b"event,origin_lat,origin_lon,origin_depth_km,horz_uncert_km,vert_uncert_km\n7,35,139,9,0.2,0.4\n"
    event, *errors_km = read_origins(text, "f").records["7"]
    assert (*event[:4], *errors_km) == (UNKNOWN_TIME_US, 35, 139, 9, 0.2, 0.4)


def test_errors_of_95_percent_become_standard_errors_and_relative_ones_are_dropped():
    text = "id,lat,lon,depth,horizontal_error_km,depth_error_km,{}\n7,35,139,9,2.448,1.96,0.95\n"
    located, relocated = (
        read_origins(text.format(title).encode(), "f").records["7"] for title in ("confidence", "cluster")
    )
    assert located[1:] == pytest.approx((1, 1), abs=0.001)
    assert np.isnan(relocated[1:]).all()


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.sampled_from([WITH_RAYS, WITHOUT_RAYS, AMPLITUDES]),
    st.integers(0, 400),
    st.integers(0, 3),
    st.text("09 .-e\n", max_size=3),
)
def test_a_damaged_file_is_read_or_refused(text, at, lost, added):
    with contextlib.suppress(InputError):
        found = motions(text[:at] + added + text[at + lost :]).records
        assert len(found.picks) == len(found.readings)
        assert not (np.abs(found.readings.takeoff_deg - 90) > 90).any()
