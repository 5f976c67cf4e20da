import gzip
import os
import threading
import time

import pytest

from monitor.feeds import FeedError
from monitor.records import ALL_TIME, Span
from monitor.times import DAY_US, HOUR_US, parse_time
from tests.support.feed_store import FeedStore, between, jst, rows

HEADER = "time,latitude,longitude,depth_km,magnitude\n"


def march(day):
    return parse_time(f"2024-03-{day:02}")


def table(*days, magnitude=2.5):
    return HEADER + "".join(f"2024-03-{day:02}T00:00:00Z,35,140,10,{magnitude}\n" for day in days)


def save(path, content):
    """As a file that its writer finished long ago."""
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    os.utime(path, (march(20) / 1e6,) * 2)


@pytest.fixture
def path(tmp_path):
    save(tmp_path / "events.csv", table(10, 11, 13))
    return tmp_path / "events.csv"


def watch(path, **keys):
    return FeedStore({"kind": "file", "path": path, **keys})


def test_real_events_arrive_as_their_time_comes(shared_data, boso):
    store = watch(shared_data / "catalogs/jma_daily_boso_2021-2025.csv", delay="1h")
    store.poll(jst("2021-10-01"))
    store.poll(jst("2021-10-02"))
    known_us = jst("2021-10-02") - HOUR_US
    assert store.batches[0].replaces is None
    assert rows(store.batches[0].records) == rows(between(boso, known_us - DAY_US, known_us))
    assert rows(store.events) == rows(between(boso, 0, known_us))
    assert store.coverage == [Span(boso.time_us[0], known_us)]


def test_coverage_goes_on_only_while_the_silence_is_plausible(path):
    store = watch(path)
    store.poll(march(15))
    assert store.coverage == [Span(march(10), march(15))]
    assert not any("Coverage stopped" in note for note in store.notes)
    store.poll(march(30))
    assert store.coverage == [Span(march(10), march(19))]
    assert "2024-03-19" in store.notes[-1]
    assert "covers_until: now" in store.notes[-1]


@pytest.mark.parametrize(
    ("keys", "days"),
    [
        ({"covers_until": "now"}, [(10, 30)]),
        ({"covers_until": "modified"}, [(10, 20)]),
        ({"covers_from": "2024-03-01", "covers_until": "2024-03-25"}, [(1, 25)]),
        ({"covers_until": "2025-01-01", "gaps": [["2024-03-14", "2024-03-16"]]}, [(10, 14), (16, 30)]),
    ],
)
def test_keys_state_the_coverage(path, keys, days):
    store = watch(path, **keys)
    store.poll(march(30))
    assert store.coverage == [Span(march(first), march(last)) for first, last in days]


@pytest.mark.parametrize(("since", "start"), [(5, 5), (3, 10), (12, 10)])
def test_quiet_before_the_first_event_needs_a_since_that_is_near_it(path, since, start):
    store = FeedStore({"kind": "file", "path": path}, march(since))
    store.poll(march(15))
    assert store.coverage == [Span(march(start), march(15))]


def hourly(*days):
    return HEADER + "".join(f"2024-03-{d:02}T{h:02}:00:00Z,35,140,10,2\n" for d in days for h in range(24))


@pytest.mark.parametrize("stated", [False, True])
def test_an_unbelievable_silence_is_a_gap_unless_gaps_are_stated(path, stated):
    save(path, hourly(*range(1, 7), *range(9, 15)))
    store = watch(path, **({"gaps": []} if stated else {}))
    store.poll(march(14))
    around = [Span(march(1), march(7) - HOUR_US + 1), Span(march(9), march(14))]
    assert store.coverage == ([Span(march(1), march(14))] if stated else around)
    assert any("taken as gaps" in note for note in store.notes) != stated


def test_the_quiet_after_a_swarm_is_no_gap(path):
    save(path, hourly(*range(1, 7)) + table(10, 12, 14).removeprefix(HEADER))
    store = watch(path)
    store.poll(march(14))
    assert store.coverage == [Span(march(1), march(14))]


def test_a_busy_file_stops_covering_six_hours_after_its_last_event(path):
    save(path, hourly(1, 2))
    store = watch(path)
    store.poll(march(14))
    assert store.coverage == [Span(march(1), march(3) + 5 * HOUR_US)]


def test_touching_the_file_is_a_heartbeat(path):
    store = watch(path, covers_until="modified")
    store.poll(march(30))
    os.utime(path, (march(22) / 1e6,) * 2)
    store.poll(march(30))
    assert (store.coverage[0].end_us, store.batches[0].replaces) == (march(22), None)


def test_a_rewrite_with_the_same_size_and_time_is_seen(path):
    store = watch(path)
    store.poll(march(15))
    save(path, table(10, 12, 13, magnitude=3.5))
    store.poll(march(15))
    assert store.batches[0].replaces == ALL_TIME
    assert [(e.time_us, e.magnitude) for e in store.events] == [(march(day), 3.5) for day in (10, 12, 13)]


def test_a_replaced_gzip_file_in_local_time_is_read(path):
    store = watch(path, timezone="Asia/Tokyo")
    store.poll(march(15))
    save(path.with_name("new"), gzip.compress(table(12).replace("Z", "").encode()))
    path.with_name("new").replace(path)
    store.poll(march(15))
    assert store.events.time_us.tolist() == [jst("2024-03-12")]


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: (path.unlink(), path.mkdir()),
        lambda path: save(path, ""),
        lambda path: save(path, table(10, 11)[:-20]),
        lambda path: save(path, gzip.compress(table(10, 11).encode())[:-10]),
        lambda path: path.write_text(table(10, 11, 13, 14)[:-3]),
    ],
    ids=["missing", "folder", "empty", "cut row", "cut gzip", "cut number"],
)
def test_a_damaged_file_fails_at_every_poll_and_erases_nothing(path, damage):
    store = watch(path)
    store.poll(march(15))
    damage(path)
    for day in (16, 17):
        with pytest.raises(FeedError, match=r"events\.csv"):
            store.poll(march(day))
    assert (len(store.events), store.coverage[0].end_us) == (3, march(15))


def test_a_rewrite_that_pauses_at_the_end_of_a_line_is_waited_for(path):
    store = watch(path)
    store.poll(march(15))
    path.write_text(table(10))
    os.utime(path, (time.time() - 1,) * 2)
    threading.Timer(0.2, save, (path, table(10, 11, 13, 14))).start()
    store.poll(march(15))
    assert len(store.events) == 4


def test_a_batch_that_was_not_stored_is_sent_again(path):
    store = watch(path)
    store.poll(march(15))
    save(path, table(10, 14))
    list(store.feed.poll(store.cursor, march(15)))
    store.poll(march(15))
    assert store.events.time_us.tolist() == [march(10), march(14)]


def test_a_clock_that_goes_back_takes_coverage_with_it(path):
    store = watch(path)
    store.poll(march(30))
    store.poll(march(12))
    assert (len(store.events), store.coverage) == (2, [Span(march(10), march(12))])


def test_a_file_without_events_covers_nothing_unless_told(path):
    save(path, HEADER)
    unsure, told = watch(path), watch(path, covers_from="2024-03-01", covers_until="now")
    for store in (unsure, told):
        store.poll(march(15))
    assert (unsure.coverage, told.coverage) == ([], [Span(march(1), march(15))])
    assert "no events" in unsure.notes[-1]


def test_felt_reports_are_stored_but_cover_nothing(shared_data):
    store = watch(shared_data / "feeds/jma_bosai/list_2024-01-03.json.gz", covers_until="now")
    store.poll(march(1))
    assert len(store.events) > 100
    assert store.coverage == []
    assert "felt reports" in store.notes[-1]
