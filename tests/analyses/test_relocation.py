from dataclasses import replace
from math import nan

import numpy as np
import pytest

from monitor.analyses.picked import analysis
from monitor.analyses.picked.series import ERRORS
from monitor.records import Catalog
from monitor.records.ellipsoid import moved
from monitor.science.location import simulation
from monitor.times import DAY_US
from tests.support.picked_region import PickedStation, day, misses_km, picked_config, without, write_network

SERIES = ("locations", "first_locations", "migration")


class Swarm:
    def __init__(self, count, seed=0, east_km_per_day=0.0):
        rng = np.random.default_rng(seed)
        self.network, truth = simulation.network(rng), simulation.on_fault(rng, count, (0.6, 0.6), days=10)
        days = (truth.time_us - day(0)) / DAY_US
        latitude, longitude = moved(truth.latitude, truth.longitude, east_km_per_day * days, 0 * days)
        self.truth = replace(truth, latitude=latitude, longitude=longitude)
        self.picks = simulation.picked(rng, self.truth, self.network)
        self.listed = simulation.as_listed(rng, self.truth)

    def station(self, folder, **relocation):
        return PickedStation(folder, self.network.stations, relocation)


def relative_km(truth, places):
    misses = misses_km(truth, places)
    return misses - np.median(misses, axis=0)


def test_a_swarm_is_sharpened_and_its_depth_and_migration_are_found(tmp_path):
    swarm = Swarm(70, east_km_per_day=0.2)
    station = swarm.station(tmp_path, every="2d").take(swarm.listed, swarm.picks, 12)
    places, first = station.by_id("locations"), station.by_id("first_locations")
    misses = relative_km(swarm.truth, places)
    assert {each["method"] for each in places.values()} == {"full"}
    assert np.median(np.linalg.norm(misses, axis=1)) < 0.07
    errors = np.array([[places[name][key] for key in ERRORS] for name in swarm.truth.id])
    assert 0.88 < np.mean(abs(misses) < errors) < 1
    assert [each["method"] for each in first.values()].count("single") > 40
    assert "no neighbour" in first["1"]["reason"]

    last = station.rows("migration")[-1].fields
    assert last["speed_km_per_day"] == pytest.approx(0.2, abs=0.04)
    assert last["azimuth"] == pytest.approx(90, abs=12)
    assert last["depth_km"] == pytest.approx(10, abs=0.3)
    assert not station.failures()


def test_a_rule_on_the_migration_resolves_once_the_swarm_is_over_but_not_in_an_outage(tmp_path):
    swarm = Swarm(40, east_km_per_day=0.2)
    rule = {"name": "moving", "series": "migration", "field": "speed_lower_km_per_day", "above": 0}
    station = PickedStation(tmp_path, swarm.network.stations, {"every": "30d"}, alerts={"rules": [rule]})

    def states():
        return [each for each in station.alerts() if each.startswith("moving")]

    station.take(swarm.listed, swarm.picks, 10).cycle.settle(day(14))
    assert states() == ["moving firing"]
    station.take(swarm.listed, swarm.picks, 14.1)
    assert states() == ["moving firing", "moving resolved"]
    assert any("No swarm now under way" in row.fields["message"] for row in station.rows("alerts"))


def test_a_new_event_is_placed_at_once_and_again_at_the_interval(tmp_path):
    swarm = Swarm(14)
    station = swarm.station(tmp_path, every="20d").take(swarm.listed, swarm.picks, 11)
    assert station.by_id("locations")["14"]["method"] == "single"
    assert np.linalg.norm(relative_km(swarm.truth, station.by_id("locations"))[-1]) < 0.2
    station.take(swarm.listed, swarm.picks, 31)
    assert station.by_id("locations")["14"]["method"] == "full"
    assert station.by_id("first_locations")["14"]["method"] == "single"


def test_revisions_restarts_and_pieces_leave_the_results_of_one_run(tmp_path, monkeypatch):
    swarm = Swarm(30)
    events, picks = list(swarm.listed), swarm.picks
    events[21] = events[21]._replace(time_us=events[20].time_us)  # a tie, whose picks then fit nothing
    batch = swarm.station(tmp_path / "batch", window=20, every="3d").take(events, picks, 11)

    monkeypatch.setattr(analysis, "_PIECE_EVENTS", 3)
    station = swarm.station(tmp_path / "live", window=20, every="3d")
    station.take(events, picks, 2.5)
    station.take([*events, events[24]._replace(id="phantom")], without(picks, "26"), 9.2)
    station.restart()
    station.take([*events[:-1], events[-1]._replace(depth_km=14.0)], picks, 10.5)
    station.take(events, picks, 11)
    for series in SERIES:
        assert station.rows(series) == batch.rows(series), series
    assert len(station.rows("locations")) == 30


def test_a_drift_in_the_catalog_does_not_part_new_events_from_those_that_left_the_window(tmp_path):
    swarm = Swarm(50)
    listed = replace(swarm.listed, depth_km=swarm.listed.depth_km + 2.0 * (np.arange(50) >= 22))
    places = swarm.station(tmp_path, window=20, every="30d").take(listed, swarm.picks, 11).by_id("locations")
    down_km = misses_km(swarm.truth, places)[:, 2]
    assert abs(down_km[-15:].mean() - down_km[:15].mean()) < 0.1


def test_each_event_left_out_has_its_reason(tmp_path):
    swarm = Swarm(9)
    events = [
        each._replace(latitude=nan, longitude=nan, depth_km=nan) if each.id in "57" else each
        for each in swarm.listed
    ]
    picks = without(swarm.picks, "7", "8")
    picks = replace(picks, station=np.where(picks.event_id == "9", "NEW", picks.station))
    station = swarm.station(tmp_path, every="12d").take(events, picks, 13)
    places = station.by_id("locations")
    assert np.linalg.norm(relative_km(swarm.truth, places), axis=1).max() < 0.3
    assert [name for name, each in places.items() if "latitude" not in each] == ["7", "8", "9"]
    assert places["7"]["reason"].startswith("no listed hypocentre, and ")
    assert places["8"]["reason"].startswith("no picks")
    assert station.by_id("first_locations")["9"]["unlisted_stations"] == "XX.NEW"


def test_a_bad_model_fails_only_the_picked_analyses_until_it_is_mended(tmp_path):
    swarm = Swarm(4)
    station = swarm.station(tmp_path)
    (tmp_path / "model.csv").write_text("depth_km,vp\n0,fast\n")
    station.restart()
    failures = station.take(swarm.listed, swarm.picks, 11).failures()
    assert {part[-1] for part in failures} == {"relocation", "solved_mechanisms"}
    assert "model.csv" in str(failures)
    assert station.rows("stress")
    write_network(tmp_path, swarm.network.stations)
    station.restart(picked_config(tmp_path))
    station.cycle.settle(day(11))
    assert len(misses_km(swarm.truth, station.by_id("locations"))) == 4
    assert not station.failures()


def test_short_turns_reach_the_present_although_the_past_is_revised_at_each(tmp_path, monkeypatch):
    monkeypatch.setattr(analysis, "_PIECE_EVENTS", 2)
    swarm = Swarm(8)
    station, counts = swarm.station(tmp_path, every="30d"), []
    while len(counts) < 12 and 8 not in counts:
        first, *others = swarm.listed
        station.hand(
            Catalog.from_events([first._replace(magnitude=len(counts) / 10), *others]), swarm.picks, 11
        )
        station.cycle.update("here", day(11))
        station.cycle.update_slowly("here", day(11), turn_s=0)
        counts.append(len(station.rows("first_locations")))
    assert counts[0] <= 2
    assert counts[-1] == 8
