"""Focal mechanisms and picks, from files and from a loopback FDSN service into the real store."""

import threading
from dataclasses import replace
from pathlib import Path

import pytest
from pydantic import ValidationError

from monitor.feeds import FEED_KINDS, FeedError, Scope
from monitor.feeds.fdsn import picks as fdsn_picks
from monitor.records import ALL_TIME, Catalog, Event, Mechanisms, Picks, Span
from monitor.store import Store
from monitor.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US, format_time, parse_time
from tests.support.fdsn_server import SEISCOMP, USGS, Dialect, FdsnServer, quakeml

NOW_US = parse_time("2024-03-01")
SINCE_US = NOW_US - 60 * DAY_US
AGES_US = {"old": 50 * DAY_US, "plain": 5 * DAY_US, "week": 4 * DAY_US, "new": 3 * HOUR_US}
EVENTS = Catalog.from_events(
    Event(NOW_US - age, 35.0, 139.0, 10.0, 4.0, name) for name, age in AGES_US.items()
)
SOLVED = ["old", "week", "new"]
DIALECTS = {"together": SEISCOMP, "one by one": USGS, "deaf": Dialect(details_one_by_one=True)}


def settings_of(keys):
    return FEED_KINDS[keys["kind"]].settings_type.model_validate(keys)


class Kept:
    def __init__(self, **keys):
        self.settings, self.cursor, self.notes = settings_of(keys), {}, ""
        self.store = Store(Path(":memory:"), "replay")
        self.restart()

    def restart(self):
        self.feed = FEED_KINDS[self.settings.kind](self.settings, Scope(SINCE_US), threading.Event())

    def poll(self, now_us=NOW_US, server=None):
        if server:
            server.set_time(now_us)
            server.requests.clear()
        inputs = self.store.inputs
        for batch in self.feed.poll(self.cursor, now_us):
            with self.store.transaction():
                if batch.records is not None:
                    inputs.put("f", batch.records, batch.replaces, now_us)
                if batch.documents is not None:
                    inputs.put_documents("f", batch.documents, batch.replaces, now_us)
                inputs.cover("f", batch.covers, batch.replaces)
            self.cursor = batch.cursor
            self.notes = self.notes if batch.notes is None else " ".join(batch.notes)
        self.events = inputs.events("f", ALL_TIME).id.tolist()
        self.bodies = {each.id: each.body for each in inputs.documents("f", ALL_TIME)}
        self.coverage = inputs.coverage("f")


@pytest.fixture
def keep():
    opened = []
    yield lambda **keys: opened.append(Kept(**keys)) or opened[-1]
    for each in opened:
        each.store.close()


@pytest.fixture
def server():
    with FdsnServer(EVENTS) as server:
        server.mechanisms = Mechanisms.of(
            strike=10, dip=45, rake=90, id=SOLVED, variance_reduction_percent=[90, 90, 60]
        )
        server.picks = Picks.of(event_id=SOLVED, station="AAA", phase="P", time_us=SECOND_US)
        yield server


@pytest.mark.parametrize("dialect", DIALECTS)
def test_late_revised_and_deleted_solutions_arrive(server, keep, dialect):
    server.dialect = DIALECTS[dialect]
    kept = keep(kind="mechanisms", url=server.url, query={"minmagnitude": 3}, min_variance_reduction=80)
    kept.poll(NOW_US, server)
    assert (kept.events, list(kept.bodies)) == (SOLVED, ["old", "week"])
    assert kept.coverage == [Span(SINCE_US, NOW_US - 30 * MINUTE_US)]
    server.mechanisms = Mechanisms.of(strike=[10, 20, 30], dip=45, rake=90, id=["old", "plain", "new"])
    for name in ("plain", "week", "new"):
        server.touch(name)
    kept.poll(NOW_US + HOUR_US, server)
    assert {name: body["strike"] for name, body in kept.bodies.items()} == {"old": 10, "plain": 20, "new": 30}
    assert kept.events == ["old", "plain", "new"]


def test_a_failure_to_give_one_solution_erases_and_covers_nothing(server, keep):
    kept = keep(kind="mechanisms", url=server.url)
    kept.poll(NOW_US, server)
    kept.restart()
    server.fault, server.fault_when = 503, lambda request: "eventid" in request.query
    with pytest.raises(FeedError):
        kept.poll(NOW_US + HOUR_US, server)
    assert len(kept.store.inputs.documents("f", ALL_TIME)) == 3


def test_a_list_that_breaks_off_is_asked_for_one_by_one(server, keep, monkeypatch):
    whole = server.respond

    def respond(request):
        response = whole(request)
        is_heavy = "includefocalmechanism" in request.query and "eventid" not in request.query
        return replace(response, body=response.body[:-40] + b"Error 413") if is_heavy else response

    monkeypatch.setattr(server, "respond", respond)
    server.dialect = SEISCOMP
    kept = keep(kind="mechanisms", url=server.url)
    kept.poll(NOW_US, server)
    assert list(kept.bodies) == SOLVED


@pytest.mark.parametrize("dialect", DIALECTS)
def test_an_impossible_solution_does_not_hold_up_the_others(server, keep, dialect):
    server.dialect, server.mechanisms.dip[1] = DIALECTS[dialect], 95
    kept = keep(kind="mechanisms", url=server.url)
    kept.poll(NOW_US, server)
    assert list(kept.bodies) == ["old", "new"]
    assert "outside 0 to 90" in kept.notes


@pytest.mark.parametrize("keys", [{"kind": "mechanisms"}, {"kind": "fdsn", "picks": True}])
def test_a_server_without_details_is_noted(server, keep, keys):
    server.mechanisms, server.picks = server.mechanisms[:0], server.picks[:0]
    kept = keep(url=server.url, **keys)
    kept.poll(NOW_US, server)
    assert "has given no" in kept.notes


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("format_name", ["text", "xml"])
def test_picks_follow_their_events_and_are_not_fetched_for_nothing(server, keep, dialect, format_name):
    server.dialect = DIALECTS[dialect]
    kept = keep(**server.settings, picks=True, format=format_name)
    kept.poll(NOW_US, server)
    assert list(kept.bodies) == SOLVED
    kept.poll(NOW_US + 11 * MINUTE_US, server)
    kept.poll(NOW_US + 22 * MINUTE_US, server)
    assert not [each for each in server.requests if {"eventid", "includearrivals"} & set(each.query)]
    server.picks = replace(server.picks, station=server.picks.station + "2")
    server.catalog = Catalog.from_events(
        each._replace(time_us=each.time_us + SECOND_US * (each.id == "new"))
        for each in EVENTS
        if each.id != "week"
    )
    kept.poll(NOW_US + 33 * MINUTE_US, server)
    assert {name: body["picks"][0]["station"] for name, body in kept.bodies.items()} == {
        "old": "AAA",
        "new": "AAA2",
    }
    assert kept.coverage == [Span(SINCE_US, NOW_US + 33 * MINUTE_US)]


def test_picks_that_fail_or_take_long_hold_up_no_event_and_come_later(server, keep, monkeypatch):
    kept = keep(**server.settings, picks=True)
    server.fault, server.fault_when = 503, lambda request: "includearrivals" in request.query
    kept.poll(NOW_US, server)
    assert (len(kept.events), kept.bodies, kept.coverage) == (4, {}, [Span(SINCE_US, NOW_US)])
    assert "Picks could not be fetched" in kept.notes
    server.fault = None
    kept.restart()
    with monkeypatch.context() as patch:
        patch.setattr(fdsn_picks, "LONGEST_TURN_S", 0)
        kept.poll(NOW_US, server)
    assert list(kept.bodies) == ["new"]
    assert "still being fetched" in kept.notes
    kept.restart()
    kept.poll(NOW_US, server)
    assert (list(kept.bodies), kept.notes) == (SOLVED, "")


@pytest.mark.parametrize("where", ["path", "url"])
def test_a_file_of_solutions_is_held_back_and_replaced(server, keep, tmp_path, where):
    def publish(*rows):
        text = "time,id,mag,strike,dip,rake,grade\n" + "".join(
            f"{format_time(NOW_US - AGES_US[name])},{name},4,{strike},45,90,{grade}\n"
            for name, strike, grade in rows
        )
        server.files["/m.csv"] = text.encode()
        (tmp_path / "m.csv").write_text(text)

    source = {"path": tmp_path / "m.csv", "url": f"{server.url}/m.csv"}[where]
    kept = keep(kind="mechanisms", delay="4h", worst_grade="B", **{where: source})
    publish(("plain", 1, "C"), ("week", 2, "B"), ("new", 3, "A"))
    kept.poll()
    assert (kept.events, list(kept.bodies)) == (["plain", "week"], ["week"])
    kept.poll(NOW_US + HOUR_US)
    assert list(kept.bodies) == ["week", "new"]
    publish(("new", 3, "A"), ("new", 4, "A"))
    kept.poll(NOW_US + HOUR_US)
    assert (kept.events, [body["strike"] for body in kept.bodies.values()]) == (["new"], [4])


def test_a_file_feed_carries_picks(server, keep, tmp_path):
    (tmp_path / "e.xml").write_text(quakeml(EVENTS, picks=server.picks))
    kept = keep(kind="file", path=tmp_path / "e.xml", picks=True)
    kept.poll()
    assert (kept.events, list(kept.bodies)) == (list(AGES_US), SOLVED)


@pytest.mark.parametrize("keys", [{"kind": "file", "path": "a"}, {"kind": "fdsn", "url": "http://127.0.0.1"}])
def test_picks_change_a_feeds_digest_only_when_set(keys):
    plain, picking = settings_of(keys), settings_of(keys | {"picks": True})
    assert picking.model_dump() == plain.model_dump() | {"picks": True}
    assert "picks" not in plain.model_dump()
    assert [FEED_KINDS[keys["kind"]].holds(each) for each in (plain, picking)] == [set(), {"picks"}]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "exactly one"),
        ({"path": "a", "query": {"a": "b"}}, "is for an FDSN service"),
        ({"url": "http://127.0.0.1", "gaps": []}, "`gaps` is for a file"),
        ({"url": "http://127.0.0.1/fdsnws/event/1/query?starttime=2020-01-01"}, "sets `starttime` itself"),
        ({"path": "a", "min_variance_reduction": 0.8}, "in percent"),
    ],
)
def test_keys_that_do_not_fit_the_source(keys, words):
    with pytest.raises(ValidationError, match=words):
        settings_of({"kind": "mechanisms", **keys})
