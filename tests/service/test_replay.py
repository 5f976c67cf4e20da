from collections import Counter
from contextlib import closing

import pytest

from monitor.alerts.tally import tallies
from monitor.analyses import SERIES
from monitor.errors import InputError
from monitor.outputs import publishing
from monitor.outputs.influx_client import InfluxClient
from monitor.records import ALL_TIME, Span
from monitor.service.replay import replay
from monitor.store import Store
from monitor.times import DAY_US, HOUR_US, parse_time
from tests.support.station import BOSO, Station, alerts_in, configure, day, with_swarm, write_events

SPARSE = {"every": "7d", "runs": 200}
STATED = {"covers_from": "2020-01-01", "covers_until": "now"}
RULES = [
    {"name": "loading", "series": "stress", "field": "lower_mpa", "above": 3, "clear_below": 1},
    {"name": "busy", "series": "forecast", "field": "mean", "above": 8, "clear_below": 2},
]


def replayed(config, from_us, to_us):
    replay(config, from_us, to_us, lambda now_us: None)
    store = Store.existing(config.data_dir)
    assert store.facts.of_kind("failing") == {}
    return store


def simulated(folder, events, feed=STATED, **more):
    config = configure(folder, feed=feed, **more)
    write_events(folder / "events.csv", events)
    return config


def test_boso_2024(tmp_path, shared_data, influxd):
    config = configure(
        tmp_path,
        feed={"path": str(shared_data / "catalogs/jma_daily_boso_2021-2025.csv")},
        # The alert reads no forecast. The `replay` benchmark runs with the default ones.
        regions={"here": {"catalog": "quakes", "since": "2021-08-01", "forecast": SPARSE, **BOSO}},
        influxdb={"url": influxd.url, "database": "boso_replay"},
    )
    store = replayed(config, parse_time("2021-08-01"), parse_time("2024-04-15"))
    fired_us = [time_us for time_us, *what in alerts_in(store) if what == ["swarm", "firing"]]
    onset_us, first_large_us = parse_time("2024-02-27"), parse_time("2024-02-29T02:13")
    assert any(onset_us < time_us < first_large_us for time_us in fired_us)
    assert sum(time_us <= onset_us for time_us in fired_us) <= 3

    assert {"name": "boso_replay"} not in influxd.query("SHOW DATABASES")
    publishing.mark_everything(store)
    with closing(InfluxClient(config.influxdb)) as client:
        list(publishing.publish(store, client))
    for series, field in (
        ("events", "magnitude"),
        ("stress", "stress_mpa"),
        ("forecast", "mean"),
        ("scores", "log_score"),
        ("scoreboard", "coverage"),
    ):
        [found] = influxd.query(f"SELECT count({field}) FROM {series} WHERE mode = 'replay'", "boso_replay")
        assert found["count"] == store.results.count("here", series)
    [peak] = influxd.query("SELECT max(lower_mpa) FROM stress", "boso_replay")
    assert "2024-02-27" < peak["time"] < "2024-03-15"
    assert peak["max"] > 3


def test_basel_2006_forecasts_follow_the_injection(tmp_path, shared_data):
    folder = shared_data / "driven"
    well = {"kind": "series", "path": str(folder / "basel2006_injection.csv.gz"), "column": "rate_m3_per_min"}
    config = configure(
        tmp_path,
        feeds={"quakes": {"kind": "file", "path": str(folder / "basel2006_events.csv")}, "well": well},
        regions={
            "here": {
                "catalog": "quakes",
                "m_min": 0.9,
                "driver": {"feed": "well"},
                "forecast": {"horizons": ["6h"]},
            }
        },
    )
    store = replayed(config, parse_time("2006-12-02T18:00"), parse_time("2006-12-13"))
    forecasts = [row for row in store.results.rows("here", "forecast") if row.key == "6h"]
    assert {row.fields["model"] for row in forecasts} == {"driven"}
    mean = {row.time_us: row.fields["mean"] for row in forecasts}
    early, middle, peak, after, late = (
        mean[parse_time(f"2006-12-{when}:00")] for when in ("04T00", "06T00", "08T00", "10T00", "12T00")
    )
    assert early < middle < peak > after > late
    assert peak > 3 * max(early, after)


def test_later_events_change_nothing_earlier(tmp_path):
    events, cut_us = with_swarm(), day(61)
    whole = replayed(simulated(tmp_path / "a", events, {}), day(55), day(63))
    cut = replayed(
        simulated(tmp_path / "b", [e for e in events if e.time_us <= cut_us], {}), day(55), day(63)
    )
    for series in ("stress", "background", "etas_adaptive", "alerts", "forecast", "scores", "scoreboard"):
        first, second = (
            [
                (row.time_us, row.fields | {"observed": 0})
                for row in store.results.rows("here", series, Span(0, cut_us))
            ]
            for store in (whole, cut)
        )
        assert first == second != []


def test_two_replays_issue_the_same_forecasts_from_the_same_seeds(tmp_path):
    first, second = (
        list(
            replayed(simulated(tmp_path / name, with_swarm()), day(59), day(62)).results.rows(
                "here", "forecast"
            )
        )
        for name in "ab"
    )
    assert first == second
    assert len({row.fields["seed"] for row in first}) == len(first) > 12
    assert first[0].fields["weights"] != first[-1].fields["weights"]


def test_an_event_is_known_only_after_the_delay(tmp_path):
    prompt, late = (
        alerts_in(replayed(simulated(tmp_path / d, with_swarm(), STATED | {"delay": d}), day(59), day(61.5)))
        for d in ("0", "3h")
    )
    assert [(time_us + 3 * HOUR_US, *what) for time_us, *what in prompt] == late != []


def test_replay_and_live_polling_give_the_same_results_and_alerts(tmp_path, webhook):
    events = [e for e in with_swarm() if not day(62) < e.time_us < day(68)]
    held = {"hold": "150m", "clear_hold": "7h", "remind_every": "290m"}
    rules = [*RULES, *(rule | held | {"name": f"held {rule['name']}"} for rule in RULES)]
    silence = {"rule": "swarm", "from": "2020-03-05T01:30", "until": "2020-03-05T03:30", "reason": "drill"}
    feed = STATED | {"every": "1h"}
    alerts = {"rules": rules, "notify": webhook.address, "silences": [silence]}
    store = replayed(simulated(tmp_path / "a", events, feed, alerts=alerts), day(59), day(76))
    live = Station(simulated(tmp_path / "b", events, feed, alerts=alerts))
    for now_us in range(day(59), day(76) + 1, HOUR_US):
        live.cycle.poll("quakes", now_us + 1)  # coverage leaves out its end
        live.cycle.settle(now_us)
    assert {"swarm resolved", "loading resolved", "busy resolved"} <= set(live.alerts())
    for series in (*SERIES, "alerts"):
        assert list(store.results.rows("here", series)) == live.rows(series), series
    assert {"held loading resolved", "held busy resolved"} <= set(live.alerts())
    sent = Counter(message.topic.subject[-1] for message in live.store.outbox.waiting("channel"))
    found = tallies(store, "here", day(76))
    assert {tally.rule: (tally.messages, tally.routed) for tally in found} == {
        r: (n, n) for r, n in sent.items()
    }
    assert sent["held loading"] > 10
    assert webhook.messages == []


def test_a_gap_in_the_file_raises_and_resolves_stale_feed(tmp_path):
    feed = STATED | {"gaps": [["2020-01-21", "2020-01-24"]]}
    [fired, resolved] = alerts_in(replayed(simulated(tmp_path, with_swarm(), feed), day(18), day(25)))
    assert (fired[1:], resolved) == (("stale-feed", "firing"), (day(23), "stale-feed", "resolved"))
    assert day(20) < fired[0] < day(20) + HOUR_US


def test_a_replay_replaces_the_last_one_unless_it_fails(tmp_path):
    config = simulated(tmp_path, with_swarm())
    replayed(config, day(20), day(21)).close()
    replayed(config, day(10), day(11)).close()
    with pytest.raises(InputError, match="no catalog has data"):
        replayed(config, day(0) - 9 * DAY_US, day(0) - 8 * DAY_US)
    with Store.existing(config.data_dir) as store:
        assert store.results.values("here", "forecast", ALL_TIME, [], last=1) == [(day(11),)]


def test_a_live_store_is_refused(tmp_path):
    config = simulated(tmp_path, with_swarm())
    Station(config).store.close()
    with pytest.raises(InputError, match="--data-dir"):
        replayed(config, day(10), day(11))
