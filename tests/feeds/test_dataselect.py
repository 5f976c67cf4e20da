import numpy as np
import pytest

from monitor.feeds import FeedError
from monitor.feeds.channels import holes
from monitor.records import Span
from monitor.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US, parse_time
from tests.support.b916 import END_US, START_US
from tests.support.dataselect_server import DataselectServer
from tests.support.feed_store import FeedStore
from tests.support.waveforms import encode, split


@pytest.fixture
def server(b916):
    with DataselectServer(b916.records) as server:
        yield server


@pytest.mark.parametrize("gauge", range(4))
def test_b916_gives_the_published_gauge_strains(b916, server, gauge):
    store = b916.watch("dataselect", gauge, url=server.url)
    store.poll(END_US)
    b916.assert_reproduced(store, gauge)


@pytest.mark.parametrize("edges", ["touching", "inside", "everything"])
def test_neither_window_edges_nor_restarts_change_a_value(b916, server, edges):
    server.edges = edges
    server.records += split(encode("PB.B917.T0.RS1", START_US, 600, np.full(3000, 41_000_000)))
    store = b916.watch("dataselect", url=server.url)
    for now_us in range(START_US + 7 * MINUTE_US, END_US + 2 * DAY_US, 41 * HOUR_US):
        store.restart()
        store.poll(now_us)
        assert max(store.samples) == min(END_US, now_us - 7 * MINUTE_US)
    b916.assert_reproduced(store)


def test_one_late_gauge_is_a_hole_that_is_asked_for_ever_less_often_and_filled(b916, server):
    late = server.records.pop(6)
    store = b916.watch("dataselect", url=server.url)
    store.poll(END_US)
    assert sorted(store.samples) == [at for at in b916.times_us if not late.start_us <= at <= late.last_us]
    assert len(store.coverage) == 2

    asked_hours = []
    for hour in range(1, 31):
        server.requests.clear()
        store.poll(END_US + hour * HOUR_US)
        if any(parse_time(request.query["end"]) < END_US for request in server.requests):
            asked_hours.append(hour)
    assert asked_hours == [1, 3, 7, 15, 30]

    server.records.append(late)
    store.restart()
    store.poll(END_US + 3 * DAY_US)
    b916.assert_reproduced(store)


@pytest.mark.parametrize("status", [204, 404])
def test_no_data_covers_nothing_and_says_so(b916, server, status):
    server.no_data_status = status
    store = b916.watch("dataselect", url=server.url, channels="PB.B916.T0.US?")
    store.poll(END_US)
    assert (store.samples, store.coverage) == ({}, [])
    assert "No data for PB.B916.T0.US? since 2009-02-06" in store.notes[-1]


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [("hang", "timeout"), ("drop", "no complete reply"), ("html", "not miniSEED"), (400, "HTTP 400")],
)
def test_a_failed_poll_loses_nothing(b916, server, fault, complaint):
    store = b916.watch("dataselect", url=server.url, timeout="1s")
    store.poll(START_US + DAY_US)
    server.fault = fault
    with pytest.raises(FeedError, match=complaint):
        store.poll(END_US)
    server.fault = None
    store.poll(END_US)
    b916.assert_reproduced(store)


def test_a_reply_that_is_cut_short_leaves_a_hole_for_later(b916, server):
    store = b916.watch("dataselect", url=server.url, gauges={"output": "gauge3"})
    store.poll(START_US)
    server.fault, server.fault_times = "cut", 1
    store.poll(END_US)
    assert store.samples == {START_US: 0}
    store.poll(END_US + HOUR_US)
    b916.assert_reproduced(store, 3)


def test_fast_data_come_in_bounded_pieces_and_a_revision_is_delivered():
    counts = np.arange(3 * 86_400 + 1) // 100
    with DataselectServer(split(encode("XX.A..LDO", START_US, 1, counts))) as server:
        keys = {"kind": "dataselect", "url": server.url, "channels": "XX.A.--.LDO", "scale": 0.5}
        store, now_us = FeedStore(keys, START_US), START_US + 3 * DAY_US
        store.poll(now_us)
        windows_us = [
            parse_time(each.query["end"]) - parse_time(each.query["start"]) for each in server.requests
        ]
        assert max(windows_us) < 29 * HOUR_US
        assert store.coverage == [Span(START_US + 1, now_us + 1)]

        before = dict(store.samples)
        counts[-600:] = 8
        server.records = split(encode("XX.A..LDO", now_us - 9 * HOUR_US, 1, counts[-9 * 3600 - 1 :]))
        store.poll(now_us + SECOND_US)
        assert store.samples == before | {now_us: 4}


def test_a_clock_that_was_once_ahead_stops_nothing(b916, server):
    store = b916.watch("dataselect", url=server.url)
    server.records = b916.records[:8]
    store.poll(END_US + 400 * DAY_US)
    store.poll(START_US + 5 * DAY_US)
    server.records = b916.records
    store.poll(END_US)
    b916.assert_reproduced(store)


def test_the_list_of_holes_stays_short_and_forgets_none():
    spans = [Span(n * HOUR_US, n * HOUR_US + MINUTE_US) for n in range(1000)]
    kept = holes.tidied(holes.found(spans, 1000 * HOUR_US, HOUR_US))
    assert len(kept) == 200
    assert all(any(hole.start_us <= start and end <= hole.end_us for hole in kept) for start, end in spans)
