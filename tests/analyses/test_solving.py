import numpy as np
import pytest

from monitor.feeds import Batch
from monitor.records import ALL_TIME, Mechanisms, Span
from monitor.science.focal.simulation import simulate_sequence
from monitor.science.location import simulation
from monitor.science.stressfield.geometry import kagan_angle, ptb_axes
from tests.support.dataselect_server import DataselectServer
from tests.support.picked_region import PickedStation, day, picked_config, turned_over

RNG = np.random.default_rng(0)
SEQUENCE = simulate_sequence(RNG, 12, None, under=simulation.network(RNG, 30), days=5)
LISTED = simulation.as_listed(RNG, SEQUENCE.events)


def station_in(folder, mechanisms=None, **more):
    return PickedStation(
        folder, SEQUENCE.stations, {"every": "30d"}, {"mechanisms": mechanisms or {}}, **more
    )


def tally(station):
    return station.status(6)["regions"]["here"]["relocation"]["tally"]


def errors_deg(solved):
    found = np.array(
        [[solved[name][key] for key in ("strike", "dip", "rake")] for name in SEQUENCE.events.id]
    )
    true = SEQUENCE.mechanisms
    return kagan_angle(ptb_axes(*found.T), ptb_axes(true.strike, true.dip, true.rake))


def test_own_mechanisms_feed_the_watch_and_yield_to_a_published_one(tmp_path):
    feeds = {
        "quakes": {"kind": "file", "path": "events.csv", "picks": True},
        "agency": {"kind": "mechanisms", "path": "agency.csv"},
    }
    station = station_in(tmp_path, {"feed": "agency", "worst_grade": "A"}, feeds=feeds)
    solved = station.take(LISTED, SEQUENCE.picks, 6).by_id("solved_mechanisms")
    assert np.median(errors_deg(solved)) < 20
    assert np.mean(errors_deg(solved) < [each["within_95_deg"] for each in solved.values()]) > 0.8
    good = [name for name, each in solved.items() if each["grade"] == "A"]
    assert 3 <= len(good) < 12
    assert {name: each["source"] for name, each in station.by_id("mechanisms").items()} == dict.fromkeys(
        good, "picks"
    )
    assert station.rows("regime")[-1].fields["mechanisms"] == len(good)

    time_us = station.rows("mechanisms")[1].time_us + 1_500_000
    published = Mechanisms.of(strike=10, dip=45, rake=90, time_us=time_us, id="theirs").to_documents()
    for documents, expected in ((published, [good[0], "theirs", *good[2:]]), ([], good)):
        batch = Batch({}, None, ALL_TIME, (Span(day(0), day(3)),), None, documents)
        station.cycle.intakes["agency"].take(batch, day(6))
        station.cycle.settle(day(6))
        assert list(station.by_id("mechanisms")) == expected
    assert not station.failures()


def test_a_reversed_station_is_named_and_a_list_of_reversals_mends_it(tmp_path):
    station = station_in(tmp_path).take(LISTED, turned_over(SEQUENCE.picks, "S07"), 6)
    before = station.rows("solved_mechanisms")
    assert before[-1].fields["suspect_stations"] == "XX.S07"
    assert "seem reversed at XX.S07" in tally(station)
    (tmp_path / "reversals.csv").write_text("station,start,end\nS07,2024-01-01,\n")
    station.restart(picked_config(tmp_path, {"every": "30d"}, {"mechanisms": {"reversals": "reversals.csv"}}))
    station.cycle.settle(day(6))
    after = station.rows("solved_mechanisms")
    assert "suspect_stations" not in after[-1].fields
    contradicted = [sum(row.fields["polarity_misfit"] for row in rows) for rows in (before, after)]
    assert contradicted[1] < contradicted[0] - 0.1


@pytest.mark.parametrize(("polarities", "solved"), [(7, []), (8, ["2"])])
def test_it_takes_eight_polarities(tmp_path, polarities, solved):
    picks = SEQUENCE.picks[SEQUENCE.picks.event_id == "2"]
    picks.polarity[np.setdiff1d(range(len(picks)), np.flatnonzero(picks.polarity)[::3][:polarities])] = 0
    station = station_in(tmp_path).take(LISTED[1:2], picks, 6)
    assert station.by_id("first_locations")["2"]["polarities"] == polarities
    assert [name for name, each in station.by_id("solved_mechanisms").items() if "strike" in each] == solved
    assert ("has the 8 polarities" in tally(station)) == (not solved)


def test_the_status_names_unlisted_stations_and_why_no_level_is_measured(tmp_path):
    with DataselectServer([]) as server:
        region = {"mechanisms": {"waveforms": {"url": server.url}}}
        station = PickedStation(tmp_path, SEQUENCE.stations[SEQUENCE.stations.station != "S03"], {}, region)
        said = tally(station.take(LISTED[:2], SEQUENCE.picks, 6))
    assert "not in the file of stations: XX.S03" in said
    assert "No spectral level was measured for the last 2 events (" in said
