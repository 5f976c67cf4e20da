import os
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.feeds import FeedError, GnssSettings, Scope
from monitor.feeds.gnss import file as gnss_file
from monitor.feeds.gnss.feed import GnssFeed
from monitor.feeds.gnss.file import GnssFile
from monitor.formats.slip.gnss import read_gnss
from monitor.records import ALL_TIME
from monitor.records.geodesy_documents import from_documents
from monitor.store import Store
from monitor.times import DAY_US, EARLIEST_US
from tests.support.feed_server import FeedServer
from tests.support.gnss_files import FIRST_US, table, tenv, tenv3

MM = np.random.default_rng(0).normal(0, 2, (400, 3)).round(2)


class Network:
    def __init__(self, folder, **keys):
        self.folder, self.store, self.cursor = folder, Store(folder / "s.sqlite", "live"), {}
        for name in ("final", "rapid"):
            (folder / name).mkdir()
        keys = keys if "url" in keys else {"path": "final"} | keys
        self.settings = GnssSettings.model_validate({"kind": "gnss"} | keys, context={"folder": folder})
        self.restart()

    def restart(self):
        self.feed = GnssFeed(self.settings, Scope(EARLIEST_US), threading.Event())

    def write(self, names, days, shift_mm=0, kind="final", form=tenv3):
        for name in names:
            path = self.folder / kind / f"{name}.txt"
            path.write_text(form(name, days, MM[list(days)] + shift_mm))
            os.utime(path, (0, 0))

    def poll(self, day=400):
        """The number of station days delivered."""
        count, now_us = 0, FIRST_US + round(day * DAY_US)
        for batch in self.feed.poll(self.cursor, now_us):
            self.store.inputs.put_documents("g", batch.documents or (), batch.replaces, now_us)
            self.store.inputs.cover("g", batch.covers, batch.replaces)
            self.cursor, self.notes = batch.cursor, " ".join(batch.notes or ())
            count += len(batch.documents or ())
        return count

    @property
    def stations(self):
        return {each.name: each for each in from_documents(self.store.inputs.documents("g", ALL_TIME))}

    @property
    def covered(self):
        return [[(edge - 1 - FIRST_US) / DAY_US for edge in span] for span in self.store.inputs.coverage("g")]


def test_a_day_is_known_only_once_it_has_ended_and_is_delivered_once(tmp_path):
    network = Network(tmp_path)
    network.write("AB", range(250))
    assert (network.poll(240.99), network.covered) == (480, [[0, 240]])
    assert network.store.inputs.documents("g", ALL_TIME)[0].time_us == FIRST_US + DAY_US
    assert (network.poll(241), network.poll(241.5), network.covered) == (2, 0, [[0, 241]])


def test_finals_replace_rapids_which_are_moved_onto_them(tmp_path):
    (tmp_path / "where.csv").write_text("station,latitude,longitude\nA,35,140\n")
    network = Network(tmp_path, rapid_path="rapid", stations="where.csv")
    network.write("A", range(30), form=tenv)
    network.write("A", range(10, 40), np.arange(10, 40)[:, None] // 30 + 700, "rapid", tenv)
    network.poll()
    assert network.stations["A"].value - MM[:40] == pytest.approx(np.repeat([0, 1], [90, 30]).reshape(-1, 3))
    network.write("A", [*range(32), 33, 34], form=tenv)
    assert network.poll() == 5
    station = network.stations["A"]
    assert FIRST_US + 32 * DAY_US not in station.day_us
    assert station.value[32:35] == pytest.approx(MM[33:36] + np.array([[0], [0], [1]]))

    (tmp_path / "final" / "A.txt").write_text("<html>")
    network.restart()
    assert network.poll() == 0


def test_rapids_from_an_unknown_origin_are_left_out(tmp_path):
    network = Network(tmp_path, rapid_path="rapid")
    network.write("AB", range(30))
    network.write("A", range(30, 40), 700, "rapid")
    network.write("B", range(30, 40), 0, "rapid")
    network.poll()
    assert [len(station) for station in network.stations.values()] == [30, 40]
    assert "no day in common: A." in network.notes


def test_a_broken_missing_or_unplaced_station_stops_nothing_and_loses_nothing(tmp_path):
    network = Network(tmp_path)
    network.write("ABCDE", range(10))
    network.poll()
    (tmp_path / "final" / "A.txt").write_text("<html>")
    (tmp_path / "final" / "B.txt").unlink()
    network.write("CDE", range(15))
    network.write("F", range(15), form=tenv)
    assert (network.poll(), network.covered) == (15, [[0, 15]])
    for words in ("A.txt is a web page", "B.txt is gone", "No position for F", "2 of 5 stations lack"):
        assert words in network.notes
    network.restart()
    network.poll()
    assert [len(station) for station in network.stations.values()] == [10, 10, 15, 15, 15]


def test_a_day_is_covered_when_half_the_network_has_reported(tmp_path):
    network = Network(tmp_path)
    network.write("A", range(20))
    network.write("BCD", [*range(5), *range(8, 15)])
    network.poll()
    assert network.covered == [[0, 5], [8, 15]]
    network.write("B", [*range(5), *range(8, 18)])
    network.poll()
    assert network.covered == [[0, 5], [8, 18]]


def test_stations_that_cannot_be_read_at_a_restart_still_count_as_the_network(tmp_path):
    network = Network(tmp_path)
    network.write("ABC", range(10))
    network.poll()
    network.write("A", range(15))
    for name in "BC":
        (tmp_path / "final" / f"{name}.txt").write_text("<html>")
    network.restart()
    network.poll()
    assert network.covered == [[0, 10]]


def test_a_file_for_each_day(tmp_path):
    network = Network(tmp_path)
    for day, east_mm in [(1, 1), (2, 2), (4, 4), (3, 3), (2, 7)]:
        rows = "".join(f"{name},2020-01-0{day},35,140,{east_mm},0\n" for name in "AB")
        (tmp_path / "final" / f"{day}.csv").write_text("station,date,lat,lon,east_mm,north_mm\n" + rows)
        assert network.poll() == 2
    assert (network.stations["B"].value[:, 0].tolist(), network.covered) == ([1, 7, 3, 4], [[0, 4]])


def test_a_half_written_line_waits(tmp_path):
    network = Network(tmp_path)
    network.write("A", range(5))
    network.poll()
    (tmp_path / "final" / "A.txt").write_text(tenv3("A", range(7), MM[:7])[:-60])
    assert (network.poll(), network.notes) == (1, "")


def test_an_address_for_each_station(tmp_path):
    with FeedServer() as server:
        server.files = {f"/{name}.tenv3": tenv3(name, range(9), MM[:9]).encode() for name in "AC"}
        network = Network(tmp_path, url=server.url + "/{station}.tenv3?key=hidden-key", only=list("ABC"))
        assert (network.poll(), network.poll()) == (18, 0)
        assert [request.status for request in server.requests] == [200, 404, 200, 304, 404, 304]
        assert "B.tenv3: HTTP 404" in network.notes
        assert "hidden-key" not in network.notes
        server.fault = "html"
        with pytest.raises(FeedError, match="web page"):
            network.poll()
        assert network.covered == [[0, 9]]


def test_only_the_end_of_a_growing_file_is_parsed(monkeypatch):
    lines = []
    monkeypatch.setattr(
        gnss_file,
        "read_gnss",
        lambda data, *a, **k: lines.append(data.count(b"\n")) or read_gnss(data, *a, **k),
    )
    file = GnssFile("A", GnssSettings(kind="gnss", path="."))
    for days in range(300, 380, 4):
        file.take(tenv3("A", range(days), MM[:days]).encode())
    assert len(file.stations[0]) == 376
    assert max(lines[1:]) < 70


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 130), st.booleans()), max_size=4), st.booleans())
def test_a_file_read_in_parts_equals_the_file_read_whole(edits, is_table):
    file, days, mm = GnssFile("A", GnssSettings(kind="gnss", path=".")), list(range(70)), MM.copy()
    for added, back, is_removed in [(0, 0, False), *edits]:
        days += range(days[-1] + 1, days[-1] + 1 + added)
        day = days[-1 - back % len(days)]
        mm[day] += 1
        days = [other for other in days if other != day or not is_removed]
        data = (table(days, mm[days]) if is_table else tenv3("A", days, mm[days])).encode()
        file.take(data)
        [found], [whole] = file.stations, read_gnss(data, "A").records
        assert (found.day_us.tolist(), found.value.tolist()) == (whole.day_us.tolist(), whole.value.tolist())
