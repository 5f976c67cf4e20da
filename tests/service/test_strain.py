"""From a simulated raw strainmeter, through the daemon's cycle, to alerts and forecasts."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from monitor.errors import InputError
from monitor.feeds import Batch
from monitor.outputs.plots.region import plot_region
from monitor.records import ALL_TIME, Series, Span
from monitor.service.replay import replay
from monitor.store import Store
from monitor.times import DAY_US, HOUR_US, format_time
from tests.support import raw_strain, simulation
from tests.support.station import Station, alerts_in, configure, day, quake, write_events

FEEDS = {
    "quakes": {
        "kind": "file",
        "path": "events.csv",
        "covers_from": "2020-01-01",
        "covers_until": "now",
        "gaps": [],
        "every": "1h",
    },
    "meter": {"kind": "series", "path": "meter.csv", "unit": "nanostrain"},
    "air": {"kind": "series", "path": "air.csv", "unit": "hPa"},
    "gauge": {"kind": "series", "path": "gauge.csv"},
}
DRIVER = {"feed": "meter", "correct": {"sign": -1, "pressure": "air", "rain": "gauge"}}
ONSET_DAY, END_DAY = 40, 56


def intrusion(seed):
    """Twelve days of magma in surges, and the swarm that it drives with the paper's decay and kernel."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * END_DAY + 1)
    surges = sum(
        rng.uniform(5, 12) * np.exp(-0.5 * ((hours - 24 * centre) / rng.uniform(4, 9)) ** 2)
        for centre in ONSET_DAY + 1 + 2.4 * np.arange(5) + rng.uniform(-0.3, 0.3, 5)
    )
    rate = 0.3 + 2.0 * lfilter([1.0], [1.0, -np.exp(-0.078)], surges)
    days = simulation.poisson_times(rng, hours / 24, rate)
    excess = simulation.gutenberg_richter(rng, len(days), top=2.5)
    days, excess = simulation.with_aftershocks(rng, days, excess, END_DAY, 0.01, 0.00659, 0.65, 1.44, top=2.5)
    storms = ((8, 40), (21, 70), (33, 120))
    record = raw_strain.simulate(
        seed, END_DAY, intrusion=None, storms=storms, quakes=(days, 2 + excess)
    ).record
    events = [
        quake(float(time), round(2 + size, 1), id=str(n))
        for n, (time, size) in enumerate(zip(days, excess, strict=True))
    ]
    return events, replace(record, value=record.value - np.round(surges.cumsum()))


def readings(record):
    time_us = day(0) + HOUR_US * np.arange(len(record.value))
    columns = {"meter": record.value, "air": record.pressure_hpa, "gauge": record.rain_mm}
    return {feed: Series(time_us, values) for feed, values in columns.items()}


def set_up(folder, driver=DRIVER, m_max=8):
    forecast = {"runs": 400, "horizons": ["12h"], "model": "driven", "every": "6h", "m_max": m_max}
    return configure(folder, {"driver": driver, "forecast": forecast}, feeds=FEEDS)


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    folder, (events, record) = tmp_path_factory.mktemp("strain"), intrusion(0)
    config = set_up(folder)
    write_events(folder / "events.csv", events)
    for feed, series in readings(record).items():
        rows = (f"{format_time(t)},{v}\n" for t, v in zip(series.time_us.tolist(), series.value, strict=True))
        (folder / f"{feed}.csv").write_text("time,value\n" + "".join(rows))
    replay(config, day(30), day(END_DAY), lambda now_us: None)
    with Store.existing(config.data_dir) as store:
        assert not store.facts.of_kind("failing")
        yield config, store


def test_the_papers_decay_comes_back(replayed):
    [fitted] = replayed[1].results.latest("here", "etas_driven")
    assert fitted.fields["decay_per_hour"] == pytest.approx(0.078, rel=0.15)


def test_the_driven_forecast_beats_the_adaptive_one(replayed):
    rows = [
        row.fields for row in replayed[1].results.rows("here", "scores", Span(day(ONSET_DAY), day(END_DAY)))
    ]
    rows = [fields for fields in rows if fields["scheduled"]]
    log_score, crps = (
        {model: np.mean([fields[f"{score}_{model}"] for fields in rows]) for model in ("driven", "adaptive")}
        for score in ("log_score", "crps")
    )
    assert len(rows) > 55
    assert log_score["driven"] > log_score["adaptive"]
    assert crps["driven"] < crps["adaptive"]


def test_the_intrusion_raises_each_level_and_the_storm_none(replayed):
    alerts = [alert for alert in alerts_in(replayed[1]) if alert[1].startswith("strain")]
    assert day(ONSET_DAY) < alerts[0][0] < day(ONSET_DAY + 1)
    assert {rule for _, rule, state in alerts if state == "firing"} == {"strain-1", "strain-2", "strain-3"}
    assert alerts[-1][2] == "resolved"
    first = next(
        row for row in replayed[1].results.rows("here", "alerts") if row.fields["rule"] == "strain-1"
    )
    assert "nanostrain in 24 h" in first.fields["message"]
    assert "Rain may" not in first.fields["message"]


def test_every_removed_part_is_stored_and_plotted(replayed, tmp_path):
    config, store = replayed
    parts = ["corrected", "tide", "pressure", "rain", "drift", "neighbour", "steps", "coseismic"]
    table = np.array(store.results.values("here", "strain", ALL_TIME, ["raw", *parts]))
    assert len(table) == 24 * END_DAY + 1
    assert table[:, 2:].sum(axis=1) == pytest.approx(table[:, 1], abs=1e-5)
    [fit] = store.results.latest("here", "strain_fit")
    assert (fit.fields["m2"], fit.fields["per_hpa"]) == pytest.approx((10, -7.5), rel=0.08)
    plot_region(tmp_path / "here.png", store, "here", config.regions["here"], ALL_TIME)
    assert (tmp_path / "here.png").stat().st_size > 50_000


def feed_until(station, events, series, days, **other_days):
    station.give([event for event in events if event.time_us <= day(days)], (0, days))
    for feed, samples in series.items():
        until_us = day(other_days.get(feed, days))
        batch = Batch({}, samples[samples.time_us <= until_us], ALL_TIME, (Span(day(0), until_us + 1),))
        station.cycle.intakes[feed].take(batch, day(days))
    station.cycle.settle(day(days))


def test_late_and_revised_samples_give_what_a_run_from_scratch_gives(tmp_path):
    events, record = intrusion(1)
    series = readings(record)
    stepped, whole = Station(set_up(tmp_path / "stepped")), Station(set_up(tmp_path / "whole"))
    spiked = series | {
        "meter": Series(series["meter"].time_us, record.value + 80 * (np.arange(len(record.value)) == 200))
    }
    feed_until(stepped, events, spiked, 9.3, air=7.0, gauge=8.1)
    feed_until(stepped, [], series, 12.7, meter=11.0)
    stepped.restart()
    for station in (stepped, whole):
        feed_until(station, events, series, 15.5)
    for name in ("strain", "strain_fit", "etas_driven"):
        assert stepped.rows(name) == whole.rows(name) != []


def test_the_forecast_falls_back_while_the_meter_is_stale_or_warming_up(tmp_path):
    (events, record), station, said = intrusion(2), Station(set_up(tmp_path)), []
    for days, meter_days in [(2, 2), (10, 10), (12, 10), (13, 13)]:
        feed_until(station, events, readings(record), days, meter=meter_days)
        fields = station.rows("forecast")[-1].fields
        said.append((fields["model"], "does not use it" in fields.get("note", "")))
    assert said == [("adaptive", True), ("driven", False), ("adaptive", True), ("driven", False)]


def test_a_strain_alert_needs_no_catalog_and_says_when_it_may_be_rain(tmp_path):
    record = raw_strain.simulate(3, 34, intrusion=(32, 2, -150), storms=((8, 40), (21, 70), (32, 150))).record
    station = Station(set_up(tmp_path))
    for feed, samples in readings(record).items():
        covers = (Span(day(0), day(33.5) + 1),)
        station.cycle.intakes[feed].take(
            Batch({}, samples[samples.time_us <= day(33.5)], None, covers), day(33.5)
        )
    station.cycle.settle(day(33.5))
    [alert] = [row.fields for row in station.rows("alerts") if row.fields["rule"] == "strain-1"]
    assert "Rain may be the cause" in alert["message"]


def test_a_new_plan_brings_a_new_forecast_and_a_spent_one_is_dropped(tmp_path):
    rng, hours = np.random.default_rng(4), np.arange(24 * 12 + 1)
    rates = np.repeat(rng.uniform(0, 4, 25), 12)[: len(hours)] * (hours < 24 * 9) + 4.0 * (hours >= 24 * 9)
    days = simulation.poisson_times(rng, hours / 24, 0.5 + 2 * lfilter([1.0], [1.0, -np.exp(-0.078)], rates))
    events, series = [quake(float(time)) for time in days], {"meter": Series(day(0) + HOUR_US * hours, rates)}
    # Every event here is an M2.0, so the forecast is told to make no large ones.
    station, plan = (
        Station(set_up(tmp_path, {"feed": "meter", "plan": "plan.csv"}, m_max=2.1)),
        tmp_path / "plan.csv",
    )

    def issued(days):
        feed_until(station, events, series, days)
        assert station.rows("forecast")[-1].time_us == day(days)
        return station.rows("forecast")[-1].fields

    assert "plan is not followed" in issued(11.0)["note"]
    medians = []
    for days, level in [(11.01, 4.0), (11.02, 0.0)]:
        plan.write_text(f"time,value\n{format_time(day(11) + DAY_US // 2)},{level}\n")
        medians.append(issued(days)["median"])
    steady = 2 * 4 / -np.expm1(-0.078) / 2
    assert medians == pytest.approx([steady, steady * -np.expm1(-0.078 * 12) / (0.078 * 12)], rel=0.15)
    assert "no time still to come" in issued(11.6)["note"]


@pytest.mark.parametrize(
    ("correct", "cause"),
    [
        ({"pressure": "air"}, "sign"),
        ({"sign": 2}, "1 if an intrusion"),
        ({"sign": 1, "rain": "air"}, "needs one in mm"),
        ({"sign": 1, "neighbour": "meter"}, "already uses"),
        ({"sign": 1, "pressure": "quakes"}, "is a `file` feed"),
    ],
)
def test_a_correction_that_makes_no_sense_is_refused(tmp_path, correct, cause):
    with pytest.raises(InputError, match=cause):
        set_up(tmp_path, {"feed": "meter", "correct": correct})
