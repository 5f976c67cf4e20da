import logging

import pytest

from monitor.alerts import DISCLAIMER, rules_of
from monitor.alerts.rules import Rule
from monitor.errors import InputError
from monitor.records import ALL_TIME, Span
from tests.support.station import Station, configure, day, quake, steady, with_swarm

BUSY = {"name": "busy", "series": "forecast", "field": "mean", "above": 8, "clear_below": 2}
LOADING = {"name": "loading", "series": "stress", "field": "lower_mpa", "above": 3, "clear_below": 1}
LARGE = {"name": "large", "series": "events", "field": "magnitude", "above": 4.5, "clear_below": 4}


def station_with(folder, *rules):
    return Station(configure(folder, alerts={"rules": list(rules)}))


@pytest.mark.parametrize("sign", [1, -1])
def test_between_its_levels_a_rule_stays_as_it_is(sign):
    rule = Rule("r", "stress", "stress_mpa", 3 * sign, 1 * sign, is_above=sign > 0)
    assert [rule.holds(sign * value, False) for value in (0, 2, 3, 4)] == [False, False, False, True]
    assert [rule.holds(sign * value, True) for value in (0, 1, 2, 4)] == [False, True, True, True]


def test_each_rule_fires_and_resolves_once_across_restarts(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    station, events = station_with(tmp_path, BUSY, LOADING), with_swarm()
    for days in (59, *range(61, 72), *range(72, 130, 6)):
        station.reach(events, days)
        station.restart()
    for name in ("swarm", "busy", "loading"):
        assert [a for a in station.alerts() if a.startswith(name)] == [f"{name} firing", f"{name} resolved"]
        assert caplog.text.count(f"here: {name} firing") == caplog.text.count(f"here: {name} resolved") == 1
    messages = station.store.outbox.waiting("channel")
    assert len(messages) == 6
    for words in ("the chance that", "Where: here", "When: 2020-03-02", "95% range", "next 1d", DISCLAIMER):
        assert words in messages[0].body


def test_a_rule_on_events_holds_while_the_last_day_has_one_over_the_clearing_level(tmp_path):
    station, events = station_with(tmp_path, LARGE), [*steady(0, 30, 1), quake(20, 5.0), quake(20.8, 4.2)]
    for days, expected in ((19.9, 0), (20.1, 1), (21.5, 1), (21.9, 2)):
        station.reach(events, days)
        assert station.alerts() == ["large firing", "large resolved"][:expected]


@pytest.mark.parametrize(("days", "expected"), [(66, ["swarm firing"]), (120, [])])
def test_loading_history_announces_only_what_still_holds(tmp_path, days, expected):
    station = station_with(tmp_path)
    station.reach(with_swarm(), days)
    assert station.alerts() == expected


def test_a_catalog_that_ends_in_an_old_swarm_is_only_stale(tmp_path):
    station = station_with(tmp_path)
    station.give(with_swarm(), (0, 66))
    station.cycle.settle(day(120))
    assert station.alerts() == ["stale-feed firing"]


def test_a_revision_leaves_a_sent_alert_as_it_was(tmp_path):
    station = station_with(tmp_path)
    station.reach(with_swarm(), 63)
    [sent] = station.rows("alerts")
    station.reach(steady(0, 130, 0.25), 63.1)
    assert station.rows("alerts")[0] == sent
    assert station.alerts() == ["swarm firing", "swarm resolved"]


def test_an_old_forecast_neither_fires_nor_clears(tmp_path):
    station = station_with(tmp_path)
    station.reach(with_swarm(), 63)
    for level, days, expected in ((8, 64, []), (8, 63.01, ["busy firing"]), (900, 64, ["busy firing"])):
        station.restart(
            configure(tmp_path, alerts={"rules": [BUSY | {"above": level, "clear_below": level - 1}]})
        )
        station.cycle.settle(day(days))
        assert [alert for alert in station.alerts() if "busy" in alert] == expected


def test_a_three_day_outage_in_a_swarm_is_not_quiet(tmp_path):
    station, events = station_with(tmp_path, BUSY, LOADING), with_swarm()
    station.reach(events, 62.5)
    station.reach(events, 63)
    firing, before = station.alerts(), station.rows("stress")[-1].fields["stress_mpa"]
    assert len(firing) == 3
    for days in (63.5, 64, 65, 66):
        station.cycle.settle(day(days))
    assert not station.status(66)["healthy"]
    seen = [e for e in events if not day(63) < e.time_us < day(66) and e.time_us <= day(66.01)]
    station.give(seen, (0, 63), (66, 66.01))
    station.cycle.settle(day(66.01))

    assert station.alerts() == [*firing, "stale-feed firing", "stale-feed resolved"]
    results = station.store.results
    during = results.values("here", "stress", Span(day(63), day(66) + 1), ["stress_mpa"])
    assert len(during) == 73
    assert min(stress for _, stress in during) >= before
    outcomes = results.values("here", "forecast", ALL_TIME, ["observed"])
    assert outcomes == [(day(days), None) for days in (62.5, 63, 66.01)]


def test_a_rule_that_is_removed_resolves(tmp_path):
    station = station_with(tmp_path, LOADING)
    station.reach(with_swarm(), 63)
    station.restart(configure(tmp_path))
    assert [rule for _, _, rule in station.cycle.alerts.firing()] == ["swarm"]
    assert "no longer in the configuration" in station.store.outbox.waiting("channel")[-1].body


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"series": "stres"}, "did you mean 'stress'"),
        ({"field": "lower"}, "did you mean 'lower_mpa'"),
        ({"series": "etas_driven", "field": "beta"}, "could never fire"),
    ],
)
def test_a_rule_that_could_never_fire_is_refused(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        rules_of(configure(tmp_path, alerts={"rules": [LOADING | change]}), "here")
