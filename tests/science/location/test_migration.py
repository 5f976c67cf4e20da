"""Against simulated swarms; `python -m benchmarks migration` has more of each."""

import csv
import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.analyses.picked.migration import MIGRATION, migration_fields
from monitor.science.location.trend import slopes
from monitor.times import parse_time
from tests.support.moving_swarms import CASES, DEPTH_KM, Swarm, at_rest, moving, shares

SEEDS = range(30)


@pytest.mark.parametrize("case", CASES)
def test_motion_is_found_where_there_is_some_and_the_intervals_cover(case):
    found = shares(case, 250, SEEDS)
    # A true 95% falls under 25 of 30 once in 300 times.
    assert min(found[name] for name in ("rated", "speed", "upward", "depth")) > 0.83
    if CASES[case][1]:
        assert min(found["migrates"], found["azimuth"]) > 0.83
    else:
        assert found["migrates"] < 0.17
    assert found["spreads"] > 0.83 if case == "Diffusing" else found["spreads"] < 0.17


def test_the_errors_of_a_slope_are_near_those_of_least_squares_for_noise_and_wider_for_a_walk():
    times, noise = np.arange(40.0), np.random.default_rng(0).normal(size=(40, 400))
    slope, covariance = slopes(times, noise + 0.5 * times[:, None])
    exact = np.sum((times - times.mean()) ** 2) ** -0.5
    assert slope.mean() == pytest.approx(0.5, abs=0.003)
    assert 1 < np.median(np.diag(covariance) ** 0.5) / exact < 1.6
    slope, covariance = slopes(times, noise.cumsum(axis=0))
    assert np.mean(np.abs(slope) < 2.02 * np.diag(covariance) ** 0.5) > 0.88


@pytest.mark.parametrize(("east", "north", "azimuth"), [(-1, 0, 270), (0, -1, 180), (-0.6, 0.8, 323)])
def test_a_sinking_swarm_across_the_date_line(east, north, azimuth):
    swarm = moving(at_rest(np.random.default_rng(1), 400), 0.4 * np.array([east, north, 0.75]))
    fields = swarm.fields((-60.0, 180.0))
    assert fields.keys() == MIGRATION.fields.keys()
    assert fields["speed_km_per_day"] == pytest.approx(0.5, abs=0.03)
    assert fields["upward_km_per_day"] == pytest.approx(-0.3, abs=0.02)
    assert fields["azimuth"] == pytest.approx(azimuth, abs=4)
    assert (fields["latitude"], abs(fields["longitude"])) == pytest.approx((-60, 180), abs=0.02)


def test_the_depth_is_that_of_the_swarm_now_active_not_of_a_larger_one():
    random = np.random.default_rng(2)
    old, new = at_rest(random, 800).shifted(days=-2), at_rest(random, 150).shifted([4, 0, 3])
    fields = old.joined(new).fields()
    assert fields["depth_km"] == pytest.approx(DEPTH_KM + 3, abs=0.06)
    assert fields["bottom_km"] - fields["top_km"] == pytest.approx(2 * 1.28 * np.hypot(0.15, 0.06), rel=0.25)


def test_no_swarm_has_no_depth_and_one_burst_has_no_speed():
    swarm = at_rest(np.random.default_rng(3), 200)
    assert migration_fields([], [], [], [], np.empty((0, 3))) == {"events": 0}
    assert Swarm(*(each[:19] for each in swarm)).fields() == {"events": 19}
    assert swarm.joined(Swarm(*(each[:1] for each in swarm)).shifted(days=45)).fields() == {"events": 0}
    assert swarm._replace(position_km=swarm.position_km * 200).fields().keys() == {"events"}
    burst = swarm._replace(days=np.append(0, np.linspace(5, 5.01, 199)))
    assert "depth_km" in (fields := burst._replace(days=burst.days.round(1)).fields())
    assert "speed_km_per_day" not in fields


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(1, 130), *[st.sampled_from([0, 1e-4, 1, 30])] * 3, st.sampled_from([0, 0.1, np.nan, np.inf])
)
def test_every_field_is_finite_and_inside_its_bounds(count, days, across, down, error_km):
    swarm = moving(at_rest(np.random.default_rng(count), count))
    places_km = swarm.position_km * [across, across, down]
    fields = Swarm(swarm.days * days, places_km, np.full((count, 3), error_km)).fields()
    assert np.isfinite(list(fields.values())).all()
    for lower in (name for name in fields if "_lower" in name):
        assert fields[lower] <= fields[lower.replace("_lower", "")] <= fields[lower.replace("lower", "upper")]


def test_axial_seamount_rests_before_its_eruption_and_migrates_during_the_intrusion(shared_data):
    with gzip.open(shared_data / "driven/axial2015_events.csv.gz", "rt") as file:
        rows = list(csv.DictReader(file))
    time_us = np.array([parse_time(row["time"]) for row in rows])
    places = np.array([(row["latitude"], row["longitude"], row["depth"]) for row in rows], float)

    def migrates(start, hours):
        ends = np.searchsorted(time_us, parse_time(start) + np.array(hours) * 3.6e9)
        errors_km = np.tile([0.3, 0.3, 0.5], (1000, 1))
        found = [migration_fields(time_us[n - 1000 : n], *places[n - 1000 : n].T, errors_km) for n in ends]
        return [fields for fields in found if fields.get("speed_lower_km_per_day")]

    assert len(migrates("2015-04-01T00:00Z", range(0, 22 * 24, 12))) <= 4
    during = migrates("2015-04-24T06:00Z", np.arange(0, 3, 0.1))
    assert len(during) >= 3
    assert np.median([fields["speed_km_per_day"] for fields in during]) > 10
