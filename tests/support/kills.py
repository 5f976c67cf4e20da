"""Killing the real daemon at random moments of a simulated swarm, and comparing with one left alone."""

import multiprocessing
import random
import signal
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from monitor.config import load_config
from monitor.outputs.channels import open_channels
from monitor.records import ALL_TIME, Catalog
from monitor.store import Store
from tests.support.daemons import once, opened
from tests.support.fdsn_server import FdsnServer
from tests.support.station import configure, day, steady
from tests.support.webhook import Webhook

_DAYS = (20, 21, 21.5, 22, 24, 27, 30, 31, 32, 34, 37, 40)
_RULE = {"name": "large", "series": "events", "field": "magnitude", "above": 3.0}


@dataclass
class Outcome:
    stored: dict  # the inputs, and each series
    published: dict
    messages: Counter
    # Those that the webhook had taken, and the store did not yet know as sent, just after a kill.
    unrecorded: Counter
    kills_in_mid_work: int


def _live(path, now_us, started):
    # The clock all but stands, so that each life dates its forecasts and alerts alike.
    with opened(load_config(path), now_us, speed=1e-4) as daemon:
        started.set()
        daemon.run()


def _finish(path, now_us):
    assert once(load_config(path), now_us)


def endure(folder: Path, influxd, kills: int, seed: int = 0) -> Outcome:
    # Children of a process that has loaded the kernels start in milliseconds, and so die at their work.
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["tests.support.warm"])
    chance, database = random.Random(seed), f"kills_{folder.name}"
    events = sorted(steady(0, 40, 0.5) + steady(20, 22, 40, seed=1) + steady(30, 32, 40, seed=2))
    unrecorded, in_mid_work, longest_life_s = Counter(), 0, 0.5
    with FdsnServer(Catalog.from_events(events)) as server, Webhook() as webhook:
        config = configure(
            folder,
            {"since": "2020-01-01"},
            feeds={"quakes": server.settings},
            influxdb={"url": influxd.url, "database": database},
            alerts={"notify": webhook.address, "rules": [_RULE]},
        )
        [channel] = open_channels(config.alerts.notify)
        for stage, days in enumerate(_DAYS):
            server.set_time(day(days))
            if days == 24:
                revised = [event._replace(magnitude=event.magnitude + 0.1) for event in events[::2]]
                server.catalog = Catalog.from_events(revised + events[1::4])
            for _ in range(stage, kills, len(_DAYS)):
                before, started = len(webhook.messages), processes.Event()
                child = processes.Process(target=_live, args=(folder / "config.yaml", day(days), started))
                child.start()
                assert started.wait(120)
                # Half die as soon as a message arrives, as chance alone would seldom find that moment.
                deadline_s = time.monotonic() + chance.uniform(0, longest_life_s)
                patience = 1 if chance.random() < 0.5 else 99
                while time.monotonic() < deadline_s and len(webhook.messages) < before + patience:
                    time.sleep(0.0005)
                child.kill()
                child.join()
                assert child.exitcode == -signal.SIGKILL
                time.sleep(0.02)  # for a request that was on its way
                with Store.existing(config.data_dir) as store:
                    waiting = {(m.title, m.body) for m in store.outbox.waiting(channel.key)}
                    issued = store.results.latest("here", "forecast")
                    is_done = issued and issued[0].time_us == day(days) and not store.outbox.unpublished()
                in_mid_work += (has_work := bool(waiting or not is_done))
                # So that on any machine the kills reach every stage of the work, and few come after it.
                longest_life_s = min(longest_life_s * (1.15 if has_work else 0.7), 2.0)
                unrecorded.update(set(_texts(webhook.messages[before:])) & waiting)
            # In a child too, so that both runs use the very same machine code, down to its rounding.
            last = processes.Process(target=_finish, args=(folder / "config.yaml", day(days)))
            last.start()
            last.join()
            assert last.exitcode == 0
        with Store.existing(config.data_dir) as store:
            stored = {name: list(store.results.rows(*name)) for name in store.results.names()}
            stored["inputs"] = list(store.inputs.events("quakes", ALL_TIME)), store.inputs.coverage("quakes")
        names = ("events", "stress", "forecast", "alerts")
        published = {name: influxd.query(f"SELECT * FROM {name}", database) for name in names}
        return Outcome(stored, published, Counter(_texts(webhook.messages)), unrecorded, in_mid_work)


def _texts(messages):
    return [(message["title"], message["message"]) for message in messages]


def losses(calm: Outcome, killed: Outcome) -> list[str]:
    """What differs, beyond the repeats that a kill between sending and recording excuses."""
    found = [
        f"stored {name}"
        for name in calm.stored | killed.stored
        if calm.stored.get(name) != killed.stored.get(name)
    ]
    found += [
        f"published {name}" for name in calm.published if calm.published[name] != killed.published[name]
    ]
    found += [f"lost {title}" for title, _ in calm.messages - killed.messages]
    return found + [f"repeated {title}" for title, _ in killed.messages - calm.messages - killed.unrecorded]
