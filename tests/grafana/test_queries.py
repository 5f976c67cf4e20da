"""Every query of the dashboards and the docs, on influxd, after a replay of a simulated swarm."""

import re
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from grafana.builder.charts import chart_of
from grafana.builder.relocation import relocation_panels
from monitor.outputs.panels import PANELS, Panel, Trace
from monitor.records import ALL_TIME
from monitor.service.clock import Clock
from monitor.service.daemon import open_daemon
from monitor.service.replay import replay
from monitor.store import Row, Store
from monitor.times import DAY_US, HOUR_US, MINUTE_US, format_time
from tests.support.dashboards import Viewer, check_charts, dashboards, queries, queries_of
from tests.support.station import BOX, START_US, configure, day, steady, write_events

DOCS = Path(__file__).parents[2] / "docs"
ODD_NAMES = [
    "it's",
    'say "a"',
    "a/b",
    "a.b",
    "a-b",
    ".*",
    "a|it's",
    "(房総) [沖]+?",
    "$mode",
    "x' OR ''='",
    "a, b=c",
]
# The others need inputs that this region lacks. The tests of their analyses call `check_charts`.
CHARTS_HERE = ("background", "stress", "strain")


@pytest.fixture(scope="module")
def now_us():
    return time.time_ns() // 1000


@pytest.fixture(scope="module")
def viewer(tmp_path_factory, influxd, now_us):
    """The same 40 days up to now, replayed and live. A swarm comes and goes in their second half."""
    shift_us = now_us - day(40)
    small = [event._replace(magnitude=1.0) for event in steady(0, 40, 0.2, seed=2)]
    events = sorted(steady(0, 40, 0.5) + steady(22, 24, 60, seed=1) + small)
    events = [event._replace(time_us=event.time_us + shift_us) for event in events]
    covered = {"covers_from": format_time(START_US + shift_us), "covers_until": "now"}
    feeds = {
        "quakes": {"kind": "file", "path": "events.csv", "every": "10m", **covered},
        "meter": {"kind": "series", "path": "meter.csv", "unit": "nanostrain"},
    }
    hours_us = (now_us // HOUR_US - np.arange(5 * 24, -1, -1)) * HOUR_US
    readings = "".join(f"{format_time(t)},{np.sin(t / HOUR_US / 2):.3f}\n" for t in hours_us.tolist())
    viewer = Viewer(influxd, region="boso", mode="replay")
    viewer.span_us = now_us - 30 * DAY_US, now_us
    for mode in ("replay", "live"):
        folder = tmp_path_factory.mktemp(mode)
        forecast = {"runs": 100, "horizons": ["1d"], "every": "12h"}
        region = {"catalog": "quakes", "m_min": 2, "forecast": forecast}
        if mode == "replay":
            region["driver"] = {"feed": "meter", "correct": {"sign": 1}}
        config = configure(folder, feeds=feeds, regions={"boso": region | {"box": BOX}}, web=False)
        write_events(folder / "events.csv", events)
        (folder / "meter.csv").write_text("time,value\n" + readings)
        if mode == "replay":
            replay(config, now_us - 20 * DAY_US, now_us, lambda now_us: None)
        else:
            for days in (17, 15, 0):
                with open_daemon(config, [], Clock(now_us - days * DAY_US, 0), threading.Event()) as daemon:
                    assert daemon.run_once()
        with Store.existing(config.data_dir) as store:
            viewer.publish(store)
    return viewer


@pytest.mark.parametrize("name", list(dashboards()))
def test_every_query_has_rows(viewer, name):
    elsewhere = {panel.title for panel in PANELS if panel.name not in CHARTS_HERE}
    elsewhere |= {panel.build().title for panel in relocation_panels()}
    for title, query in queries(dashboards()[name]):
        if title in elsewhere:
            viewer.rows(query)  # raises unless it is valid
        else:
            viewer.require_rows(query)


def test_the_docs_example_queries_have_rows(viewer):
    text = "".join((DOCS / name).read_text() for name in ("results.md", "grafana.md"))
    examples = [line for block in re.findall(r"```sql\n(.*?)```", text, re.S) for line in block.splitlines()]
    assert len(examples) >= 6
    for query in examples:
        rows = viewer.influxd.query(query, viewer.database)
        assert rows, query
        assert all(any(row[column] is not None for row in rows) for column in rows[0]), query


def test_no_old_value_looks_current(viewer, now_us, monkeypatch):
    latest = ["Results", "Chance of a swarm", "Background rate, events a day", "Stress change, MPa"]
    monkeypatch.setattr(viewer, "span_us", (START_US, now_us + 4 * HOUR_US))
    for title in latest:
        [query] = queries_of("region", title)
        assert not viewer.rows(query)
        assert viewer.rows(query, stale_after="12h")
    listed, *values = map(viewer.rows, queries_of("overview", "Regions"))
    assert ([row["region"] for row in listed], values) == (["boso"], [[], []])


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "live.sqlite", "live") as store:
        yield store


def test_a_dead_daemon_and_a_gap_in_the_catalog_show(store, influxd, now_us):
    fields = {"feed": "jma", "stale": False, "failing": False, "age_s": 1}
    store.results.put("", "feeds", [Row(now_us - 20 * MINUTE_US, fields)])
    store.results.put("boso", "background", [Row(now_us, {"ratio": 1, "input_age_s": 7200})])
    viewer = Viewer(influxd, region="boso", mode="live")
    viewer.span_us = START_US, now_us
    viewer.publish(store)
    for title in ("Live daemon", "Live feeds", "Results of any region"):
        assert not viewer.rows(*queries_of("health", title))
    assert viewer.rows(*queries_of("health", "Catalog gaps"))


def test_a_regions_name_stays_text(store, influxd):
    for number, name in enumerate(ODD_NAMES):
        store.results.put(name, "background", [Row(day(0), {"resting_per_day": number})])
    viewer = Viewer(influxd, mode="live")
    viewer.publish(store)
    assert {row["value"] for row in viewer.rows(*queries_of("region", "region"))} == set(ODD_NAMES)
    at_rest = queries_of("region", "Background rate")[1]
    for number, name in enumerate(ODD_NAMES):
        assert [row["at rest"] for row in viewer.rows(at_rest, region=name)] == [number]
        assert not viewer.rows(at_rest, region=name, mode="replay")
    assert not viewer.rows(at_rest, region="a")
    for _, query in queries(dashboards()["region"]):
        assert "$region" not in query
        viewer.rows(query, region="' \" / (")


def test_a_chart_without_its_band_fails_the_check(store, influxd):
    store.results.replace("here", "background", ALL_TIME, [Row(day(0), {"rate_per_day": 1})])
    with pytest.raises(AssertionError, match="lower 95%"):
        check_charts(influxd, store, "here", "background")


@pytest.mark.parametrize("as_points", [False, True])
def test_a_chart_of_a_tagged_series_keeps_its_tags_apart(store, influxd, as_points):
    rows = [
        Row(day(0), {"horizon": h, "mean": n, "lower": 0, "upper": 9}, h) for n, h in enumerate(["1d", "7d"])
    ]
    store.results.put("here", "forecast", rows)
    viewer = Viewer(influxd, region="here", mode="live")
    viewer.publish(store)
    trace = Trace("expected", "forecast", "mean", ("lower", "upper"), as_points)
    [query] = chart_of(Panel("tagged", "", "", "", (trace,))).build().targets
    found = [
        (row["horizon"], row["expected"], row["expected, upper 95%"]) for row in viewer.rows(query.influxql)
    ]
    assert found == [("1d", 0, 9), ("7d", 1, 9)]
