from itertools import product
from math import nan
from pathlib import Path

import pytest

from monitor.analyses import events as picking
from monitor.records import ALL_TIME, Box, Catalog, Circle, Event, Polygon
from monitor.store import Store
from tests.support.station import BOX, Station, configure, day, quake, steady


def test_blasts_and_felt_reports_stay_out_of_rates(tmp_path):
    events = steady(0, 20, 1)
    noise = [
        e._replace(kind=kind, id=kind + e.id) for kind in ("blast", "felt report") for e in steady(18, 20, 20)
    ]
    plain, noisy = Station(configure(tmp_path / "a")), Station(configure(tmp_path / "b"))
    plain.reach(events, 20)
    noisy.reach(events + noise, 20)
    assert len(noisy.rows("other_events")) == 80
    for series in ("events", "background", "stress", "stress_printed", "forecast"):
        assert noisy.rows(series) == plain.rows(series) != []


def test_history_taken_in_pieces_keeps_tied_events(tmp_path, monkeypatch):
    monkeypatch.setattr(picking, "_PIECE_EVENTS", 3)
    station = Station(configure(tmp_path))
    station.reach([quake(n // 2, id=f"{n:02}") for n in range(20)], 10)
    assert [row.key for row in station.rows("events")] == [f"{n:02}" for n in range(20)]


def test_events_that_lose_their_positions_one_by_one_are_a_failure_and_not_quiet(tmp_path):
    station, events = Station(configure(tmp_path, {"box": BOX})), steady(0, 10, 3)
    station.reach(events, 10)
    for n in range(1, 21):
        events.append(quake(10 + n / 100, latitude=nan, longitude=nan))
        station.reach(events, 10 + n / 100)
    held = {series: station.rows(series) for series in ("stress", "forecast")}
    station.restart()
    station.reach(events, 14)

    status = station.status(14)
    assert (status["healthy"], status["regions"]["here"]["stale"]) == (False, True)
    assert "no position" in status["failures"][0]["error"]
    assert {series: station.rows(series) for series in held} == held
    assert station.alerts() == ["stale-feed firing"]

    station.reach([event._replace(latitude=35.5, longitude=140.5) for event in events], 14.1)
    assert station.status(14.1)["healthy"]
    assert station.alerts()[-1] == "stale-feed resolved"
    assert station.rows("stress")[-1].time_us > day(14)


def test_nothing_advances_over_events_that_came_in_the_middle_of_an_update(tmp_path):
    station, events = Station(configure(tmp_path)), steady(0, 20, 2)
    station.reach(events, 10)
    station.give(events, (0, 20))
    for analysis in station.cycle.watches["here"].analyses[1:]:
        assert list(analysis.update(day(20))) == []


@pytest.mark.parametrize(
    "shape",
    [
        Box(-20, 20, 170, -170),
        Box(-20, 20, 170, 190),
        Box(0, 0, -180, 180),
        Box(-10, 30, 350, 10),
        Box(-90, 90, 180, -180),
        Circle(10, -179, 2000),
        Circle(85, 0, 2000),
        Polygon(((0, 170), (20, -160), (-20, -170))),
    ],
)
def test_the_stores_rough_pick_loses_no_event_of_a_shape(shape):
    places = product(range(-90, 91, 10), range(-180, 361, 10))
    events = Catalog.from_events(Event(n, *place, id=str(n)) for n, place in enumerate(places))
    with Store(Path(":memory:"), "replay") as store:
        store.inputs.put("feed", events, None, 0)
        near = store.inputs.events_near("feed", ALL_TIME, shape.bounds())
    inside = events[shape.contains(events.latitude, events.longitude)]
    assert set(inside.id) <= set(near.id)
    assert 0 < len(inside) <= len(near) < len(events) / 4
