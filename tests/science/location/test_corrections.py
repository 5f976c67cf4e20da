from dataclasses import replace

import numpy as np
import pytest

from monitor.science.location.corrections import locate_all
from monitor.science.location.hypocentre import locate
from monitor.science.location.simulation import MODEL
from tests.support.located import SPREAD_OUT, covers, miss_km, neighbours_covered, sequence


@pytest.fixture(scope="module")
def cluster():
    truth, arrivals = sequence(0, 20)
    return truth, arrivals, locate_all(arrivals, MODEL)


def test_corrections_cut_the_rms_threefold_and_sharpen_a_cluster(cluster):
    truth, _, located = cluster
    before, after = np.array(located.rounds)[[0, -1], :2]
    assert (after < before / 3).all()
    assert located.corrections.scatter_s == pytest.approx(0.01, rel=0.2)
    misses = np.array([miss_km(each, located.hypocentres[each.id]) for each in truth])
    assert np.median(np.linalg.norm(misses - misses.mean(axis=0), axis=1)) < 0.07
    assert np.mean(neighbours_covered(truth, located.hypocentres)) > 0.85


def test_one_event_alone_gets_the_same_hypocentre(cluster):
    _, arrivals, located = cluster
    alone = locate(arrivals.by_event()["3"], MODEL, located.corrections, rules=located.rules)
    among = located.hypocentres["3"]
    assert (alone.time_us, alone.latitude, alone.depth_km) == (among.time_us, among.latitude, among.depth_km)
    assert (alone.covariance == among.covariance).all()


@pytest.mark.parametrize(("rounds", "fault"), [(2, {}), (0, SPREAD_OUT)], ids=["compact", "spread out"])
def test_the_errors_cover_the_truth_despite_delays(rounds, fault):
    covered, relative = [], []
    for seed in range(8):
        truth, arrivals = sequence(seed, 7, **fault)
        found = locate_all(arrivals, MODEL, rounds=rounds).hypocentres
        covered += [covers(each, found[each.id]) for each in truth]
        relative += [
            abs(miss_km(each, found[each.id])[2]) < found[each.id].relative_errors.depth_km for each in truth
        ]
    assert np.mean(covered, axis=0).min() >= 0.8  # eight networks are few
    if rounds and not fault:
        assert np.mean(relative) < 0.5, "the relative errors alone would have done"


def test_a_few_events_get_no_corrections_and_keep_their_rms():
    located = locate_all(sequence(1, 4)[1], MODEL, rounds=3)
    assert (len(located.corrections), len(located.rounds)) == (0, 1)
    assert located.rounds[0].s_rms_s > 0.1


def test_a_clock_that_is_seconds_out_is_corrected_and_wild_picks_are_not(cluster):
    _, arrivals, plain = cluster
    late_us = 3_000_000 * (arrivals.site == "XX.S02") + 2_000_000 * (np.arange(len(arrivals)) % 37 == 0)
    located = locate_all(replace(arrivals, time_us=arrivals.time_us + late_us), MODEL)
    change_s = located.corrections.delay_s - plain.corrections.delay_s
    assert change_s == pytest.approx(3.0 * (located.corrections.site == "XX.S02"), abs=0.2)
    assert max(located.rounds[-1][:2]) < 0.012
    assert located.rounds[-1].rejected == pytest.approx(len(arrivals) / 37, abs=2)


def test_nothing_to_locate_is_no_error(cluster):
    arrivals = cluster[1]
    assert locate_all(arrivals[:0], MODEL).hypocentres == {}
    assert list(locate_all(arrivals[:2], MODEL).not_located) == ["1"]
