import numpy as np
import pytest

from monitor.alerts.slip_wording import slip_sentence
from monitor.cli.service import checked_channels
from monitor.cli.status import _lines
from monitor.errors import InputError
from monitor.records import Span
from monitor.science.slip import greens
from monitor.times import DAY_US
from monitor.web.history import history
from monitor.web.view import open_view
from tests.support.dashboards import Viewer, check_charts, queries_of
from tests.support.gnss_files import table
from tests.support.slip_network import MW, SlipNetwork
from tests.support.station import START_US, Station, alerts_in, day, steady


def follow(station, *days):
    """Only the slip and its alert, which need no catalog."""
    watch = station.cycle.watches["here"]
    watch.analyses = [analysis for analysis in watch.analyses if analysis.name in ("events", "slip")]
    for now in days:
        station.cycle.poll("gnss", day(now))
        station.cycle.update("here", day(now))
    assert not station.cycle.health.errors_since(day(10_000))
    return station


def changes(station):
    found = alerts_in(station.store)
    return [((time_us - START_US) // DAY_US, state) for time_us, rule, state in found if rule == "slow-slip"]


@pytest.fixture(scope="module")
def slipped(tmp_path_factory):
    network = SlipNetwork(tmp_path_factory.mktemp("slip"))
    network.write(130)
    return network, follow(Station(network.configure()), *range(20, 56, 7), *range(57, 104, 2))


def test_the_episode_and_its_stress_are_recovered(slipped):
    network, station = slipped
    last = station.rows("slip")[-1].fields
    assert last["episode_moment_nm"] == pytest.approx(10 ** (1.5 * MW + 9.1), rel=0.2)
    assert last["episode_mw_lower"] < MW < last["episode_mw_upper"]
    assert last["lower_mpa"] < network.stress_mpa[-1] < last["upper_mpa"] < 0
    assert last["loaded_stress_mpa"] - last["stress_mpa"] == pytest.approx(0.05 * 103 / 365.25, abs=1e-5)


def test_the_alert_fires_once_while_the_fault_slips_and_resolves_later(slipped):
    [(fired, first), (resolved, second)] = changes(slipped[1])
    assert (first, second) == ("firing", "resolved")
    assert 60 < fired < 68
    assert resolved > 80


def test_the_status_and_the_messages_tell_of_it(slipped):
    station = slipped[1]
    text = "\n".join(_lines(station.status(103)))
    for words in ("The last episode began", "Stress from slip -0.0", "slip.receiver [270, 15, 90]"):
        assert words in text
    assert "slip.at" not in text
    during = station.rows("slip")[70].fields
    assert "Slow slip is under way" in slip_sentence(during)
    assert f"Mw{during['episode_mw']:.1f}" in slip_sentence(during, "ja")


def test_the_page_and_the_dashboard_draw_both_stresses_from_zero(tmp_path, influxd):
    network = SlipNetwork(tmp_path, days=30, onset=15, stations=6)
    network.write(30)
    station = Station(network.configure())
    station.cycle.poll("gnss", day(30))
    station.reach(steady(0, 30, 0.3), 30)
    check_charts(influxd, station.store, "here", "slip", "moment_rate", "slip_rate")
    viewer = Viewer(influxd, region="here", mode="live", __interval="1s")
    viewer.publish(station.store)
    viewer.span_us = day(10), day(30)
    geodetic, seismic = queries_of("region", "Geodetic and seismic stress")
    viewer.require_rows(seismic)
    loaded = [row.fields["loaded_stress_mpa"] for row in station.rows("slip")]
    assert viewer.rows(geodetic)[-1]["from slip"] == pytest.approx(loaded[29] - loaded[9])
    drawn = viewer.rows(queries_of("region", "Moment rate of slow slip")[0])[-1]["moment rate"]
    assert drawn == pytest.approx(station.rows("slip")[-1].fields["moment_rate_nm_per_day"] / 1e18)

    with open_view(station.config, day(30), None) as view:
        panels = {panel["name"]: panel for panel in history(view, "here", Span(day(10), day(31)))["panels"]}
    from_slip, from_earthquakes = (trace["points"] for trace in panels["two_stresses"]["traces"])
    assert (from_slip[0][2], from_earthquakes[0][2]) == (0, 0)
    assert from_slip[-1][2] == pytest.approx(loaded[29] - loaded[9])
    assert panels["moment_rate"]["traces"][0]["points"][-1][2] == pytest.approx(drawn)


def test_an_outage_leaves_no_rows_and_clears_nothing(tmp_path):
    network = SlipNetwork(tmp_path)
    network.mm[70:110, 2:] = np.nan
    network.mm[80:110] = np.nan
    network.write(130)
    station = follow(Station(network.configure()), 68, 72, 90, 109, 112, 116)
    assert changes(station) == [(68, "firing")]
    assert not [row for row in station.rows("slip") if day(70) < row.time_us <= day(110)]
    assert changes(follow(station, 120, 130))[1:] == [(130, "resolved")]


def test_finals_newcomers_and_restarts_give_what_one_run_gives(tmp_path):
    network = SlipNetwork(tmp_path, days=75, onset=40, stations=8)
    network.mm[:12, 0] = network.mm[:48, 1] = np.nan
    network.write(75, "rapid", network.mm + np.random.default_rng(1).normal(0, 2, network.mm.shape))
    network.write(10)
    station = follow(Station(network.configure()), 30, 52)
    from_rapids = station.rows("slip")
    network.write(45)
    follow(station, 60).restart()
    network.write(75)
    follow(station, 75)
    rows = station.rows("slip")
    assert rows == follow(Station(network.configure("batch")), 75).rows("slip")
    assert rows[:9] == from_rapids[:9]
    assert rows[20] != from_rapids[20]
    assert [max(row.fields["stations"] for row in part) for part in (rows[:12], rows[12:55])] == [6, 7]
    assert max(row.fields["stations"] for row in rows[55:]) == 8


def test_a_known_offset_is_no_slip_and_a_misspelt_one_is_noted(tmp_path):
    offsets = [{"time": "2020-02-10T12:00"}, {"time": "2020-01-05", "stations": "TYPO"}]
    network = SlipNetwork(tmp_path, days=60, onset=100, offsets=offsets, exclude="s009")
    jump = SlipNetwork(tmp_path / "jump", days=60, onset=0).slip_m[-1]
    moved_mm = 300 * greens.displacement(network.patches, *network.sites.T)[..., 1] @ jump
    network.mm += np.clip(np.arange(60) - 39, 0, 2)[:, None, None] / 2 * moved_mm
    network.write(60)
    rows = follow(Station(network.configure()), 60).rows("slip")
    assert not any(row.fields["slipping"] for row in rows)
    assert max(row.fields["stations"] for row in rows) == 9
    assert rows[-1].fields["note"].endswith("TYPO")


def test_a_feed_of_tilt_joins_in(tmp_path):
    network = SlipNetwork(tmp_path, days=20, stations=4, tilt="tilt")
    network.write(20)
    (tmp_path / "S000.csv").write_text(table(range(20), np.zeros((20, 2)), "date,east_urad,north_urad"))
    (tmp_path / "where.csv").write_text("station,latitude,longitude\nS000,35.4,140.4\n")
    tilt = {"kind": "gnss", "path": "S000.csv", "stations": "where.csv"}
    station = follow(Station(network.configure(feeds={"tilt": tilt})), 20)
    assert max(row.fields["stations"] for row in station.rows("slip")) == 4
    station.cycle.poll("tilt", day(20))
    assert max(row.fields["stations"] for row in follow(station, 20).rows("slip")) == 5


def test_a_region_may_begin_after_its_feed_does(tmp_path):
    network = SlipNetwork(tmp_path, days=12)
    network.write(12)
    station = follow(Station(network.configure()), 12)
    station.restart(network.configure(since="2020-01-06"))
    assert [row.time_us for row in follow(station, 12).rows("slip")] == list(map(day, range(5, 13)))


def test_excluding_every_station_is_a_failure_and_not_silence(tmp_path):
    network = SlipNetwork(tmp_path, days=5, stations=2, exclude=["S000", "S001"])
    network.write(5)
    station = Station(network.configure())
    station.cycle.poll("gnss", day(5))
    station.cycle.update("here", day(5))
    [failure] = station.status(5)["failures"]
    assert "leaves no station" in failure["error"]


def test_a_changed_fault_file_is_followed_at_the_next_start(tmp_path):
    network = SlipNetwork(tmp_path, days=10, plane=None, fault="fault.csv", at=None)
    network.write(10)
    titles = "latitude,longitude,depth_km,strike,dip,length_km,width_km\n"
    (tmp_path / "fault.csv").write_text(titles + "35.5,140.5,18,270,15,40,40\n")
    station = follow(Station(network.configure()), 10)
    (tmp_path / "fault.csv").write_text(titles + "35.5,140.5,25,270,15,40,40\n")
    station.restart()
    assert {row.fields["at_depth_km"] for row in follow(station, 10).rows("slip")} == {25}


@pytest.mark.parametrize(
    ("slip", "region", "words"),
    [
        ({"feed": "quakes"}, {}, "needs one of kind gnss"),
        ({"azimuth": 10}, {}, "exactly one of `rake`"),
        ({"fault": "a.msh"}, {}, "exactly one of `fault`"),
        ({"fault": "a.msh", "plane": None}, {}, "a.msh does not exist"),
        ({"within": {"depth_km": [90, 99]}}, {}, "no patch"),
        ({"frction": 0.2}, {}, "friction"),
        ({}, {"driver": {"feed": "gnss", "correct": {"sign": 1}}}, "is for a strainmeter"),
    ],
)
def test_a_mistake_in_the_keys_is_named_before_the_start(tmp_path, slip, region, words):
    with pytest.raises(InputError, match=words):
        checked_channels(tmp_path, SlipNetwork(tmp_path, days=2, **slip).configure(**region))
