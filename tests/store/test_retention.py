from monitor.records import ALL_TIME
from monitor.store import Store
from monitor.times import format_second
from tests.support.daemons import once
from tests.support.station import configure, day, steady, write_events


def test_the_store_stops_growing_and_equals_one_started_at_the_first_kept_day(tmp_path):
    def estimates(config):
        with Store.existing(config.data_dir) as store:
            return [list(store.results.rows("here", name)) for name in ("events", "stress", "stress_printed")]

    region = {"step": "1d"}
    config, pages = configure(tmp_path, region, retention="100d"), []
    write_events(tmp_path / "events.csv", steady(0, 500, 0.3))
    for days in range(110, 400, 40):
        assert once(config, day(days))
        with Store.existing(config.data_dir) as store:
            kept_from_us = store.retention.kept_from_us()
            assert kept_from_us <= day(days - 100)
            assert store.inputs.events("quakes", ALL_TIME).time_us[0] > day(days - 170)
            pages.append(store.facts._database.value("PRAGMA page_count"))
    assert pages[-1] < 1.15 * pages[3]
    fresh = configure(tmp_path, region | {"since": format_second(kept_from_us)}, data_dir="fresh")
    assert once(fresh, day(days))
    assert estimates(config) == estimates(fresh)

    assert once(unbounded := configure(tmp_path, region), day(days))
    assert estimates(unbounded)[0][0].time_us < day(20)


def test_a_clock_that_leaps_ahead_drops_nothing(tmp_path):
    config = configure(tmp_path, {"step": "1d"}, retention="100d")
    write_events(tmp_path / "events.csv", events := steady(0, 90, 1))
    for days in (90, 5000):
        once(config, day(days))
    with Store.existing(config.data_dir) as store:
        assert store.results.count("here", "events") == len(events)
