"""The real process, against loopback servers that serve real events moved to the present."""

import time

from monitor.records import Catalog, Event
from monitor.service.clock import Clock
from monitor.service.status import read_status
from monitor.store import Store
from monitor.times import DAY_US, HOUR_US, MINUTE_US, format_second, parse_time
from tests.support.daemons import running
from tests.support.fdsn_server import FdsnServer
from tests.support.jma_server import JmaServer
from tests.support.station import BOSO, configure, real_catalog, steady, write_events
from tests.support.waiting import wait_until

BRISK = {"every": "1s", "reread_every": "1s"}


def test_new_events_reach_influxdb_and_a_swarm_sends_one_message(tmp_path, shared_data, influxd, webhook):
    now_us, then_us = time.time_ns() // 1000 // MINUTE_US * MINUTE_US, parse_time("2024-02-29T12:00")
    since_us = now_us - 12 * DAY_US

    def moved(name, until_us):
        events = real_catalog(shared_data / f"catalogs/jma_daily_{name}_2021-2025.csv")
        recent = events[(events.time_us > then_us - 12 * DAY_US) & (events.time_us < until_us)]
        # The rest of Japan, without which a day would have no list.
        far = [
            Event(t, 44.0, 142.0, 10, 0.1, f"far{t}") for t in range(since_us, now_us - HOUR_US, DAY_US // 4)
        ]
        return Catalog.from_events(
            [*far, *(e._replace(time_us=e.time_us + now_us - then_us) for e in recent)]
        )

    def published(region):
        found = influxd.query(f"SELECT count(magnitude) FROM events WHERE region = '{region}'", "live_run")
        return found[0]["count"] if found else 0

    def counted(catalog):
        inside = config.regions["boso"].shape.contains(catalog.latitude, catalog.longitude)
        return (inside & (catalog.depth_km <= 30) & catalog.counts_in_rate(1.5)).sum()

    def titles():
        return [message["title"] for message in webhook.messages]

    calm, swarm = moved("boso", then_us - 4 * DAY_US), moved("boso", then_us - HOUR_US)
    izu_before, izu = moved("izu", then_us - 4 * DAY_US), moved("izu", then_us - HOUR_US)
    influxd.query("CREATE DATABASE live_run")
    with JmaServer(calm) as jma, FdsnServer(izu_before) as fdsn:
        jma.filler, since = True, format_second(since_us)
        config = configure(
            tmp_path,
            feeds={"jma": jma.settings | BRISK, "fdsn": fdsn.settings | BRISK},
            regions={
                "boso": {"catalog": "jma", "since": since, **BOSO},
                "izu": {"catalog": "fdsn", "since": since, "m_min": 0.0},
            },
            influxdb={"url": influxd.url, "database": "live_run"},
            alerts={"notify": webhook.address},
        )
        with running(tmp_path):
            wait_until(
                lambda: len(influxd.query("SELECT last(mean) FROM forecast GROUP BY region", "live_run")) == 2
            )
            assert published("izu") < izu.counts_in_rate(0).sum()
            assert titles() == []
            jma.catalog, fdsn.catalog = swarm, izu
            wait_until(lambda: published("boso") == counted(swarm) > 20)
            wait_until(lambda: published("izu") == izu.counts_in_rate(0).sum())
            wait_until(titles)
        with running(tmp_path):
            wait_until(lambda: "watching" in (tmp_path / "log").read_text())
            asked = len(fdsn.requests)
            wait_until(lambda: len(fdsn.requests) > asked + 4)
            assert titles() == ["boso: swarm firing"]
            jma.catalog = calm
            wait_until(lambda: len(titles()) > 1 and published("boso") == counted(calm))
    assert titles() == ["boso: swarm firing", "boso: swarm resolved"]


def test_sigterm_does_not_wait_for_a_long_history_or_a_hanging_server(tmp_path):
    write_events(tmp_path / "events.csv", steady(-3000, 0, 3))
    with FdsnServer() as server:
        server.fault = "hang"
        config = configure(
            tmp_path,
            feeds={
                "quakes": {"kind": "file", "path": "events.csv"},
                "dead": server.settings | {"timeout": "1h"},
            },
            regions={"here": {"catalog": "quakes", "m_min": 2}, "there": {"catalog": "dead", "m_min": 2}},
        )
        with running(tmp_path):
            wait_until(lambda: server.requests)
            store = Store.existing(config.data_dir)
            wait_until(lambda: store.results.latest("here", "catalog_health"))
    assert store.results.latest("here", "catalog_health")[0].time_us < parse_time("2019-01-01")
    status = read_status(config, store, Clock().now_us())
    assert (status["daemon"], status["failures"]) == ("stopped", [])
