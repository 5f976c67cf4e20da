from tests.support.station import Station, configure, day, quake, steady


def test_a_revision_changes_the_outcome_but_never_the_forecast(tmp_path):
    station, events = Station(configure(tmp_path)), steady(0, 30, 2)
    station.reach(events, 20)
    [issued] = station.rows("forecast")
    assert "observed" not in issued.fields
    station.reach(events, 22)
    count = sum(day(20) < event.time_us <= day(21) for event in events)
    assert station.rows("forecast")[0].fields == issued.fields | {"observed": count}

    station.restart()
    station.reach([*events, quake(19.9, 5.5), quake(20.5)], 22.1)
    assert station.rows("forecast")[0].fields == issued.fields | {"observed": count + 1}


def test_an_outcome_goes_when_the_coverage_of_its_window_does(tmp_path):
    station, events = Station(configure(tmp_path)), steady(0, 30, 2)
    station.reach(events, 20)
    for covers in ([(0, 20.5)], [(0, 20.2), (20.4, 22)], [(21.5, 22)], []):
        station.reach(events, 22)
        assert "observed" in station.rows("forecast")[0].fields
        station.give(events, *covers)
        station.cycle.settle(day(22))
        assert "observed" not in station.rows("forecast")[0].fields


def test_a_large_event_brings_a_forecast_before_the_timetable_does(tmp_path):
    station, events = Station(configure(tmp_path)), steady(0, 20, 1)
    station.reach(events, 20)
    station.reach(events, 20.01)
    station.reach([*events, quake(20.02, 5.5)], 20.02)
    before, after = (row.fields for row in station.rows("forecast"))
    assert (before["scheduled"], after["scheduled"]) == (True, False)
    assert after["mean"] > 2 * before["mean"]
