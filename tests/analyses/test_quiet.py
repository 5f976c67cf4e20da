"""A poll with nothing in it costs a region no write, and changes no result."""

import sqlite3
from contextlib import closing

from monitor.analyses import SERIES
from tests.support.station import Station, configure, day, quake, steady

MINUTE = 1 / 1440


def test_a_poll_without_news_writes_nothing(tmp_path):
    station, events = Station(configure(tmp_path)), steady(0, 10, 2)
    station.reach(events, 10.1)
    with closing(sqlite3.connect(station.store.path)) as other:

        def writes(days):
            station.give(events, (0, days))
            before = other.execute("PRAGMA data_version").fetchone()
            station.cycle.settle(day(days))
            return other.execute("PRAGMA data_version").fetchone() != before

        # The hour is at 10.125 days.
        assert [writes(days) for days in (10.11, 10.12, 10.125, 10.13)] == [False, False, True, False]


def test_frequent_polls_equal_batch_over_ticks_gaps_and_late_events(tmp_path):
    region = {"step": "5h", "forecast": {"runs": 100, "horizons": ["1h"], "every": "100m"}}
    station, batch = (Station(configure(tmp_path / name, region)) for name in "ab")
    events = [*steady(0, 10, 2), quake(10.9), quake(11.05, 4.0)]
    for poll in range(40):
        days = 10.7 + 20 * MINUTE * poll
        if poll == 35:
            events.append(quake(days - 50 * MINUTE))
        covers = [(0, days)] if poll < 8 else [(0, 10.8), (10.805, days)]
        for each in (station, batch) if poll == 39 else (station,):
            each.give([event for event in events if event.time_us <= day(days)], *covers)
            each.cycle.settle(day(days))
    for series in SERIES.keys() - {"forecast", "scores", "scoreboard"}:
        assert station.rows(series) == batch.rows(series), series

    scheduled = [row for row in station.rows("forecast") if row.fields["scheduled"]]
    assert len(scheduled) == 9
    unscored = [row.time_us for row in scheduled if "observed" not in row.fields]
    assert unscored == [
        row.time_us
        for row in scheduled
        if row.time_us > day(days - 1 / 24) or day(10.8 - 1 / 24) < row.time_us < day(10.805)
    ]
