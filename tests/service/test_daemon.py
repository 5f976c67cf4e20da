import logging
from pathlib import Path

from monitor.analyses.etas import AdaptiveEtas
from monitor.records import ALL_TIME
from monitor.service import daemon as daemon_module
from monitor.service.clock import Clock
from monitor.service.status import read_status
from monitor.store import Store
from monitor.store.checkpoints import Checkpoint
from monitor.times import DAY_US, parse_time
from tests.support.daemons import in_background, once, opened
from tests.support.fdsn_server import FdsnServer
from tests.support.feed_store import jst
from tests.support.influxd import Influxd
from tests.support.jma_server import JmaServer
from tests.support.station import Station, configure, day, real_catalog, steady, with_swarm, write_events
from tests.support.waiting import wait_until

TWO = {name: {"catalog": "quakes", "m_min": 2, "forecast": {"runs": 100}} for name in ("bad", "here")}


def test_the_real_revision_leaves_exactly_the_revised_day(tmp_path, shared_data, influxd):
    first, revised = (
        real_catalog(shared_data / f"catalogs/jma_daily_japan_2023-05-05_{name}.csv")
        for name in ("first", "revised")
    )
    in_day = "time >= '2023-05-04T15:00:00Z' AND time < '2023-05-05T15:00:00Z'"
    with JmaServer() as server:
        server.filler = True
        config = configure(
            tmp_path,
            {"since": "2023-05-05T00:00:00+09:00", "m_min": 3},
            feeds={"quakes": server.settings},
            influxdb={"url": influxd.url, "database": "revision"},
        )
        for server.catalog, now_us in ((first, jst("2023-05-06T19:00")), (revised, jst("2023-05-06T21:00"))):
            server.set_time(now_us)
            assert once(config, now_us)
            expected = sorted(f"{e.time_us} {e.latitude:.3f} {e.magnitude + 0:.1f}" for e in server.catalog)
            with Store.existing(config.data_dir) as store:
                stored = [
                    row.fields | {"time_us": row.time_us}
                    for series in ("events", "other_events")
                    for row in store.results.rows("here", series)
                    if row.time_us < jst("2023-05-06")
                ]
            points = influxd.query(f"SELECT * FROM events, other_events WHERE {in_day}", "revision")
            for rows in (stored, [point | {"time_us": parse_time(point["time"])} for point in points]):
                sizes = [
                    float("nan") if row.get("magnitude") is None else row["magnitude"] + 0 for row in rows
                ]
                found = (
                    f"{r['time_us']} {r['latitude']:.3f} {m:.1f}" for r, m in zip(rows, sizes, strict=True)
                )
                assert sorted(found) == expected


def test_influxdb_catches_up_and_holds_up_no_message(tmp_path, webhook):
    write_events(tmp_path / "events.csv", with_swarm())
    with Influxd(tmp_path / "influxd") as server:
        server.stop()
        config = configure(
            tmp_path, influxdb={"url": server.url, "database": "q"}, alerts={"notify": webhook.address}
        )
        with in_background(config, day(63)) as daemon:
            store = daemon.cycle.store
            wait_until(lambda: webhook.messages and daemon.cycle.health.error_of(("influxdb",)))
            assert [f["part"] for f in read_status(config, store, day(63))["failures"]] == ["influxdb"]
            server.start()
            wait_until(lambda: not store.outbox.unpublished() and not store.facts.of_kind("failing"))
            [found] = server.query("SELECT count(stress_mpa) FROM stress", "q")
            assert found["count"] == store.results.count("here", "stress")


def test_a_channel_that_is_down_gets_its_message_later_and_once(tmp_path, webhook, smtp):
    write_events(tmp_path / "events.csv", with_swarm())
    config = configure(tmp_path, alerts={"notify": [webhook.address, smtp.address]})
    webhook.status = 503
    assert not once(config, day(63))
    assert (len(webhook.messages), len(smtp.messages)) == (0, 1)
    webhook.status = 200
    assert once(config, day(63.1))
    assert once(config, day(63.2))
    assert (len(webhook.messages), len(smtp.messages)) == (1, 1)


def test_secrets_reach_neither_the_store_nor_the_log(tmp_path, webhook, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG, "monitor")
    monkeypatch.setenv("KEY", "hush-hush")
    write_events(tmp_path / "events.csv", with_swarm())
    webhook.status = 500
    with FdsnServer() as server:
        server.fault = 403
        config = configure(
            tmp_path,
            feeds={
                "quakes": {"kind": "file", "path": "events.csv"},
                "locked": {"kind": "fdsn", "url": server.url + "/${KEY}"},
            },
            regions=TWO | {"bad": {"catalog": "locked", "m_min": 2}},
            influxdb={"url": server.url, "database": "q", "username": "u", "password": "hush-influx"},
            alerts={"notify": webhook.address.replace("//", "//u:hush-hook@")},
        )
        assert not once(config, day(63))
        assert not once(config, day(64))
    with Store.existing(config.data_dir) as store:
        assert {part[0] for part in store.facts.of_kind("failing")} == {"feed", "influxdb", "channel"}
    assert "locked: stale-feed firing" in caplog.text
    assert "hush" not in "".join(r.getMessage() for r in caplog.records if r.name.startswith("monitor"))
    assert all(b"hush" not in path.read_bytes() for path in config.data_dir.iterdir())


def test_a_hanging_driver_stops_no_region_and_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(daemon_module, "_START_GRACE_S", 0.2)
    monkeypatch.setattr(daemon_module, "_HUNG_AFTER_S", 0.2)
    monkeypatch.setattr(daemon_module, "HEARTBEAT_US", 1)
    write_events(tmp_path / "events.csv", with_swarm())
    with FdsnServer() as server:
        server.fault = "hang"
        well = {"kind": "series", "url": server.url + "/well.csv", "timeout": "1h", "stale_after": "1s"}
        feeds = {"quakes": {"kind": "file", "path": "events.csv", "every": "1s"}, "well": well}
        with in_background(configure(tmp_path, {"driver": {"feed": "well"}}, feeds=feeds), day(30)) as daemon:
            results = daemon.cycle.store.results
            wait_until(lambda: results.latest("here", "forecast") and results.latest("here", "alerts"))
            assert "does not use it" in results.latest("here", "forecast")[0].fields["note"]
            assert "a poll hangs" in results.latest("here", "alerts")[0].fields["message"]


def test_a_failing_server_is_asked_less_often_and_recovers(tmp_path):
    with (
        FdsnServer() as server,
        opened(configure(tmp_path, feeds={"quakes": server.settings}), day(0)) as daemon,
    ):
        server.fault, asked_in = 403, []
        for minute in range(60):
            daemon.clock, before = Clock(day(0) + minute * DAY_US // 1440, 0.0), len(server.requests)
            server.fault = 403 if minute < 40 else None
            daemon._follow("quakes")
            asked_in += [minute] * (len(server.requests) > before)
    assert asked_in == [0, 1, 2, 4, 8, 16, 26, 36, *range(46, 60)]


def test_a_region_whose_set_up_fails_stops_no_other_and_keeps_its_alert(tmp_path):
    station = Station(configure(tmp_path, regions=TWO))
    station.reach(with_swarm(), 63)
    rule = {"name": "r", "region": "bad", "series": "stress", "field": "misspelt", "above": 1}
    station.restart(configure(tmp_path, regions=TWO, alerts={"rules": [rule]}))
    station.reach(with_swarm(), 64)
    status = station.status(64)
    assert [failure["part"] for failure in status["failures"]] == ["region bad"]
    assert [status["regions"][name]["stale"] for name in TWO] == [True, False]
    assert {alert["rule"] for alert in status["regions"]["bad"]["firing"]} == {"swarm", "stale-feed"}


def test_a_failing_analysis_stops_no_other(tmp_path):
    station, events = Station(configure(tmp_path, regions=TWO)), steady(0, 30, 2)
    station.reach(events, 20)
    station.store.checkpoints.add("bad", AdaptiveEtas.name, Checkpoint(day(20) + 1, "damaged"))
    station.give(events[:-1], (0, 20), (21, 30))
    station.store.changes.take("bad", AdaptiveEtas.name)
    station.cycle.settle(day(30))
    assert {part[1] for part in station.store.facts.of_kind("failing")} == {"bad"}
    assert station.rows("stress")[-1].time_us == day(30)
    assert station.store.results.values("bad", "stress_printed", ALL_TIME, [])[-1][0] > day(21)


def test_status_is_not_healthy_without_results_or_with_a_silent_daemon(tmp_path):
    station = Station(configure(tmp_path))
    with Store(Path(":memory:"), "live") as empty:
        assert not read_status(station.config, empty, day(20))["healthy"]
    station.reach(steady(0, 20, 1), 20)
    station.store.facts.put(("heartbeat",), {"time_us": day(20), "running": True})
    assert [station.status(days)["healthy"] for days in (20, 20.01)] == [True, False]
