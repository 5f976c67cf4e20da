from monitor.feeds import Batch
from monitor.records import ALL_TIME, Mechanism, Mechanisms, Span
from monitor.science import smga
from tests.support.station import Station, configure, day, quake

FEEDS = {"quakes": {"kind": "file", "path": "events.csv"}, "solved": {"kind": "mechanisms", "path": "m.csv"}}


def test_events_in_range_get_the_scaling_of_their_mechanism_and_follow_revisions(tmp_path):
    def attached():
        return [(row.key, row.fields["style"], row.fields["mw"]) for row in station.rows("smga")]

    station = Station(configure(tmp_path, {"m_min": 6.1, "mechanisms": {"feed": "solved"}}, feeds=FEEDS))
    out_of_range = [quake(1, 5.6), quake(2, 6.3, depth_km=40.0), quake(3, 6.0, kind="blast")]
    events = [*out_of_range, quake(4, 6.0), quake(5, 7.2), quake(6, 6.4)]
    station.reach(events, 7)
    assert attached() == [("e4", "all", 6.0), ("e6", "all", 6.4)]

    solved = [
        Mechanism(0, 40, 90, day(5) + 3_000_000, "reverse", 35.5, 140.5, 8.0, 6.8),
        Mechanism(45, 80, 180, day(6), "far away", 40.0, 140.5, 8.0, 6.4),
    ]
    batch = Batch(
        {}, None, ALL_TIME, (Span(day(0), day(7)),), None, Mechanisms.from_rows(solved).to_documents()
    )
    station.cycle.intakes["solved"].take(batch, day(7))
    station.reach(events[:3] + events[4:], 7)
    assert attached() == [("e5", "reverse", 6.8), ("e6", "all", 6.4)]
    assert station.rows("smga")[0].fields["stress_drop_mpa"] == round(
        smga(6.8, 10, "reverse").stress_drop_mpa, 4
    )
