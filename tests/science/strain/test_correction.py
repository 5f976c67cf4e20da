"""A simulated station, in hindsight and as known at each hour."""

from dataclasses import replace

import numpy as np
import pytest

from monitor.science.strain import PARTS, Record, TooShortError, advance, correct, levels, start_track
from tests.support.raw_strain import START_DAYS, simulate, swarm

STORMS = ((5, 40), (12, 60), (20, 120))
MONTH = {"days": 32, "intrusion": (26, 3, -300), "storms": STORMS, "steps": ((10.3, 150, 1), (16.6, -90, 2))}
SETTINGS = {
    "ramp": {},
    "smooth and expanding": {"shape": "smooth", "intrusion": (26, 3, 300), "tank_hours": 40},
    "sudden": {"shape": "sudden", "drift_per_day": 60},
    "in a storm": {"storms": (*STORMS, (26.5, 120))},
    "with a step": {"steps": ((27.4, -80, 2),)},
    "a fifth of the record": {"intrusion": (24, 6.4, -300)},
    "in five hours": {"intrusion": (26, 0.2, 300)},
    "in a swarm": {"quakes": swarm(1, 26, 3, 600, 3.0)},
    "in a swarm that strays from the formula": {
        "quakes": swarm(2, 26, 3, 400, 3.0),
        "quake_sign": 1,
        "quake_scatter": 0.5,
    },
    "in a swarm with a large step in most hours": {"quakes": swarm(3, 26, 3, 2000, 3.0)},
    "ten-minute samples": {"minutes": 10},
}
both_ways = pytest.mark.parametrize("causal", [False, True], ids=["hindsight", "causal"])


def run(record, causal):
    if not causal:
        return correct(record)
    track, result = advance(start_track(record.time_days[0]), lambda *_: record, record.time_days[-1])
    return result, track.fit


def gained(result, from_day, to_day, part="corrected"):
    return np.diff(np.interp([from_day, to_day], result.time_days - START_DAYS, getattr(result, part)))[0]


def check_month(seed, settings, causal):
    settings = MONTH | settings
    result, _ = run(simulate(seed, **settings).record, causal)
    first_day, days, size = settings["intrusion"]
    day = result.time_days - START_DAYS
    during = (day > first_day) & (day < first_day + days + 1.2)
    assert gained(result, first_day - 0.1, first_day + days + 0.2) == pytest.approx(size, rel=0.1)
    assert result.alert_level[during].max() == 3
    assert not result.alert_level[~during].any()
    # Live, the first two storms are still teaching it.
    assert np.abs(result.change[~during & (day > (16 if causal else 1))]).max() < 5
    assert np.isfinite(result.noise_level[day > 10]).all()
    total = result.corrected + sum(getattr(result, part) for part in PARTS)
    assert total == pytest.approx(result.raw, rel=1e-12)


@both_ways
@pytest.mark.parametrize("name", SETTINGS)
def test_an_intrusion_survives_and_alerts_while_storms_and_steps_do_not(name, causal):
    for seed in range(1 if causal else 3):
        check_month(10 * list(SETTINGS).index(name) + seed, SETTINGS[name] | {"noise": 0.3}, causal)


@both_ways
def test_the_first_storm_ever_seen_is_no_alert_and_hides_no_intrusion(causal):
    alone, _ = run(simulate(1, 20, intrusion=None, storms=((15, 150),)).record, causal)
    assert not alone.alert_level.any()
    assert np.isfinite(alone.noise_level[-5 * 24 :]).all()
    both, _ = run(simulate(1, 20, intrusion=(14.5, 3, -300), storms=((15, 150),), steps=()).record, causal)
    assert gained(both, 14.4, 17.7) == pytest.approx(-300, rel=0.1)
    assert (both.rain_suspect & (both.alert_level > 0)).any()


def test_the_coefficients_are_found_and_their_errors_cover_the_truth():
    fits = [correct(simulate(seed, 40, intrusion=(25, 3, 300)).record)[1] for seed in range(20)]
    for truth, found in (
        (-7.5, [fit.per_hpa for fit in fits]),
        (-1.2, [fit.rain.per_mm for fit in fits]),
        (-4.0, [fit.drift_per_day for fit in fits]),
    ):
        assert all(each.value == pytest.approx(truth, rel=0.1) for each in found)
        assert sum(abs(each.value - truth) < 2 * each.error for each in found) >= 16
    assert np.median([fit.rain.tanks[0][0] for fit in fits]) == pytest.approx(150, rel=0.1)
    assert all(fit.tides["M2"].value == pytest.approx(10, abs=0.6) for fit in fits)
    assert {"M2", "S2", "N2", "K1", "O1"} <= fits[0].tides.keys()
    assert not {"P1", "K2"} & fits[0].tides.keys()


@both_ways
def test_the_unit_and_the_sign_change_nothing(causal):
    record = simulate(
        2, 12, intrusion=(9, 2, 200), steps=((6.2, 80, 2),), quakes=swarm(3, 9, 2, 90, 3.5)
    ).record
    plain, _ = run(record, causal)
    scaled, _ = run(replace(record, value=record.value * -1e-9, nanostrain_per_unit=1e9), causal)
    assert scaled.corrected * -1e9 == pytest.approx(plain.corrected, abs=0.01)
    assert scaled.alert_level.tolist() == plain.alert_level.tolist()


@both_ways
def test_an_offset_in_a_gap_goes_and_a_signal_crosses_one(causal):
    made = (
        simulate(3, 20, intrusion=(15, 3, -300), steps=((11.2, 500, 1),)).without(11, 11.5).without(16, 16.3)
    )
    result, _ = run(made.record, causal)
    assert result.time_days == pytest.approx(made.record.time_days, abs=1e-9)
    assert abs(gained(result, 11, 11.6)) < 5
    assert gained(result, 14.9, 18.1) == pytest.approx(-300, rel=0.03)
    assert np.isnan(result.increment[1:][np.diff(made.day) > 0.1]).all()


@both_ways
def test_hours_without_weather_are_flagged_and_raise_no_alert(causal):
    made = simulate(4, 22, intrusion=None, steps=())
    record, lost = made.record, (made.day > 16) & (made.day < 17)
    result, _ = run(replace(record, pressure_hpa=np.where(lost, np.nan, record.pressure_hpa)), causal)
    assert result.weather_missing.tolist() == lost.tolist()
    assert not result.alert_level.any()
    assert abs(gained(result, 15.9, 17.2)) < 5


@both_ways
def test_dense_samples_measure_the_steps_of_earthquakes_in_any_unit(causal):
    quakes = 5 + np.arange(1, 13) / 7.01, np.full(12, 5.0)
    made = simulate(5, 8, minutes=1, intrusion=(5, 2, 200), storms=(), steps=(), quakes=quakes)
    result, _ = run(replace(made.record, nanostrain_per_unit=None), causal)
    assert gained(result, 4.9, 7.1, "coseismic") == pytest.approx(-12 * 7.9, rel=0.1)
    assert gained(result, 4.9, 7.1) == pytest.approx(200, rel=0.05)


@both_ways
def test_irregular_samples_keep_the_intrusion_and_lose_the_step(causal):
    record = simulate(9, 20, minutes=10, intrusion=(15, 3, 300), steps=((6.3, 100, 1),)).record
    kept = np.random.default_rng(9).random(len(record.value)) < 0.15
    result, _ = run(replace(record, time_days=record.time_days[kept], value=record.value[kept]), causal)
    assert gained(result, 14.8, 18.3) == pytest.approx(300, rel=0.1)
    assert gained(result, 6, 6.6, "steps") == pytest.approx(100, abs=10)


def test_a_great_earthquake_far_away_puts_no_step_in():
    record = simulate(6, 12, intrusion=None, steps=()).record
    result, _ = correct(
        replace(record, event_days=START_DAYS + np.array([7.3]), event_magnitude=np.array([8.5]))
    )
    assert np.nanmax(np.abs(result.change)) < 5


def test_a_neighbour_stands_in_for_the_weather_without_lending_its_steps():
    made = simulate(7, **MONTH)
    record = made.record
    other = 0.5 * (made.rain_part - 7.5 * record.pressure_hpa) + 70 * (made.day > 14.2)
    result, fit = correct(
        Record(record.time_days, record.value, neighbour_days=record.time_days, neighbour=other)
    )
    assert fit.per_neighbour.value == pytest.approx(2, rel=0.02)
    assert np.nanmax(np.abs(result.change[made.day < 26])) < 6


def test_years_of_tide_and_a_slowing_drift_leave_quiet_days():
    made = simulate(8, 800, minutes=120, intrusion=None, storms=(), steps=())
    result, _ = correct(replace(made.record, value=made.record.value + 3000 * np.exp(-made.day / 400)))
    assert np.nanstd(result.change) < 1.2
    assert not result.provisional.any()
    assert 1 <= len(np.unique(np.floor(made.day[result.alert_level > 0]))) <= 8


def test_an_intrusion_does_not_raise_the_levels():
    quiet = np.abs(np.random.default_rng(1).normal(size=(500, 24))).max(axis=1)
    for days in (20, 500):
        shaken = np.append(quiet[:days], np.linspace(2, 90, 15))
        assert levels.level_one(shaken) == pytest.approx(levels.level_one(quiet[:days]), rel=0.03)


def test_a_flat_record_stays_flat_and_a_short_one_is_refused():
    time_days = START_DAYS + np.arange(200) / 24
    assert correct(Record(time_days, np.full(200, 3.0)))[0].corrected == pytest.approx(3.0)
    with pytest.raises(TooShortError):
        correct(Record(time_days[:20], np.arange(20.0)))
