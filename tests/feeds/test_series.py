import pytest

from monitor.feeds import FeedError
from monitor.records import Span
from monitor.times import DAY_US, HOUR_US, format_time, parse_time
from tests.support.feed_server import FeedServer
from tests.support.feed_store import FeedStore


def hour(number):
    return parse_time("2024-03-01") + number * HOUR_US


def table(hours):
    return ("time,rate\n" + "".join(f"{format_time(hour(n))},{n}\n" for n in hours)).encode()


@pytest.fixture
def server():
    with FeedServer() as server:
        yield server


def watch(server, hours, **keys):
    server.files["/rate.csv"] = table(hours)
    return FeedStore({"kind": "series", "url": f"{server.url}/rate.csv", "column": "rate", **keys})


def test_the_basel_injection_arrives_whole_and_without_holes(shared_data):
    path = shared_data / "driven/basel2006_injection.csv.gz"
    store = FeedStore({"kind": "series", "path": path, "column": "rate_m3_per_min"})
    store.poll(parse_time("2006-12-05"))
    assert parse_time("2006-12-04T23:59") < max(store.samples) <= parse_time("2006-12-05")
    store.poll(parse_time("2007-01-01"))
    assert len(store.samples) == 41_471
    assert [span.end_us for span in store.coverage] == [max(store.samples) + 1]


def test_samples_are_held_back_until_their_time_and_delay(server):
    store = watch(server, range(10), delay="1h")
    store.poll(hour(0))
    assert (store.samples, store.coverage) == ({}, [])
    for last in (4, 6):
        store.poll(hour(last + 1))
        assert store.samples == {hour(n): n for n in range(last + 1)}
        assert store.coverage == [Span(hour(-1) + 1, hour(last) + 1)]
    assert len(store.batches[0].records) == 2
    assert [request.status for request in server.requests] == [200, 304, 304]


@pytest.mark.parametrize(
    ("hours", "covered"),
    [
        ([*range(20), *range(40, 60)], [(-1, 19), (39, 59)]),
        ([*range(20), 40], [(-1, 19), (39, 40)]),
        ([0, 1, 50], [(-1, 1), (49, 50)]),
        ([*range(20), *range(21, 40)], [(-1, 39)]),
        ([*range(50), *range(50, 300, 10)], [(-1, 290)]),
    ],
    ids=["outage", "just back", "short", "one missing", "slower logger"],
)
def test_only_a_spacing_far_above_the_usual_is_a_hole(server, hours, covered):
    store = watch(server, hours)
    store.poll(hour(1000))
    assert store.coverage == [Span(hour(first) + 1, hour(last) + 1) for first, last in covered]


def test_a_rolling_table_keeps_the_history_and_withdraws_what_it_drops_inside(server):
    store = watch(server, range(10))
    store.poll(hour(100))
    server.files["/rate.csv"] = table([6, 7, 9, 10, 11])
    store.poll(hour(100))
    assert sorted(store.samples.values()) == [0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11]
    assert store.coverage == [Span(hour(-1) + 1, hour(11) + 1)]


@pytest.mark.parametrize("fault", ["html", "empty", "truncate", "cut", 404])
def test_a_fault_erases_nothing_and_is_caught_up(server, fault):
    store = watch(server, range(10))
    store.poll(hour(100))
    server.files["/rate.csv"], server.fault = table(range(20)), fault
    with pytest.raises(FeedError, match=r"rate\.csv"):
        store.poll(hour(100))
    assert len(store.samples) == 10
    server.fault = None
    store.poll(hour(100))
    assert len(store.samples) == 20


def test_a_value_cut_short_is_not_taken(server):
    store = watch(server, range(10))
    store.poll(hour(100))
    server.files["/rate.csv"] = table(range(13))[:-2]
    with pytest.raises(FeedError, match="half-written"):
        store.poll(hour(100))
    assert len(store.samples) == 10


def test_staleness_allows_for_the_sampling_step_unless_it_is_set(server):
    daily = range(0, 240, 24)
    by_default, stated = watch(server, daily), watch(server, daily, stale_after="2h")
    for store in (by_default, stated):
        store.poll(hour(240))
    assert by_default.feed.stale_after_us(by_default.cursor) == 3 * DAY_US + HOUR_US // 2
    assert stated.feed.stale_after_us(stated.cursor) == 2 * HOUR_US
