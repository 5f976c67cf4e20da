import uuid

import pytest

from monitor.config import InfluxSettings
from monitor.outputs import influx_client
from monitor.outputs.influx_client import InfluxClient, InfluxRejectedError, InfluxUnavailableError
from monitor.outputs.publishing import mark_everything, publish
from monitor.records import ALL_TIME
from monitor.store import Row, Store
from tests.support.later_influx import LaterInflux
from tests.support.station import day

REGION = 'it\'s "A/B" (房総), x=1'


class Copy:
    """A store, and what InfluxDB holds of it."""

    def __init__(self, store, influxd, **keys):
        self.store, self.influxd, self.database = store, influxd, keys.get("bucket") or keys["database"]
        self.client = InfluxClient(InfluxSettings(**keys))

    def set(self, rows, region=REGION, series="events"):
        self.store.results.replace(region, series, ALL_TIME, rows)

    def publish(self):
        self.client.next_check_s = 0
        return sum(publish(self.store, self.client))

    def query(self, influxql):
        return self.influxd.query(influxql, self.database)

    def events(self):
        return sorted((row["id"], row["magnitude"]) for row in self.query("SELECT id, magnitude FROM events"))


def event(name, days, magnitude=None):
    return Row(day(days), {"id": name} | ({"magnitude": magnitude} if magnitude else {}), name)


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "live.sqlite", "live") as store:
        yield store


@pytest.fixture
def first(store, influxd):
    return Copy(store, influxd, url=influxd.url, database=uuid.uuid4().hex)


@pytest.fixture(params=[2, 3])
def server(request, influxd):
    with LaterInflux(request.param, influxd) as server:
        yield server


@pytest.fixture
def later(store, influxd, server):
    return Copy(store, influxd, **server.keys)


def revise(copy):
    copy.set([event("other", 2, 5)], region="elsewhere")
    copy.set([event("moved", 1, 2), event("deleted", 2, 3), event("unsized", 3, 4)])
    copy.publish()
    copy.set([event("moved", 1.5, 2.5), event("unsized", 3)])
    copy.publish()
    return copy.events()


REVISED = [("moved", 2.5), ("other", 5), ("unsized", None)]


def test_revisions_leave_no_stale_point(first):
    assert revise(first) == REVISED


def test_version_2_deletes_and_version_3_warns_once_and_goes_on(later, server, caplog):
    found = revise(later)
    mark_everything(later.store)
    later.publish()
    assert later.store.outbox.unpublished() == []
    if server.version == 2:
        assert (found, caplog.text) == (REVISED, "")
    else:
        assert ("moved", 2.5) in found
        assert caplog.text.count("does not delete points") == 1


def test_an_event_at_the_time_of_another_takes_none_of_its_fields(first):
    first.set([event("b", 1, 4)])
    first.publish()
    first.set([event("a", 1), event("b", 1, 4)])
    first.publish()
    assert first.events() == [("a", None), ("b", 4)]


@pytest.mark.parametrize("loss", ['DROP DATABASE "{}"', "DROP SERIES FROM /.*/", "DELETE WHERE time > 0"])
def test_a_lost_database_is_rebuilt_once(first, loss):
    first.set([event("old", 1, 2)])
    assert (first.publish(), first.publish()) == (1, 0)
    first.query(loss.format(first.database))
    first.set([event("old", 1, 2), event("new", 2, 3)])
    assert sum(publish(first.store, first.client)) == 1  # before the next check is due
    assert (first.publish(), first.publish()) == (2, 0)
    assert first.events() == [("new", 3), ("old", 2)]


def test_an_emptied_bucket_is_rebuilt(later):
    later.set([event("old", 1, 2)])
    later.publish()
    later.query("DROP SERIES FROM /.*/")
    assert (later.publish(), later.publish()) == (1, 0)
    assert later.events() == [("old", 2)]


def test_500_regions_share_their_requests(first, monkeypatch):
    with first.store.transaction():
        for n in range(500):
            first.set([event("a", 1, 2)], region=f"r{n}")
            first.set([Row(day(1), {"stress_mpa": 1})], region=f"r{n}", series="stress")
    first.query(f'CREATE DATABASE "{first.database}"')
    paths, post = [], influx_client.post
    monkeypatch.setattr(influx_client, "post", lambda *given: paths.append(given[1]) or post(*given))
    assert first.publish() == 1000
    assert len(paths) <= 5
    assert len(first.query("SELECT * FROM events, stress")) == 1000
    assert first.store.outbox.unpublished() == []


def test_a_refused_series_holds_up_no_other(first):
    first.set([Row(day(0), {"magnitude": "text"})], region="foreign")
    first.publish()
    first.set([event("a", 1, 2)])
    first.set([Row(day(1), {"value": 1})], series="retired")
    with pytest.raises(InfluxRejectedError, match=r"events: .*conflict.*quake-monitor publish"):
        first.publish()
    assert len(first.query("SELECT * FROM retired")) == 1


def test_a_series_that_the_server_fails_at_waits_alone(later, server):
    server.fails_at = b"stress,"
    later.set([Row(day(1), {"stress_mpa": 1})], series="stress")
    later.set([event("a", 1, 2)])
    with pytest.raises(InfluxUnavailableError, match=r"stress: .*HTTP 500"):
        later.publish()
    assert later.events() == [("a", 2)]
    server.fails_at = None
    assert later.publish() == len(later.query("SELECT * FROM stress")) == 1


def test_a_batch_refused_whole_or_for_its_size_costs_only_the_bad_point(later, server):
    server.refuses, server.largest_bytes = b'"e13"', 1500
    later.set([event(f"e{n}", n, 2) for n in range(40)])
    with pytest.raises(InfluxRejectedError, match="unable to parse"):
        later.publish()
    assert {name for name, _ in later.events()} == {f"e{n}" for n in range(40)} - {"e13"}


@pytest.mark.parametrize(
    ("wrong", "remedy"),
    [({"token": "hush-no"}, "login or token"), ({"org": None}, "influxdb.org"), ({"bucket": "b"}, "bucket")],
)
def test_a_wrong_setting_is_named_and_costs_no_point(store, influxd, wrong, remedy):
    with LaterInflux(2, influxd) as server:
        copy = Copy(store, influxd, **server.keys | wrong)
        copy.set([event("a", 1, 2)])
        with pytest.raises(InfluxUnavailableError, match=f"check .*{remedy}") as raised:
            copy.publish()
        assert "hush" not in str(raised.value)
        assert Copy(store, influxd, **server.keys).publish() == 1
