import numpy as np
import pytest
from scipy import stats

from monitor.science import Observations, fit_etas, mask_missed_events
from monitor.science.etas.forecast import Forecast, blend
from tests.support import simulation

MODELS = ["stationary", "adaptive", "flexible"]
AWKWARD = {
    "five events": ([1.0, 1.01, 4.0, 7.5, 9.0], [2.0, 0.3, 0.0, 0.5, 0.1]),
    "one event": ([5.0], [0.0]),
    "all at one time": ([3.0] * 30, [0.1] * 30),
    "one magnitude": (np.linspace(0.1, 9.9, 200), np.zeros(200)),
    "a giant": ([1.0, 2.0, 2.001, 9.99], [0.0, 9.0, 0.2, 8.0]),
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("case", list(AWKWARD))
def test_awkward_catalogs_give_finite_answers(case, model):
    days, magnitudes = map(np.array, AWKWARD[case])
    fit = fit_etas(Observations(days, magnitudes, 0.0, 0.0), 10.0, model)
    [found] = fit.forecast([1.0], m_max=9.5, runs=100, magnitudes=[2.0])
    poisson = len(days) * (np.log(len(days) / 10) - 1)
    assert np.isfinite([*fit.parameters.values(), fit.branching_ratio, found.mean]).all()
    assert fit.log_likelihood >= poisson - (1e-6 if model != "adaptive" else 0.05 * len(days) + 8)
    assert 0 < found.probabilities[2.0] < 1


@pytest.mark.parametrize("model", ["stationary", "adaptive"])
@pytest.mark.parametrize("p", [0.85, 1.0001])
def test_slow_decay_and_times_rounded_to_the_minute(model, p):
    days, excess = simulation.plain_etas(np.random.default_rng(0), 2.0, 1500.0, k=0.008, c=0.01, p=p)
    fit = fit_etas(Observations(np.floor(days * 1440) / 1440, excess, 0.0, 0.0), 1500.0, model)
    for name, truth in (("mu", 2.0), ("alpha", 1.6), ("p", p)):
        assert abs(fit.parameters[name] - truth) < 2 * fit.standard_errors[name] < 0.3 * truth


def test_the_adaptive_fit_does_not_depend_on_the_origin():
    days, excess = simulation.plain_etas(np.random.default_rng(1), 1.0, 300.0)
    first, second = (
        fit_etas(Observations(days + shift, excess, 0.0, shift), 300 + shift) for shift in (0.0, 20000.37)
    )
    assert second.log_likelihood == pytest.approx(first.log_likelihood, abs=0.01)
    assert second.parameters == pytest.approx(first.parameters, rel=0.03)


def test_the_branching_ratio_and_declustering_match_the_simulation():
    rng = np.random.default_rng(2)
    background = np.sort(rng.uniform(0, 30_000, 60_000))
    days, excess = simulation.with_aftershocks(
        rng,
        background,
        simulation.gutenberg_richter(rng, 60_000, top=3),
        30_000.0,
        k=0.02,
        p=1.4,
        c=0.05,
        top=3,
    )
    data = Observations(days, excess, 0.0, 0.0)
    fit = fit_etas(data, 30_000.0, "stationary")
    assert fit.branching_ratio == pytest.approx(1 - 60_000 / len(days), abs=0.04)
    chances, is_background = fit.trace(data, 30_000.0).background_probability, np.isin(days, background)
    for low, high in [(0, 0.2), (0.2, 0.6), (0.6, 1)]:
        chosen = (chances > low) & (chances <= high)
        assert is_background[chosen].mean() == pytest.approx(chances[chosen].mean(), abs=0.04)


def test_the_residual_test_passes_etas_and_rejects_what_is_not():
    rng = np.random.default_rng(3)
    plain = Observations(*simulation.plain_etas(rng, 2.0, 1000.0), 0.0, 0.0)
    regular = Observations(rng.gamma(3, 1 / 6, 1900).cumsum(), np.zeros(1900), 0.0, 0.0)
    assert fit_etas(plain, 1000.0, "stationary").residual_test().p_value > 0.05
    assert fit_etas(regular, 900.0, "stationary").residual_test().p_value < 1e-6


def test_events_missed_after_large_ones_need_not_bias_the_fit():
    rng = np.random.default_rng(4)
    parents = np.append(rng.uniform(0, 1000, 1000), [200.0, 500.0, 800.0])
    excess = np.append(simulation.gutenberg_richter(rng, 1000, top=2.5), [4.5, 4.0, 4.2])
    days, excess = simulation.with_aftershocks(rng, parents, excess, 1000.0, 0.006, 0.002, 2.1, 1.1, top=2.5)
    seen = np.ones(len(days), dtype=bool)
    for large in np.flatnonzero(excess >= 4):
        since = np.where(days > days[large], days - days[large], 1e9)
        seen &= excess >= excess[large] - 4.5 - 0.75 * np.log10(since)
    data = Observations(days[seen], excess[seen] + 2, 2.0, 0.0)
    assert fit_etas(data, 1000.0, "stationary").parameters["alpha"] < 1.6
    for fit in (fit_etas(mask_missed_events(data), 1000.0, "stationary"), fit_etas(data, 1000.0, "adaptive")):
        for name, truth in (("mu", 1.0), ("alpha", 2.1), ("p", 1.1)):
            assert abs(fit.parameters[name] - truth) < 2.5 * fit.standard_errors[name] < 0.3 * truth


@pytest.mark.parametrize(("model", "catalogs"), [("stationary", 400), ("adaptive", 200)])
def test_the_rank_histogram_is_flat(model, catalogs):
    rng, ranks = np.random.default_rng(5), []
    for seed in range(catalogs):
        days, excess = simulation.plain_etas(rng, 2.0, 63.0, k=0.018)
        fit = fit_etas(Observations(days, excess, 0.0, 0.0), 60.0, model)
        counts, observed = fit.forecast([3.0], m_max=3.4, runs=400, seed=seed)[0].counts, (days > 60).sum()
        ranks.append((counts < observed).mean() + rng.random() * (counts == observed).mean())
    assert stats.chisquare(np.histogram(ranks, 8, (0, 1))[0]).pvalue > 0.01
    assert np.mean(np.abs(np.array(ranks) - 0.5) < 0.475) == pytest.approx(0.95, abs=0.035)


def test_a_blend_is_the_mixture():
    low, high = Forecast(np.arange(100), {3.0: 0.1}, 0.0), Forecast(np.full(1000, 500), {3.0: 0.5}, 0.1)
    mixed = blend([low, high], [0.8, 0.2])
    assert mixed.mean == pytest.approx(0.8 * 49.5 + 0.2 * 500)
    assert (mixed.quantile(0.4), mixed.quantile(0.81)) == (49, 500)
    assert (mixed.probabilities[3.0], mixed.bounded_share) == pytest.approx((0.18, 0.02))
