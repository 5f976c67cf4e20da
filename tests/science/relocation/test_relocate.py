from dataclasses import replace

import numpy as np
import pytest

from monitor.numeric import Z_95
from monitor.records.ellipsoid import moved
from monitor.science.relocation.method import Method, Stage
from monitor.science.relocation.results import Reason
from tests.support.relative import WRONG_MODEL, offsets_km, sequence, spoilt


def errors_m(swarm, result):
    return np.linalg.norm(swarm.misses_km(result), axis=1) * 1e3


def reasons(result):
    return {each.id: each.reason for each in result.dropped}


@pytest.mark.parametrize(
    ("settings", "most_m"),
    [
        ({}, 70),
        ({"outliers": 0.05}, 70),
        ({"correlated": True}, 15),
        ({"correlated": True, "has_picks": False}, 15),
    ],
)
def test_the_truth_is_found_and_the_stated_errors_cover_it(settings, most_m):
    misses, errors = [], []
    for seed in range(3):
        swarm = sequence(seed, **settings)
        result = swarm.relocated()
        assert not result.dropped
        misses.append(swarm.misses_km(result))
        errors.append(result.error_km)
    miss_km, error_km = np.vstack(misses), np.vstack(errors)
    assert np.median(np.linalg.norm(miss_km, axis=1)) * 1e3 < most_m
    assert np.mean(np.abs(miss_km) < Z_95 * error_km) > 0.9
    assert np.std(miss_km / error_km) > 0.6  # nor are they padded


def test_a_cluster_keeps_its_listed_centroid():
    result = sequence(3, 20).relocated(draws=0)
    shifts_km = offsets_km(result.listed, result.events)
    assert np.abs(shifts_km).mean() > 0.2
    assert shifts_km.mean(axis=0) == pytest.approx([0, 0, 0], abs=0.002)
    assert np.isnan(result.error_km).all()


def test_a_wrong_model_hardly_changes_relative_places():
    swarm = sequence(4)._replace(model=WRONG_MODEL)
    assert np.median(errors_m(swarm, swarm.relocated(draws=0))) < 70


def test_the_order_of_the_picks_does_not_matter():
    swarm = sequence(5, 15)
    shuffled = swarm._replace(
        arrivals=swarm.arrivals[np.random.default_rng(0).permutation(len(swarm.arrivals))]
    )
    one, other = swarm.relocated(), shuffled.relocated()
    assert np.abs(offsets_km(one.events, other.events)).max() < 1e-6
    assert one.error_km == pytest.approx(other.error_km)


def test_a_swarm_across_the_date_line_is_one_cluster():
    def on_the_line(truth, stations):
        return tuple(
            replace(each, longitude=(each.longitude - 134.37) % 360 - 180) for each in (truth, stations)
        )

    swarm = sequence(6, 20, place=on_the_line)
    result = swarm.relocated(draws=0)
    assert np.ptp(result.events.longitude) > 359
    assert result.cluster.tolist() == [1] * 20
    assert np.median(errors_m(swarm, result)) < 70


def test_distant_groups_are_solved_apart_and_a_loner_is_dropped():
    def spread(truth, stations):
        east_km = np.select([np.arange(len(truth)) < 8, np.arange(len(truth)) == 8], [16.0, -16.0])
        latitude, longitude = moved(truth.latitude, truth.longitude, east_km, 0 * east_km)
        return replace(truth, latitude=latitude, longitude=longitude), stations

    swarm = sequence(7, 24, place=spread)
    result = swarm.relocated(draws=0)
    assert reasons(result) == {"9": Reason.NO_NEIGHBOUR}
    assert result.cluster.tolist() == [2] * 8 + [1] * 15
    assert np.median(errors_m(swarm, result)) < 70


def test_each_event_that_cannot_be_placed_is_dropped_with_its_reason():
    swarm = sequence(8, 20)
    picks, listed = swarm.arrivals, swarm.listed
    picks = spoilt(np.random.default_rng(0), picks, picks.event_id == "3")
    is_few = (picks.event_id == "2") & (np.cumsum(picks.event_id == "2") > 4)
    listed = replace(listed, depth_km=np.where(listed.id == "4", np.nan, listed.depth_km))
    swarm = swarm._replace(arrivals=picks[(picks.event_id != "1") & ~is_few], listed=listed)
    result = swarm.relocated(draws=0)
    expected = Reason.NO_DATA, Reason.FEW_READINGS, Reason.LOST_LINKS, Reason.NO_START
    assert reasons(result) == dict(zip("1234", expected, strict=True))
    assert errors_m(swarm, result).max() < 150


def test_an_event_listed_far_off_is_drawn_in():
    swarm = sequence(9, 20)
    swarm = swarm._replace(
        listed=replace(swarm.listed, depth_km=swarm.listed.depth_km + 7 * (swarm.listed.id == "5"))
    )
    result = swarm.relocated(draws=0)
    assert not result.dropped
    assert errors_m(swarm, result)[result.events.id == "5"] < 150


def test_no_event_is_left_above_the_ground():
    def shallow(truth, stations):
        return replace(truth, depth_km=truth.depth_km - 9), stations

    swarm = sequence(10, 25, place=shallow)
    result = swarm.relocated(draws=0)
    assert len(result.events) >= 20
    assert result.events.depth_km.min() >= swarm.arrivals.depth_km.min()


def test_events_with_one_id_are_refused():
    swarm = sequence(11, 5)
    with pytest.raises(ValueError, match="id of its own"):
        swarm._replace(listed=swarm.listed[np.array([0, 0, 1])]).relocated()


@pytest.mark.parametrize(
    "make", [lambda: Method(neighbours=0), lambda: Method(damping_km=np.nan), lambda: Stage(cut=-1)]
)
def test_senseless_settings_are_refused(make):
    with pytest.raises(ValueError, match="above zero"):
        make()
