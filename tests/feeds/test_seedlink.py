import threading
import time

import numpy as np
import pytest

from monitor.feeds import FeedError, StoppedError
from monitor.feeds.channels import seedlink_client
from monitor.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US
from tests.support.b916 import END_US
from tests.support.dataselect_server import DataselectServer
from tests.support.feed_store import FeedStore
from tests.support.ports import free_port
from tests.support.seedlink_server import SeedlinkServer
from tests.support.waiting import wait_until
from tests.support.waveforms import encode, gauge_counts, split


@pytest.fixture(autouse=True)
def short_silence(monkeypatch):
    monkeypatch.setattr(seedlink_client, "_SILENCE_AFTER_PACKETS_S", 0.4)


@pytest.fixture
def now_us():
    return time.time_ns() // 1000 // HOUR_US * HOUR_US + HOUR_US


@pytest.fixture
def server(b916):
    with SeedlinkServer(b916.records) as server:
        yield server
        wait_until(lambda: not server.clients)


@pytest.fixture
def station(now_us):
    """Six hours of four gauges at 1 Hz, up to now."""
    start_us = now_us - 6 * HOUR_US + SECOND_US
    return split(
        b"".join(encode(f"XX.A.T0.LS{n + 1}", start_us, 1, gauge_counts(0, 21_600, n)) for n in range(4))
    )


def watch(now_us, **keys):
    return FeedStore({"kind": "seedlink", "channels": "XX.A.T0.LS?", "gauges": {}, **keys}, now_us - DAY_US)


def read_whole(records, now_us, tmp_path):
    (tmp_path / "all").write_bytes(b"".join(record.data for record in records))
    store = watch(now_us, kind="miniseed", path=tmp_path / "all")
    store.poll(now_us)
    assert len(store.samples) == 36
    return store.samples


@pytest.mark.parametrize("gauge", range(4))
def test_b916_gives_the_published_gauge_strains(b916, server, now_us, gauge):
    store = b916.watch("seedlink", gauge, server=server.address)
    store.poll(now_us)
    b916.assert_reproduced(store, gauge)


def test_obspys_client_as_it_comes_reads_the_test_server(b916, server):
    from obspy.clients.seedlink.client.seedlinkconnection import SeedLinkConnection

    # Unlike the feed, ObsPy takes whatever part of the greeting has arrived for all of it.
    server.splits_hello = False
    client = SeedLinkConnection(timeout=10)
    client.sladdr, client.dialup = server.address, True
    client.add_stream("PB", "B916", "T0RS?", 17, None)
    try:
        traces = [client.collect().get_trace() for _ in range(2)]
    finally:
        client.disconnect()
    assert [trace.id for trace in traces] == [record.channel for record in b916.records[18:]]


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [("drop", "closed the connection"), ("hang", "timeout"), ("noise", "no SeedLink packet")],
)
def test_after_a_fault_it_goes_on_from_the_last_packet(b916, server, now_us, fault, complaint):
    store = b916.watch("seedlink", server=server.address, timeout="2s")
    server.fault, server.packets_before_fault = fault, 9
    with pytest.raises(FeedError, match=complaint):
        store.poll(now_us)
    assert 0 < len(store.samples) < len(b916.times_us)
    server.fault = None
    store.poll(now_us + MINUTE_US)
    assert server.sent == list(range(20))
    b916.assert_reproduced(store)


def test_stopping_ends_a_wait_and_leaves_no_connection(b916, server, now_us):
    store = b916.watch("seedlink", server=server.address, timeout="1h")
    server.fault = "mute"
    threading.Timer(0.2, store.stop.set).start()
    with pytest.raises(StoppedError):
        store.poll(now_us)


def test_an_unknown_station_and_a_closed_port_are_named(b916, server, now_us):
    with pytest.raises(FeedError, match="check `server` and `channels`"):
        b916.watch("seedlink", server=server.address, channels="PB.B000.T0.RS?").poll(now_us)
    with pytest.raises(FeedError, match="no connection"):
        b916.watch("seedlink", server=f"127.0.0.1:{free_port()}").poll(now_us)


def test_polls_restarts_and_late_packets_give_what_one_file_gives(station, now_us, tmp_path):
    arriving = station[:20] + station[21:50] + [station[20]] + station[50:]
    with SeedlinkServer([]) as server:
        store = watch(now_us, server=server.address)
        for count in (30, 37, 60, 70, len(station)):
            server.records = arriving[:count]
            if count == 70:
                store.restart()
            store.poll(now_us)
            assert len(store.coverage) == (2 if count < 50 else 1)
    assert store.samples == read_whole(station, now_us, tmp_path)


def test_a_server_that_numbers_its_packets_anew_is_asked_by_time(station, now_us, tmp_path):
    with SeedlinkServer(station[:80]) as server:
        store = watch(now_us, server=server.address)
        store.poll(now_us)
        server.records = station[70:]
        store.poll(now_us + 11 * MINUTE_US)
    assert store.samples == read_whole(station, now_us, tmp_path)


def test_dataselect_gives_the_history_and_later_fills_a_hole(station, now_us, tmp_path):
    with SeedlinkServer(station[20:70] + station[75:]) as server, DataselectServer(station[:40]) as archive:
        store = watch(now_us, server=server.address, dataselect=archive.url)
        store.poll(now_us)
        assert len(store.coverage) == 2
        archive.records, asked = station, len(archive.requests)
        store.poll(now_us + 5 * MINUTE_US)
        assert len(archive.requests) == asked
        server.records.append(station[-1])
        store.poll(now_us + HOUR_US)
    assert store.samples == read_whole(station, now_us, tmp_path)


def test_a_broken_dataselect_shows_but_does_not_stop_the_live_data(station, now_us):
    with SeedlinkServer(station) as server, DataselectServer([]) as archive:
        archive.fault = 403
        store = watch(now_us, server=server.address, dataselect=archive.url)
        with pytest.raises(FeedError, match="403"):
            store.poll(now_us)
        store.poll(now_us + MINUTE_US)
    assert np.diff(sorted(store.samples)).tolist() == [10 * MINUTE_US] * 35
    assert "holes are not being filled" in store.notes[-1]
    assert len(archive.requests) == 1


def test_a_replay_uses_dataselect_or_says_that_it_cannot(b916, server):
    with pytest.raises(FeedError, match="add a `dataselect` address"):
        b916.watch("seedlink", server=server.address).poll(END_US)
    with DataselectServer(b916.records) as archive:
        store = b916.watch("seedlink", server=server.address, dataselect=archive.url)
        store.poll(END_US)
    b916.assert_reproduced(store)
    assert server.commands == []
