import threading

from monitor.analyses import ANALYSES, Analysis
from monitor.errors import MonitorError
from monitor.service.status import read_status
from tests.support.daemons import in_background
from tests.support.station import configure, day, with_swarm, write_events
from tests.support.waiting import wait_until


def test_slow_work_delays_no_forecast_or_alert_and_its_failure_blinds_nothing(tmp_path, webhook, monkeypatch):
    entered, released = threading.Event(), threading.Event()

    class Dawdler(Analysis):
        name, is_slow = "dawdler", True
        sources = settings = staticmethod(list)

        def update(self, now_us):
            entered.set()
            released.wait()
            raise MonitorError("no waveforms")

    monkeypatch.setattr("monitor.service.cycle.ANALYSES", (*ANALYSES, Dawdler))
    events = with_swarm()
    write_events(
        tmp_path / "events.csv", [event for event in events if not day(60) < event.time_us < day(68)]
    )
    config = configure(tmp_path, feed={"every": "1s"}, alerts={"notify": webhook.address})
    with in_background(config, day(63)) as daemon:
        store = daemon.cycle.store
        try:
            assert entered.wait(90)
            write_events(tmp_path / "events.csv", events)
            wait_until(
                lambda: webhook.messages and store.results.latest("here", "forecast")[0].fields["mean"] > 5
            )
        finally:
            released.set()
        wait_until(lambda: store.facts.of_kind("failing"))
        region = read_status(config, store, daemon.clock.now_us())["regions"]["here"]
    assert (region["stale_because"], region["blind"]) == (["its analysis dawdler is failing"], False)
