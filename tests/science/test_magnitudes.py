import numpy as np
import pytest
from scipy.special import ndtr

from monitor.science import estimate_completeness
from monitor.science.magnitudes import fit_magnitude_law
from tests.support.simulation import gutenberg_richter


def thinned(rng, count, half_detected, b_value=1.0):
    """Detection rises over a few tenths, and is 98% at 0.3 above `half_detected`."""
    magnitudes = gutenberg_richter(rng, count, b_value, top=8)
    return magnitudes[rng.random(count) < ndtr((magnitudes - half_detected) / 0.15)]


def test_completeness_and_b_value_of_a_thinned_catalog():
    found = estimate_completeness(thinned(np.random.default_rng(0), 200_000, 1.0, b_value=0.9))
    assert 1.1 <= found.magnitude <= 1.4
    assert found.b_value == pytest.approx(0.9, abs=0.04)


def test_a_catalog_cut_where_it_is_complete_is_complete_from_its_cut():
    found = [
        estimate_completeness(2.0 + gutenberg_richter(np.random.default_rng(s), 1000)) for s in range(40)
    ]
    assert np.mean([each.magnitude == 2.0 for each in found]) >= 0.9


def test_two_errors_cover_the_true_b_value():
    found = [estimate_completeness(thinned(np.random.default_rng(s), 8000, 1.0)) for s in range(200)]
    assert np.mean([abs(each.b_value - 1) <= 2 * each.b_value_error for each in found]) >= 0.88
    assert np.median([each.b_value_error for each in found]) < 0.08


@pytest.mark.parametrize(
    "magnitudes", [np.empty(0), np.full(20, 2.0), np.full(500, 2.0), np.full(99, np.nan)]
)
def test_too_little_gives_no_estimate(magnitudes):
    assert estimate_completeness(magnitudes) is None


@pytest.mark.parametrize(("decimals", "step"), [(1, 0.1), (2, 0.01), (6, 0.0)])
def test_the_law_allows_for_rounding(decimals, step):
    magnitudes = np.round(1 + np.random.default_rng(1).exponential(1 / (1.3 * np.log(10)), 200_000), decimals)
    law = fit_magnitude_law(magnitudes[magnitudes >= 1.45], 1.45)
    assert (law.step, law.lowest) == (step, pytest.approx(1.5 if decimals == 1 else 1.45))
    assert law.b_value == pytest.approx(1.3, abs=0.03)


def test_the_law_is_not_misled_by_small_events_lost_for_a_while():
    rng = np.random.default_rng(2)
    magnitudes = np.concatenate([floor + gutenberg_richter(rng, 3000) for floor in (1.5, 1.0, 0.5, 0.0)])
    assert fit_magnitude_law(magnitudes, 0.0).b_value == pytest.approx(1.0, abs=0.05)
