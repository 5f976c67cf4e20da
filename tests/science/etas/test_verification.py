import math

import numpy as np
import pytest
from scipy import special, stats

from monitor.science.etas import verification

LAWS = [stats.poisson(0.1), stats.poisson(7.5), stats.nbinom(2, 0.3), stats.nbinom(3, 0.01)]


def chances_of(law):
    return law.pmf(np.arange(law.isf(1e-13) + 1))


@pytest.mark.parametrize("mean", [0.01, 3.0, 900.0])
def test_poisson_scores_match_their_closed_forms(mean):
    law, chances = stats.poisson(mean), verification.poisson(mean)
    for observed in (0, round(mean), round(1.2 * mean) + 3, round(3 * mean) + 50):
        spread = mean * (special.ive(0, 2 * mean) + special.ive(1, 2 * mean))
        exact = (observed - mean) * (2 * law.cdf(observed) - 1) + 2 * mean * law.pmf(observed) - spread
        assert verification.crps(chances, observed) == pytest.approx(exact, rel=1e-6)
    assert verification.log_score(chances, round(mean) + 2) == pytest.approx(law.logpmf(round(mean) + 2))


@pytest.mark.parametrize("observed", [0, 4, 30])
def test_the_crps_of_a_negative_binomial_matches_its_closed_form(observed):
    n, p = 2, 0.3
    law, shifted = stats.nbinom(n, p), stats.nbinom(n + 1, p)
    spread = special.hyp2f1(n + 1, 0.5, 2, -4 * (1 - p) / p**2)
    exact = observed * (2 * law.cdf(observed) - 1)
    exact -= n * (1 - p) / p**2 * (p * (2 * shifted.cdf(observed - 1) - 1) + spread)
    assert verification.crps(chances_of(law), observed) == pytest.approx(exact)


@pytest.mark.parametrize("law", LAWS)
def test_the_number_test_fails_just_outside_the_range(law):
    chances = chances_of(law)
    lower, upper = map(int, law.interval(0.95))
    for observed in {max(lower - 1, 0), lower, upper, upper + 1, 10**6}:
        test = verification.number_test(chances, observed)
        assert test == pytest.approx((law.sf(observed - 1), law.cdf(observed)), abs=1e-9)
        assert (test.too_few, test.too_many) == (observed < lower, observed > upper)


@pytest.mark.parametrize("law", LAWS)
def test_ranks_are_uniform_only_for_the_true_law(law):
    rng, chances = np.random.default_rng(0), chances_of(law)

    def p_value(counts):
        ranks = [verification.number_test(chances, count).rank(rng.random()) for count in counts]
        return stats.kstest(ranks, "uniform").pvalue

    counts = law.rvs((2, 2000), random_state=rng)
    assert p_value(counts[0]) > 0.01 > p_value(counts.sum(axis=0))


@pytest.mark.parametrize("law", LAWS)
def test_a_sample_scores_nearly_as_its_law_does(law):
    rng, exact = np.random.default_rng(1), chances_of(law)
    runs = verification.histogram(law.rvs(2000, random_state=rng))
    plain, smooth = verification.sampled(runs), verification.smoothed(runs)
    assert (plain.sum(), smooth.sum()) == pytest.approx((1, 1))
    log_score = exact @ [verification.log_score(smooth, count, 2000) for count in range(len(exact))]
    assert 0 < -stats.entropy(exact) - log_score < 0.03
    sample_crps, law_crps = (
        exact @ [verification.crps(chances, count) for count in range(len(exact))]
        for chances in (plain, exact)
    )
    assert sample_crps == pytest.approx(law_crps, rel=0.005)


def test_bins_are_exact_to_twenty_and_narrow_beyond():
    edges = verification.BIN_EDGES
    assert edges[:22].tolist() == list(range(22))
    assert (np.diff(edges[20:]) <= 0.05 * edges[20:-1] + 1).all()


def test_a_count_that_nothing_reached_costs_a_sample_and_a_closed_form_the_same():
    sample = verification.smoothed(verification.histogram(np.zeros(99, dtype=np.int64)))
    for chances in (sample, verification.poisson(0.01)):
        assert verification.log_score(chances, 48, 99) == pytest.approx(-math.log(100 * 49 * 50))
    total = sum(math.exp(verification.log_score(sample, count, 99)) for count in range(10_000))
    assert total == pytest.approx(1, abs=2e-6)
