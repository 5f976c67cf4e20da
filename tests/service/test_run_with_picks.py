"""The real process on a loopback FDSN service that has simulated picks."""

import time
from dataclasses import replace

import numpy as np

from monitor.science.focal.simulation import simulate_sequence
from monitor.science.location import simulation
from monitor.times import format_second
from tests.support.daemons import running
from tests.support.fdsn_server import FdsnServer
from tests.support.picked_region import day, write_network
from tests.support.station import configure
from tests.support.waiting import wait_until


def test_a_new_event_reaches_influxdb_with_its_place_and_mechanism(tmp_path, influxd):
    rng, shift_us = np.random.default_rng(0), time.time_ns() // 10**9 * 10**6 - day(1.1)
    sequence = simulate_sequence(rng, 8, None, under=simulation.network(rng, 20), days=1)
    listed, picks = (
        replace(each, time_us=each.time_us + shift_us)
        for each in (simulation.as_listed(rng, sequence.events), sequence.picks)
    )

    def published(series, field):
        return {row["id"] for row in influxd.query(f"SELECT * FROM {series}", "picked") if row.get(field)}

    influxd.query("CREATE DATABASE picked")
    write_network(tmp_path, sequence.stations)
    with FdsnServer(listed[:-1]) as fdsn:
        fdsn.picks = picks
        region = {"since": format_second(day(-1) + shift_us), "mechanisms": {}}
        region["relocation"] = {"stations": "stations.csv", "model": "model.csv"}
        feeds = {"quakes": fdsn.settings | {"every": "1s", "reread_every": "1s", "picks": True}}
        configure(tmp_path, region, feeds=feeds, influxdb={"url": influxd.url, "database": "picked"})
        with running(tmp_path):
            for events in (listed[:-1], listed, listed[1:]):
                fdsn.catalog, ids = events, set(events.id)
                wait_until(lambda: published("locations", "depth_km") == ids)  # noqa: B023
                wait_until(lambda: published("solved_mechanisms", "grade") == ids)  # noqa: B023
