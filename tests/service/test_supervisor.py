"""The real process, with a socket in systemd's place."""

import os
import signal
import socket
import uuid

import httpx

from monitor.store import Store
from tests.support.daemons import running
from tests.support.station import configure, steady, write_events
from tests.support.waiting import wait_until


def test_it_notifies_reloads_and_keeps_the_old_configuration_if_the_new_is_bad(tmp_path):
    def hear(word):
        while word not in systemd.recv(4096).decode():
            pass

    def reload():
        process.send_signal(signal.SIGHUP)
        hear("RELOADING=1")
        hear("READY=1")

    def failures():
        return {" ".join(part): state["error"] for part, state in store.facts.of_kind("failing").items()}

    events, name = steady(0, 20, 3), uuid.uuid4().hex
    write_events(tmp_path / "events.csv", events)
    environment = os.environ | {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "1000000"}
    with (
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
        socket.create_server(("127.0.0.1", 0)) as squatter,
    ):
        systemd.bind(f"\0{name}")
        systemd.settimeout(120)
        web = {"listen": f"127.0.0.1:{squatter.getsockname()[1]}"}
        config = configure(tmp_path, web=web)
        with running(tmp_path, env=environment) as process:
            hear("READY=1")
            hear("WATCHDOG=1")
            store = Store.existing(config.data_dir)
            wait_until(lambda: store.results.count("here", "events") == len(events))
            assert list(failures()) == ["page"]
            squatter.close()

            configure(tmp_path, {"m_min": 2.5}, web=web)
            reload()
            wait_until(
                lambda: store.results.count("here", "events") == sum(e.magnitude >= 2.5 for e in events)
            )
            assert failures() == {}

            (tmp_path / "config.yaml").write_text("regoins: {}\n")
            reload()
            assert "regions" in failures()["configuration"]
            configure(tmp_path, web=web, data_dir="events.csv/data")
            reload()
            assert "cannot write" in failures()["configuration"]
            assert httpx.get(f"http://{web['listen']}/").status_code == 200
            assert store.results.count("here", "events") < len(events)
            hear("WATCHDOG=1")
        hear("STOPPING=1")
