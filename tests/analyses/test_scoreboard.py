import math

import numpy as np
import pytest

from monitor.alerts import rules_of
from monitor.analyses import scores, weights
from monitor.science.etas.forecast import Forecast
from monitor.store import Row
from monitor.times import DAY_US, HOUR_US
from tests.support.station import Station, configure, day, quake, steady

DAILY = {"runs": 100, "horizons": ["1d"], "every": "1d"}


def runs_of(by_count):
    return Forecast(np.repeat(list(by_count), list(by_count.values())), {}, 0.0)


def weights_in(row):
    return {name: float(weight) for name, weight in map(str.split, row.fields["weights"].split(", "))}


def log_chance(share, observed):
    return math.log((100 * share + 1 / ((observed + 1) * (observed + 2))) / 101)


def test_scores_match_those_worked_by_hand(tmp_path):
    station = Station(configure(tmp_path, {"forecast": DAILY}))
    events = [*steady(0, 20, 1), quake(20.3), quake(21)]
    station.reach(events, 20)
    [row] = station.rows("forecast")
    assert row.fields["_poisson_mean"] == pytest.approx(20.5 / 20)
    issued, stationary = runs_of({0: 50, 1: 30, 2: 20}), runs_of({0: 90, 1: 10})
    known = scores.kept_fields(issued, {"adaptive": issued, "stationary": stationary}, 1.0)
    with station.store.transaction():
        fields = row.fields | known | {"mean": 0.7, "lower": 0, "upper": 2}
        station.store.results.put("here", "forecast", [Row(row.time_us, fields, row.key)])
    station.reach(events, 21)

    [scored], [board] = station.rows("scores"), station.rows("scoreboard")
    own, plain, poisson = (log_chance(share, 2) for share in (0.2, 0, math.exp(-1) / 2))
    means = {
        "log_score": own,
        "log_score_stationary": plain,
        "gain_over_stationary": own - plain,
        "gain_over_poisson": own - poisson,
        "crps": 0.5**2 + 0.8**2,
        "crps_stationary": 0.9**2 + 1,
    }
    for found, expected in (
        (scored, {"observed": 2, "inside": True, "p_at_least": 0.2, "p_at_most": 1}),
        (board, {"forecasts": 1, "coverage": 1, "too_many": 0, "too_few": 0, "busy_forecasts": 0}),
        (board, {"evidence_adaptive": 0, "evidence_stationary": -5}),
    ):
        assert found.time_us == day(21)
        assert {name: found.fields[name] for name in means | expected} == pytest.approx(
            means | expected, 1e-5
        )
    assert 0.8 < scored.fields["rank"] < 1
    assert "log_score_flexible" not in scored.fields

    # The next forecast's window is lost in a gap, so a year only fades the evidence.
    station.give(events, (0, 21.2), (385, 386))
    station.cycle.settle(day(386))
    assert station.rows("scores") == [scored]
    assert station.rows("scoreboard")[-1].fields == board.fields | {"evidence_stationary": -2.5}


def test_a_revision_rescores_and_an_outage_withdraws(tmp_path):
    station, events = Station(configure(tmp_path)), steady(0, 30, 2)
    for days in (20, 22):
        station.reach(events, days)
    [before], forecasts = station.rows("scores"), station.rows("forecast")
    station.reach(events + steady(20.1, 20.9, 50, seed=3), 22)
    [after], board = station.rows("scores"), station.rows("scoreboard")[-1].fields
    assert after.fields["observed"] == before.fields["observed"] + 40
    assert (board["forecasts"], board["coverage"], board["too_many"]) == (1, 0, 1)
    assert station.rows("forecast")[1] == forecasts[1]

    station.give(events, (0, 20.2), (20.4, 22))
    station.cycle.settle(day(22))
    assert station.rows("scores") == station.rows("scoreboard") == []


def test_an_extra_forecast_is_scored_but_not_counted(tmp_path):
    station, events = Station(configure(tmp_path)), [*steady(0, 20, 1), quake(20.02, 5.5)]
    for days in (20, 20.02, 22):
        station.reach(events, days)
    assert [row.fields["scheduled"] for row in station.rows("scores")] == [True, False]
    assert station.rows("scoreboard")[-1].fields["forecasts"] == 1


def test_a_named_model_is_issued_alone_and_the_others_are_still_scored(tmp_path):
    station = Station(configure(tmp_path, {"forecast": DAILY | {"model": "adaptive"}}))
    for days in (20, 21):
        station.reach(steady(0, 30, 2), days)
    assert weights_in(station.rows("forecast")[-1]) == {"adaptive": 1}
    [scored] = (row.fields for row in station.rows("scores"))
    assert scored["log_score"] == scored["log_score_adaptive"] != scored["log_score_stationary"]


def test_a_model_gains_the_weight_that_its_past_scores_earn(tmp_path):
    """Swarms that start and stop with no mainshock are what stationary ETAS cannot follow."""
    swarms = [event for start in range(10, 60, 18) for event in steady(start, start + 8, 12, seed=start)]
    events = sorted(steady(0, 60, 0.5) + swarms)
    station = Station(configure(tmp_path, {"step": "1d", "forecast": DAILY | {"runs": 1000}}))
    for days in range(5, 61):
        station.reach(events, days)
    forecasts, scored = station.rows("forecast"), station.rows("scores")
    for issued in forecasts:
        lead = math.log(8)
        for row in (row for row in scored if row.time_us <= issued.time_us):
            adaptive, stationary = (
                np.clip(row.fields[f"log_score_{name}"] - row.fields["log_score"], -5, 5)
                for name in ("adaptive", "stationary")
            )
            lead += (adaptive - stationary) * 0.5 ** ((issued.time_us - row.time_us) / DAY_US / 365)
        assert weights_in(issued)["adaptive"] == pytest.approx(0.02 + 0.96 / (1 + math.exp(-lead)), abs=1e-3)
    assert weights_in(forecasts[0])["adaptive"] < 0.88 < 0.97 < weights_in(forecasts[-1])["adaptive"]


def test_scores_ahead_of_the_clock_give_no_weight(tmp_path):
    station = Station(configure(tmp_path, feed={"stale_after": "7d"}))
    station.give(steady(0, 23, 1) + steady(15, 23, 8, seed=1), (0, 23))
    for days in (20, 20.5, 21):
        station.cycle.settle(day(days))
    first, before_any_closed, after = map(weights_in, station.rows("forecast"))
    assert first == before_any_closed != after


def test_evidence_outweighs_the_favourite_but_leaves_it_a_floor():
    found = weights.weights_of(
        ["adaptive", "stationary"], "adaptive", {"stationary": 900.0, "driven": 2000.0}
    )
    assert list(found.items()) == [("stationary", pytest.approx(0.98)), ("adaptive", 0.02)]


def test_overlapping_windows_share_their_say():
    assert weights.evidence_of(-1.0, -3.0, 6 * HOUR_US, DAY_US) == 0.5
    assert weights.evidence_of(-1.0, -3.0, DAY_US, 6 * HOUR_US) == 2


def test_a_rule_can_watch_the_track_record(tmp_path):
    rule = {"name": "unreliable", "series": "scoreboard", "field": "coverage", "below": 0.9}
    station = Station(configure(tmp_path, alerts={"rules": [rule]}))
    assert rules_of(station.config, "here")[-1].horizon == "1d"
    for days in (20, 21):
        station.reach(steady(0, 20, 1) + steady(20.1, 20.9, 50), days)
    assert "unreliable firing" in station.alerts()
