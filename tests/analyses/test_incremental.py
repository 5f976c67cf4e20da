"""However the inputs arrive, the results are those of one run over their final version."""

import shutil
from itertools import islice

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from monitor.analyses import SERIES
from monitor.feeds import Batch
from monitor.records import ALL_TIME, Series, Span, subtract
from monitor.times import DAY_US, EARLIEST_US
from tests.support.station import START_US, Station, configure, day, quake, steady

# These follow from what was issued along the way, which a single run over the final inputs never issued.
SCORED = ["scores", "scoreboard"]
RECOMPUTED = [name for name in SERIES if name not in ("forecast", *SCORED)]
FEEDS = {"quakes": {"kind": "file", "path": "events.csv"}, "well": {"kind": "series", "path": "well.csv"}}
# Quarters of a day put events on the edges of steps, days, blocks and gaps.
DAYS = st.one_of(st.integers(0, 200).map(lambda n: n / 4), st.integers(0, 50_000).map(lambda n: n / 1000))
MAGNITUDES = st.sampled_from([1.2, 2.0, 2.4, 3.1, 5.0])
PICK = st.integers(0, 1000)
CHANGES = st.one_of(
    st.tuples(st.just("add"), DAYS, MAGNITUDES),
    st.tuples(st.just("tie"), PICK, MAGNITUDES),
    st.tuples(st.just("resize"), PICK, MAGNITUDES),
    st.tuples(st.just("move"), PICK, DAYS),
    st.tuples(st.just("delete"), PICK),
    st.tuples(st.just("sample"), DAYS, st.sampled_from([0.0, 1.0, 4.0])),
    st.tuples(st.sampled_from(["gap", "fill"]), DAYS, st.sampled_from([0.1, 1, 6])),
    st.tuples(st.just("end"), DAYS),
    st.tuples(st.just("grow"), st.sampled_from([0.01, 0.3, 1, 9])),
    st.tuples(st.sampled_from(["restart", "interrupt"])),
)


class World:
    def __init__(self):
        self.events = steady(0, 50, 1.5)
        self.samples = {day(d): float(d % 7 == 0) for d in range(50)}
        self.gaps, self.end_days, self.made = [], 33.0, 0

    def change(self, what, first=None, second=None):
        self.made += 1
        index = int(first or 0) % len(self.events)
        if what == "add":
            self.events.append(quake(first, second, id=f"new{self.made}"))
        elif what == "tie":
            self.events.append(self.events[index]._replace(magnitude=second, id=f"tie{self.made}"))
        elif what == "resize":
            self.events[index] = self.events[index]._replace(magnitude=second)
        elif what == "move":
            self.events[index] = self.events[index]._replace(time_us=day(second))
        elif what == "delete":
            del self.events[index]
        elif what == "sample":
            self.samples[day(first)] = second
        elif what == "gap":
            self.gaps.append(Span(first, first + second))
        elif what == "fill":
            self.gaps = subtract(self.gaps, [Span(first, first + 3 * second)])
        elif what in ("end", "grow"):
            self.end_days = first + (self.end_days if what == "grow" else 0)

    def hand_to(self, station):
        station.give(self.events, *subtract([Span(0, self.end_days)], self.gaps))
        time_us = np.array(sorted(self.samples))
        samples = Series(time_us, np.array([self.samples[t] for t in time_us]))
        station.cycle.intakes["well"].take(Batch({}, samples, ALL_TIME, (Span(START_US, day(99)),)), START_US)


def assert_same(station, batch):
    assert station.store.facts.of_kind("failing") == batch.store.facts.of_kind("failing") == {}
    for series in RECOMPUTED:
        assert station.rows(series) == batch.rows(series), series


def assert_scored_as_from_scratch(station, now_us):
    kept = [station.rows(series) for series in SCORED]
    with station.store.transaction():
        station.store.checkpoints.discard_from("here", "scoreboard", EARLIEST_US)
        for series in SCORED:
            station.store.results.replace("here", series, ALL_TIME, [])
    station.cycle.settle(now_us)
    assert [station.rows(series) for series in SCORED] == kept


def driven_station(folder):
    region = {"driver": {"feed": "well"}, "forecast": {"model": "stationary", "runs": 100, "horizons": "6h"}}
    return Station(configure(folder, region, feeds=FEEDS))


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    """A store that has taken in the world before any change."""
    station, world = driven_station(tmp_path_factory.mktemp("unchanged")), World()
    world.hand_to(station)
    station.cycle.settle(day(world.end_days))
    station.store.close()
    return station.config.data_dir


@settings(max_examples=20)
@given(st.lists(CHANGES, min_size=3, max_size=8))
@example([("end", 30.9), ("end", 30.0), ("end", 14.95), ("grow", 9)])
@example([("gap", 0, 6), ("gap", 30, 6), ("grow", 9), ("fill", 29, 6), ("fill", 0, 1)])
@example([("end", 0), ("restart",), ("end", 20.5), ("interrupt",), ("end", 1.0)])
@example([("sample", 12.25, 4.0), ("tie", 9, 5.0), ("interrupt",), ("sample", 7, 0.0), ("delete", 9)])
def test_incremental_equals_batch(tmp_path_factory, unchanged, changes):
    folder, world = tmp_path_factory.mktemp("s"), World()
    shutil.copytree(unchanged, folder / "a" / unchanged.name)
    station, batch = (driven_station(folder / name) for name in "ab")
    for change in changes:
        world.change(*change)
        if change == ("interrupt",):
            world.change("add", 2.0, 2.5)
            world.hand_to(station)
            for analysis in station.cycle.watches["here"].analyses:
                list(islice(analysis.update(day(99)), 1))
        else:
            world.hand_to(station)
            station.cycle.settle(day(world.end_days))
        if change in (("restart",), ("interrupt",)):
            station.restart()
    world.hand_to(batch)
    for each in (station, batch):
        each.cycle.settle(day(world.end_days))
    assert_same(station, batch)
    assert_scored_as_from_scratch(station, day(world.end_days))
    station.store.close()
    batch.store.close()


@pytest.fixture(scope="module")
def years():
    return steady(0, 1100, 2.4)


def test_a_long_run_equals_batch_and_rewinds_only_a_short_way(tmp_path, years):
    station, batch = (Station(configure(tmp_path / name, {"step": "12h"})) for name in "ab")
    for days in (*np.arange(3.3, 1090, 83.7), 1094.5, 1100):
        station.reach(years, days)
    station.restart()

    reached_us = []
    station.cycle.progress = lambda what, time_us: reached_us.append(time_us)
    late = [*years, quake(1097.1, 3.0)]
    station.reach(late, 1100)
    assert day(1100) - 10 * DAY_US < min(reached_us) < day(1098)

    batch.reach(late, 1100)
    assert len(batch.rows("events")) > 2000
    assert batch.rows("etas_adaptive")[-1].fields["events"] < 2000, "the anchor has moved"
    assert_same(station, batch)
    assert len(station.rows("scores")) > 10
    assert_scored_as_from_scratch(station, day(1100))


@pytest.mark.parametrize(
    "change", [{"m_min": 2.3}, {"since": "2020-01-10"}, {"step": "3h"}, {"stress": {"a_sigma_mpa": 0.5}}]
)
def test_changed_settings_recompute_the_region(tmp_path, change):
    events, station = steady(0, 40, 3), Station(configure(tmp_path / "a"))
    station.reach(events, 40)
    before = station.rows("stress")
    station.restart(configure(tmp_path / "a", change))
    station.cycle.settle(day(40))
    batch = Station(configure(tmp_path / "b", change))
    batch.reach(events, 40)
    assert station.rows("stress") != before
    assert_same(station, batch)
