"""The real counts of strainmeter PB.B916, and the gauge strains that were published for them."""

from pathlib import Path

import numpy as np

from monitor.times import parse_time
from tests.support.feed_store import FeedStore
from tests.support.waveforms import split

START_US, END_US = parse_time("2009-02-06"), parse_time("2009-02-22")


class B916:
    def __init__(self, shared_data: Path) -> None:
        self.path = shared_data / "strain/b916_20090206_reencoded.mseed"
        self.records = split(self.path.read_bytes())
        lines = (shared_data / "strain/b916_20090206_gauges.txt").read_text().splitlines()
        rows = [line.split("\t") for line in lines if line.startswith("2009")]
        self.times_us = [parse_time(row[0]) for row in rows]
        self.nanostrain = 1000 * np.array([row[1:] for row in rows], float).T

    def watch(self, kind: str, gauge: int = 0, **keys) -> FeedStore:
        usual = {"kind": kind, "channels": "PB.B916.T0.RS?", "gauges": {"output": f"gauge{gauge}"}}
        return FeedStore(usual | keys, START_US)

    def assert_reproduced(self, store: FeedStore, gauge: int = 0) -> None:
        assert sorted(store.samples) == self.times_us
        values = [store.samples[time_us] for time_us in self.times_us]
        np.testing.assert_allclose(values, self.nanostrain[gauge], rtol=0, atol=1e-6)
        assert store.coverage == [(START_US - 600_000_000 + 1, END_US + 1)]
