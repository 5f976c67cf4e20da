import numpy as np
import pytest
from scipy import stats

from monitor.science import Observations, fit_etas
from monitor.science.etas import filter, omori, parameters
from monitor.science.etas.forecast import forecast
from monitor.science.etas.parameters import Belief, Model
from monitor.science.etas.simulators import FilterSimulator
from monitor.science.magnitudes import MagnitudeLaw
from tests.support import simulation

STATIONARY = Model("stationary")


def forecast_with_known(mu, k, history, horizon_days, c=0.005, alpha=1.6, p=1.15, mu_sd=1e-6, **options):
    """The parameters are given, not fitted. Magnitudes are those of `simulation`, up to 3.4."""
    mean, sd = parameters.PRIOR_MEAN.copy(), np.full(len(parameters.PRIOR_MEAN), 1e-6)
    mean[:5] = np.log(mu), np.log(k * np.exp(alpha) * omori.integral(c, p, 30.0)), np.log(c), alpha, p
    sd[0] = mu_sd
    data = Observations(*np.array(history, dtype=float).reshape(-1, 2).T, 0.0, -1.0)
    state = filter.State.initial(data.before_all_days, can_jump=False)
    state = filter.state_at(STATIONARY.parameters(mean), state, data, 0.0)
    options = {"m_max": 3.4, "runs": 40_000, **options}
    simulator = FilterSimulator(STATIONARY, Belief(mean, np.diag(sd**2)), state)
    return forecast(simulator, MagnitudeLaw(0.0, 0.1, 1.0, 1e9), [horizon_days], 0.0, **options)[0]


def test_without_aftershocks_the_forecast_is_poisson():
    found = forecast_with_known(3.0, 1e-6, [], 2.0, magnitudes=[1.0, 3.3, 3.5])
    assert found.mean == pytest.approx(6, rel=0.01)
    assert [found.quantile(share) for share in (0.025, 0.5, 0.975)] == list(
        stats.poisson.ppf([0.025, 0.5, 0.975], 6)
    )
    assert 1 - found.chance_of_any == pytest.approx(np.exp(-6), rel=0.25)
    shares = (10.0 ** -np.array([1.0, 3.3, 3.5]) - 10**-3.5) / (1 - 10**-3.5)
    assert list(found.probabilities.values()) == pytest.approx(-np.expm1(-6 * shares), rel=0.02, abs=1e-12)


def test_cascades_match_an_independent_simulation():
    rng, counts, largest = np.random.default_rng(0), [], []
    for _ in range(4000):
        lags, _ = simulation.omori_lags(rng, np.array([0.015 * np.exp(1.6 * 3.0)]), 0.005, 1.15, 5.1)
        days = np.append(lags[lags > 0.1] - 0.1, rng.uniform(0, 5, rng.poisson(2.5)))
        _, excess = simulation.with_aftershocks(
            rng, days, simulation.gutenberg_richter(rng, len(days), top=3.5), 5.0, k=0.015
        )
        counts.append(len(excess))
        largest.append(excess.max(initial=0))
    found = forecast_with_known(0.5, 0.015, [(-0.1, 3.0)], 5.0, magnitudes=[2.0])
    assert stats.ks_2samp(found.counts, counts).pvalue > 0.01
    assert found.mean == pytest.approx(np.mean(counts), rel=0.03)
    assert found.probabilities[2.0] == pytest.approx(np.mean(np.array(largest) > 1.95), abs=0.015)


def test_uncertain_parameters_widen_the_range():
    found = forecast_with_known(100.0, 1e-6, [], 1.0, mu_sd=0.3, runs=4000)
    assert found.counts.std() == pytest.approx(
        np.hypot(10, 100 * np.exp(0.045) * np.sqrt(np.expm1(0.09))), rel=0.15
    )


def test_a_window_that_opens_later_leaves_out_what_came_before():
    assert forecast_with_known(3.0, 1e-6, [], 1.0, lead_days=2.0).mean == pytest.approx(3, rel=0.02)


def test_a_supercritical_fit_is_bounded_and_says_so():
    wild = forecast_with_known(5.0, 0.2, [], 7.0, runs=500)
    assert wild.bounded
    assert wild.counts.max() <= 30 * 35 + 1
    assert not forecast_with_known(5.0, 0.01, [], 7.0, runs=500).bounded


def test_no_chance_is_exactly_zero_or_one():
    assert 0 < forecast_with_known(1e-7, 1e-6, [], 1.0, runs=1000).chance_of_any < 1e-3
    assert (
        0.999 < forecast_with_known(100.0, 1e-6, [], 1.0, runs=1000, magnitudes=[0.5]).probabilities[0.5] < 1
    )


def test_the_seed_reproduces_a_forecast():
    fit = fit_etas(
        Observations(*simulation.plain_etas(np.random.default_rng(1), 1.0, 100.0), 0.0, 0.0), 100.0
    )
    first, again, other = (fit.forecast([7.0], seed=seed, runs=500)[0].counts for seed in (5, 5, 6))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
