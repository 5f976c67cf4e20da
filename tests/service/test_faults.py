"""After each fault the store must hold what it would have held without it."""

import threading
import time
from datetime import UTC, datetime

import pytest
import time_machine

from monitor.records import ALL_TIME, Catalog
from monitor.service.clock import Clock
from monitor.service.schedule import Schedule
from monitor.service.status import read_status
from monitor.store import Store
from tests.support.daemons import once, opened
from tests.support.fdsn_server import FdsnServer
from tests.support.influxd import Influxd
from tests.support.jma_server import JmaServer
from tests.support.station import alerts_in, configure, day, steady, write_events
from tests.support.waiting import wait_until

EVENTS = sorted(steady(0, 26, 1) + steady(22, 26, 30, seed=1))
ESTIMATES = ("events", "background", "stress", "stress_hindsight")


class Site:
    """A daemon that stays open, on a feed of each kind, while the test moves the time."""

    def __init__(self, folder, server, **more):
        self.server, settings = server, server.settings if server else None
        if isinstance(server, JmaServer):
            server.filler = True
        feeds = {"feeds": {"quakes": settings}} if server else {}
        self.config = configure(folder, {"since": "2020-01-01", "box": BOX}, **feeds, **more)
        write_events(folder / "events.csv", EVENTS)

    def __enter__(self):
        self._opened = opened(self.config, day(20))
        self.daemon = self._opened.__enter__()
        self.store = self.daemon.cycle.store
        return self

    def __exit__(self, *failure):
        self._opened.__exit__(*failure)

    def cycle(self, days, clock_days=None):
        if self.server:
            self.server.set_time(day(days))
        self.daemon.clock = Clock(day(days if clock_days is None else clock_days), 0.0)
        return self.daemon.run_once()

    def estimates(self):
        return {series: list(self.store.results.rows("here", series)) for series in ESTIMATES}

    def alerts(self):
        return [f"{rule} {state}" for _, rule, state in alerts_in(self.store)]


BOX = {"south": 35, "north": 36, "west": 140, "east": 141}
SERVERS = {"fdsn": FdsnServer, "jma": JmaServer}


@pytest.fixture(scope="module")
def unharmed(tmp_path_factory):
    """By the kind of feed, the estimates of day 25."""
    found = {}
    for kind, serve in SERVERS.items():
        with (
            serve(Catalog.from_events(EVENTS)) as server,
            Site(tmp_path_factory.mktemp(kind), server) as site,
        ):
            assert site.cycle(25)
            found[kind] = site.estimates()
    return found


@pytest.mark.parametrize("kind", SERVERS)
def test_each_fault_of_a_feed_is_reported_is_not_quiet_and_is_made_good(
    tmp_path, unharmed, monkeypatch, kind
):
    monkeypatch.setattr("monitor.feeds.http._RETRY_WAITS_S", ())
    with SERVERS[kind](Catalog.from_events(EVENTS)) as server, Site(tmp_path, server) as site:
        assert site.cycle(20)
        known, server.retry_after = len(site.estimates()["stress"]), "120"
        for step, server.fault in enumerate(("hang", "drip", "truncate", "cut", "html", 429, 500)):
            with monkeypatch.context() as patch:
                if server.fault in ("hang", "drip"):
                    patch.setitem(vars(site.config.feeds["quakes"]), "timeout_us", 300_000)
                assert not site.cycle(23 + step / 10), server.fault
            # An empty reply cannot be cut short, so a truly quiet stretch may still get through.
            stress = site.estimates()["stress"]
            assert stress[known:] == unharmed[kind]["stress"][known : len(stress)], server.fault
        server.fault = None
        assert site.cycle(25)
        assert site.estimates() == unharmed[kind]
        assert site.alerts() == ["stale-feed firing", "swarm firing", "stale-feed resolved"]


@pytest.mark.parametrize("kind", SERVERS)
@pytest.mark.parametrize("jump_days", [-3650, -2, 2, 60])
def test_a_clock_that_jumps_and_comes_back_leaves_no_wrong_result(tmp_path, unharmed, kind, jump_days):
    with SERVERS[kind](Catalog.from_events(EVENTS)) as server, Site(tmp_path, server) as site:
        assert site.cycle(23)
        [issued] = site.store.results.rows("here", "forecast")
        site.cycle(23.5, 23.5 + jump_days)
        site.cycle(24)
        assert site.cycle(25)
        assert site.estimates() == unharmed[kind]
        forecasts = {row.time_us: row.fields["mean"] for row in site.store.results.rows("here", "forecast")}
        assert (max(forecasts), forecasts[day(23)]) == (day(25), issued.fields["mean"])
        assert max(time_us for time_us, *_ in alerts_in(site.store)) <= day(25)
        status = read_status(site.config, site.store, day(25))
        assert status["healthy"]
        assert [alert["rule"] for alert in status["regions"]["here"]["firing"]] == ["swarm"]


@pytest.mark.parametrize("year", [2001, 2090])
def test_jobs_keep_their_pace_when_the_system_clock_is_set(year):
    ran = threading.Semaphore(0)
    with time_machine.travel(datetime(2030, 1, 1, tzinfo=UTC)) as clock:
        schedule = Schedule([(ran.release, 0.01)])
        schedule.start()
        assert ran.acquire(timeout=30)
        clock.move_to(datetime(year, 1, 1, tzinfo=UTC))
        time.sleep(0.05)
        while ran.acquire(blocking=False):
            pass
        schedule.follow_clock()
        assert all(ran.acquire(timeout=30) for _ in range(5))
        schedule.close()


def test_a_full_disk_is_survived_and_made_good(tmp_path, unharmed, webhook):
    with (
        FdsnServer(Catalog.from_events(EVENTS)) as server,
        Site(tmp_path, server, alerts={"notify": webhook.address}) as site,
    ):
        assert site.cycle(20)
        database = site.store.facts._database
        # SQLite then fails just as on a full disk, and each round gets a little further before it does.
        for spare_pages in (0, 2, 4, 8):
            database.execute(f"PRAGMA max_page_count = {database.value('PRAGMA page_count') + spare_pages}")
            assert not site.cycle(23 + spare_pages / 10)
        database.execute("PRAGMA max_page_count = 1000000")
        assert site.cycle(25)
        assert site.estimates() == unharmed["fdsn"]
        assert [message["title"] for message in webhook.messages].count("here: swarm firing") == 1


def test_influxdb_away_for_an_hour_gets_all_that_it_missed_revisions_included(tmp_path):
    with Influxd(tmp_path / "influxd") as influxd, FdsnServer(Catalog.from_events(EVENTS)) as server:
        with Site(tmp_path, server, influxdb={"url": influxd.url, "database": "q"}) as site:
            assert site.cycle(23)
            influxd.stop()
            server.catalog = Catalog.from_events(EVENTS[::2])
            assert not any([site.cycle(23 + minutes / 1440) for minutes in range(10, 61, 10)])  # noqa: C419
        influxd.start()
        assert once(site.config, day(23 + 60 / 1440))
        with Store.existing(site.config.data_dir) as store:
            for series, field in (("events", "magnitude"), ("stress", "stress_mpa"), ("forecast", "mean")):
                stored = [value for _, value in store.results.values("here", series, ALL_TIME, [field])]
                assert [point[field] for point in influxd.query(f"SELECT * FROM {series}", "q")] == stored


def test_slow_work_that_hangs_is_reported_and_blinds_nothing(tmp_path, monkeypatch):
    mended = threading.Event()
    monkeypatch.setattr("monitor.service.daemon._HUNG_AFTER_S", 0.0)
    monkeypatch.setattr("monitor.service.cycle.Watch.has_slow_work", True)
    with Site(tmp_path, None) as site:
        site.daemon._follow("quakes")
        monkeypatch.setattr(site.daemon.cycle, "update_slowly", lambda *_: mended.wait())
        (job := threading.Thread(target=site.daemon._work_slowly)).start()
        wait_until(lambda: ("slow", "here") in site.daemon._underway.still_for(0))
        site.daemon._beat_and_ping()
        region = read_status(site.config, site.store, site.daemon.clock.now_us())["regions"]["here"]
        mended.set()
        job.join()
        assert (region["stale_because"], region["blind"]) == (["its analysis slow queue is failing"], False)
        assert not site.store.facts.of_kind("failing")


def test_an_update_that_hangs_is_reported_and_starves_the_watchdog(tmp_path, monkeypatch):
    pings, mended = [], threading.Event()
    monkeypatch.setattr("monitor.service.systemd.notify", lambda **state: pings.append(state))
    monkeypatch.setattr("monitor.service.daemon._HUNG_AFTER_S", 0.0)
    with Site(tmp_path, None) as site:
        monkeypatch.setattr(site.daemon.cycle, "update", lambda *_: mended.wait())
        (job := threading.Thread(target=site.daemon._follow, args=["quakes"])).start()
        wait_until(lambda: ("region", "here") in site.daemon._underway.still_for(0))
        site.daemon._beat_and_ping()
        failures = read_status(site.config, site.store, day(20))["failures"]
        mended.set()
        job.join()
        assert (pings, [failure["error"] for failure in failures]) == ([], ["it hangs"])
        site.daemon._beat_and_ping()
        assert pings == [{"WATCHDOG": 1, "STATUS": "Working"}]
