import os
import time
from dataclasses import replace

import pytest

from monitor.science.source.crack import moment_of
from monitor.service.replay import replay
from monitor.store import Store
from monitor.times import DAY_US, HOUR_US, MINUTE_US, parse_time
from tests.support.daemons import in_background, once
from tests.support.dataselect_server import DataselectServer
from tests.support.quake_pairs import ORIGIN_US, Network, miniseed, picks_table
from tests.support.station import configure
from tests.support.waveforms import Record

NETWORK = Network(stations=3, directivity=0.03)
BEFORE = NETWORK.record("before", 2.0, 25.0, ORIGIN_US - DAY_US)
TARGET = NETWORK.record("target", 3.5, 6.0)
SECOND = NETWORK.record("second", 3.4, 5.0, ORIGIN_US + HOUR_US)
AFTER = NETWORK.record("after", 2.0, 25.0, ORIGIN_US + 2 * HOUR_US)


def records(*quakes):
    """A whole channel at a time, which is quicker to describe than its records."""
    return [
        Record(each.channel, *each.pieces[0].span, miniseed(replace(quake, recordings=[each])))
        for quake in quakes
        for each in quake.recordings
    ]


class Desk:
    def __init__(self, folder, server):
        self.folder, self.server, self._writes = folder, server, 0

    def list(self, *quakes, **keys):
        own = {"m_min": 3.0, "url": self.server.url, **keys}
        self.config = configure(self.folder, {"stress_drop": own}, {"picks": True})
        (self.folder / "events.csv").write_text(picks_table(*quakes))
        self._writes += 1
        os.utime(self.folder / "events.csv", (1e9, 1e9 + self._writes))

    def at(self, age_us):
        self.server.requests.clear()
        self.went_well = once(self.config, ORIGIN_US + age_us)
        return self.rows("live")

    def rows(self, mode):
        with Store(Store.path_of(self.config.data_dir, mode), mode) as store:
            return {row.key: row.fields for row in store.results.rows("here", "stress_drop")}


@pytest.fixture
def desk(tmp_path):
    with DataselectServer(records(BEFORE, TARGET, SECOND, AFTER)) as server:
        yield Desk(tmp_path, server)


def test_an_event_is_measured_once_redone_when_revised_and_removed_when_deleted(desk):
    desk.list(BEFORE, TARGET)
    assert desk.at(MINUTE_US)["target"]["reason"] == "waiting for waveforms"
    assert not desk.server.requests
    [row] = desk.at(10 * MINUTE_US).values()
    assert (row["status"], row["small_event"], len(desk.server.requests)) == ("resolved", "before", 6)
    assert row["corner_hz"] == pytest.approx(6, rel=0.1)
    assert row["lower_mpa"] < 7 / 16 * 10**14.3 / (0.239 * 6100 / 6) ** 3 / 1e6 < row["upper_mpa"]
    assert desk.at(2 * HOUR_US) == {"target": row}
    assert not desk.server.requests

    desk.list(BEFORE, replace(TARGET, moment_nm=moment_of(3.3), time_us=ORIGIN_US + 100_000))
    assert desk.at(3 * HOUR_US)["target"]["stress_drop_mpa"] == pytest.approx(
        row["stress_drop_mpa"] / 2, rel=0.05
    )
    desk.list(BEFORE)
    assert desk.at(4 * HOUR_US) == {}


def test_late_waveforms_are_asked_for_again(desk):
    desk.list(BEFORE, TARGET)
    everything, desk.server.records = desk.server.records, records(BEFORE)
    assert desk.at(10 * MINUTE_US)["target"]["reason"].startswith("the service has no waveforms")
    desk.server.records = everything
    assert desk.at(15 * MINUTE_US)["target"]["status"] == "none"
    assert desk.at(25 * MINUTE_US)["target"]["status"] == "resolved"


def test_a_failing_event_is_reported_retried_and_stops_no_other(desk):
    desk.list(BEFORE, TARGET, SECOND)
    desk.server.fault = "html"
    desk.server.fault_when = lambda request: parse_time(request.query["end"]) > SECOND.time_us
    rows = desk.at(90 * MINUTE_US)
    assert rows["target"]["status"] == "resolved"
    assert "is not miniSEED" in rows["second"]["reason"]
    assert not desk.went_well
    desk.server.fault = None
    assert desk.at(92 * MINUTE_US)["second"]["corner_hz"] == pytest.approx(5, rel=0.1)
    assert desk.went_well


def test_a_refused_candidate_costs_only_itself(desk):
    desk.list(BEFORE, TARGET, AFTER)
    desk.server.fault = 403
    desk.server.fault_when = lambda request: parse_time(request.query["end"]) < TARGET.time_us
    assert desk.at(3 * HOUR_US)["target"]["small_event"] == "after"


def test_old_events_are_fetched_only_as_far_as_the_backlog(desk):
    desk.list(BEFORE, TARGET, SECOND, backlog=1)
    rows = desk.at(30 * DAY_US)
    assert (rows["second"]["status"], len(desk.server.requests)) == ("resolved", 6)
    assert "backlog" in rows["target"]["reason"]


def test_a_replay_uses_no_small_event_from_its_future(desk):
    desk.list(TARGET, AFTER)
    replay(desk.config, ORIGIN_US - HOUR_US, ORIGIN_US + HOUR_US, lambda _: None)
    assert desk.rows("replay")["target"]["reason"].startswith("no event 0.7 or more smaller")
    assert not desk.server.requests
    replay(desk.config, ORIGIN_US - HOUR_US, ORIGIN_US + 7 * HOUR_US, lambda _: None)
    assert desk.rows("replay")["target"]["small_event"] == "after"


def test_samples_after_the_clock_are_not_used_although_the_server_sends_them(desk):
    desk.list(BEFORE, TARGET, wait="2s")
    assert "target: no data" in desk.at(2_000_000)["target"]["reason"]
    assert max(parse_time(each.query["end"]) for each in desk.server.requests) <= ORIGIN_US + 2_000_000


def test_a_hanging_service_does_not_hold_up_a_stop(desk):
    desk.list(BEFORE, TARGET, timeout="10m")
    desk.server.fault = "hang"
    with in_background(desk.config, ORIGIN_US + HOUR_US):
        deadline_s = time.monotonic() + 60
        while not desk.server.requests and time.monotonic() < deadline_s:
            time.sleep(0.02)
    assert len(desk.server.requests) == 1
    assert desk.rows("live")["target"]["reason"] == "waiting for waveforms"
