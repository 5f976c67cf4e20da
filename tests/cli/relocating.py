"""A simulated swarm in the files that `relocate` reads, and how its result compares with a truth."""

import re
from itertools import combinations
from pathlib import Path

import numpy as np

from monitor.formats import read_catalog
from monitor.science.location import simulation
from monitor.times import format_time
from tests.support.located import miss_km

COUNT = 10


def write(name, lines):
    Path(name).write_text("".join(f"{line}\n" for line in lines))


def append(name, text):
    Path(name).write_text(Path(name).read_text() + text)


class Swarm:
    """Simulated events in hypoDD's files: rough hypocentres, 20 ms picks and 1 ms correlations."""

    def __init__(self):
        rng = np.random.default_rng(0)
        network, self.truth = simulation.network(rng, 8), simulation.on_fault(rng, COUNT)
        self.listed = simulation.as_listed(rng, self.truth)
        self.picks, self.onsets = (
            simulation.picked(rng, self.truth, network, error_s, share=1) for error_s in (0.02, 0.001)
        )
        stations = network.stations
        write("stations.txt", (f"{s.station} {s[1]} {s[2]} {s.elevation_m - s.depth_m}" for s in stations))
        layers = zip(network.model.depth_km, network.model.vp_km_s, strict=True)
        write("model.csv", ["depth_km,vp_km_s", *(f"{depth},{speed}" for depth, speed in layers)])
        write("picks.pha", (line for event in self.listed for line in self._phase_lines(event)))
        rows = (f"{p.event_id},{p.station},{p.phase},{format_time(p.time_us)}" for p in self.picks)
        write("picks.csv", ["event,station,phase,time", *rows])
        self.correlate()

    def _phase_lines(self, event):
        when = re.sub("[-T:Z]", " ", format_time(event.time_us))
        yield f"# {when} {' '.join(map(str, event[1:5]))} 0 0 0 {event.id}"
        for (station, phase), time_s in self.travel_s(self.picks, event).items():
            yield f"{station} {time_s:.4f} 1 {phase}"

    @staticmethod
    def travel_s(picks, event):
        return {
            (p.station, p.phase): (p.time_us - event.time_us) / 1e6 for p in picks if p.event_id == event.id
        }

    def correlate(self, sign=1, offset_s=lambda first, second: 0, otc=lambda first, second: 0, origins=None):
        times = {int(each.id): self.travel_s(self.onsets, each) for each in origins or self.listed}
        lines = []
        for first, second in combinations(times, 2):
            lines.append(f"# {first} {second} {otc(first, second)}")
            offset = offset_s(first, second)
            for key, time_s in times[first].items():
                lines.append(f"{key[0]} {sign * (time_s - times[second][key]) + offset:.4f} 0.9 {key[1]}")
        write("dt.cc", lines)

    def error_m(self, outcome):
        return np.median(np.linalg.norm(misses_km(self.truth, outcome), axis=1)) * 1e3

    def time_error_s(self, outcome):
        true_us = dict(zip(self.truth.id, self.truth.time_us, strict=True))
        return np.std([each.time_us - true_us[each.id] for each in catalog(outcome)]) / 1e6


def catalog(outcome):
    assert outcome.code == 0, outcome.err
    return read_catalog(outcome.out.encode(), "out").records


def misses_km(truth, outcome):
    """With the centroid removed."""
    true = {each.id: each for each in truth}
    misses = np.array([miss_km(true[each.id], each) for each in catalog(outcome)])
    return misses - misses.mean(axis=0)


def refusal(outcome):
    assert (outcome.code, outcome.out) == (2, "")
    return outcome.err.splitlines()[-1]
