import numpy as np
import pytest

from monitor.numeric import Z_95
from monitor.records import Catalog, Event
from monitor.science.relocation.results import Dropped, Reason
from monitor.science.relocation.single import relocate_one
from tests.support.relative import offsets_km, sequence, spoilt


def placed(swarm, row, own=None):
    """Among the others, at their true places."""
    event, picks = swarm.listed[row : row + 1], swarm.arrivals
    is_own = picks.event_id == event.id[0]
    return relocate_one(event, own or picks[is_own], swarm.truth, picks[~is_own], swarm.model)


@pytest.mark.parametrize("outliers", [0, 0.05])
def test_a_new_event_is_placed_within_its_stated_errors(outliers):
    swarm = sequence(0, 60, outliers=outliers)
    found = [placed(swarm, row) for row in range(60)]
    miss_km = offsets_km(swarm.truth, Catalog.from_events(Event(*each[:4]) for each in found))
    assert np.median(np.linalg.norm(miss_km, axis=1)) < 0.07
    sigmas = miss_km / [each.error_km for each in found]
    assert np.mean(np.abs(sigmas) < Z_95) > 0.9
    assert sigmas.std() > 0.6


def test_picks_that_fit_no_place_give_none():
    swarm = sequence(1, 20)
    own = swarm.arrivals[swarm.arrivals.event_id == "1"]
    found = placed(swarm, 0, spoilt(np.random.default_rng(0), own, np.ones(len(own), bool)))
    assert found == Dropped("1", Reason.LOST_LINKS)


def test_too_few_picks_or_no_neighbour_is_said():
    swarm = sequence(2, 10)
    own = swarm.arrivals[swarm.arrivals.event_id == "1"]
    assert placed(swarm, 0, own[:4]) == Dropped("1", Reason.FEW_READINGS)
    assert placed(swarm._replace(truth=swarm.truth[:1]), 0) == Dropped("1", Reason.NO_NEIGHBOUR)
