from functools import cache

import numpy as np
import pytest
from scipy.integrate import trapezoid

from monitor.science import Observations, fit_etas
from tests.support.varying_etas import END_DAYS, KERNEL, TRUTHS, varying_etas

C, ALPHA, P = KERNEL.values()
SEEDS = range(3)


def fit_of(days, excess, start_days=0.0, end_days=END_DAYS, gaps=()):
    data = Observations(np.array(days), np.array(excess), 0.0, start_days, np.reshape(gaps, (-1, 2)))
    return fit_etas(data, end_days, "nonstationary", **KERNEL)


@cache
def simulated(truth, seed):
    days, excess, is_background = varying_etas(np.random.default_rng(seed), *TRUTHS[truth])
    return fit_of(days, excess), is_background


def typical(truth, curve, days, seeds=SEEDS):
    fits = [simulated(truth, seed)[0] for seed in seeds]
    return np.mean([np.interp(days, fit.knot_days, getattr(fit, curve).value) for fit in fits], axis=0)


def direct_rate(fit, data, days):
    weights = np.interp(data.time_days, fit.knot_days, fit.k.value) * np.exp(ALPHA * data.magnitude)
    lags = np.maximum(days[:, None] - data.time_days, 0)
    return np.interp(days, fit.knot_days, fit.mu.value) + ((lags > 0) * (lags + C) ** -P) @ weights


def direct_log_likelihood(fit, data, windows):
    days, total = data.time_days, 0.0
    weights = np.interp(days, fit.knot_days, fit.k.value) * np.exp(ALPHA * data.magnitude)
    for start, end in windows:
        total += np.log(direct_rate(fit, data, days[(days >= start) & (days <= end)])).sum()
        corners = np.clip([start, *fit.knot_days, end], start, end)
        total -= trapezoid(np.interp(corners, fit.knot_days, fit.mu.value), corners)
        first, last = ((np.maximum(edge - days, 0) + C) ** (1 - P) / (1 - P) for edge in (start, end))
        total -= weights @ (last - first)
    return total


@pytest.mark.parametrize(("truth", "days"), [("mu pulse", [20, 50, 80]), ("mu step", [25, 75])])
def test_a_change_in_the_background_is_found_and_not_mistaken_for_productivity(truth, days):
    mu, k = (curve(np.array(days)) for curve in TRUTHS[truth])
    assert typical(truth, "mu", days) == pytest.approx(mu, rel=0.25)
    assert typical(truth, "k", days) == pytest.approx(k, rel=0.25)
    details = simulated(truth, 0)[0].details
    assert details["abic"] < details["abic_constant"] - 20


def test_a_change_in_productivity_is_found_and_not_mistaken_for_background():
    # The low K0 rests on some thirty aftershocks a catalog, so it takes more catalogs.
    assert typical("k step", "k", [20, 80], range(6)) == pytest.approx([0.006, 0.027], rel=0.3)
    assert typical("k step", "mu", [20, 80]) == pytest.approx([4, 4], rel=0.2)


@pytest.mark.parametrize("seed", SEEDS)
def test_plain_etas_gives_flat_curves(seed):
    fit, _ = simulated("plain", seed)
    assert abs(fit.details["abic"] - fit.details["abic_constant"]) < 4.5
    assert max(curve.value.max() / curve.value.min() for curve in (fit.mu, fit.k)) < 1.5


@pytest.mark.parametrize(("name", "index"), [("mu", 0), ("k", 1)])
def test_the_bands_cover_the_truth_without_being_wide(name, index):
    covered, widths = [], []
    for truth, curves in TRUTHS.items():
        for fit, _ in (simulated(truth, seed) for seed in SEEDS):
            curve, true = getattr(fit, name), curves[index](fit.knot_days)
            covered.append(np.mean((curve.lower <= true) & (true <= curve.upper)))
            widths.append(np.median(curve.upper / curve.lower))
    assert np.mean(covered) > 0.92
    assert np.median(widths) < 2.7


def test_declustering_probabilities_match_the_true_labels():
    fits, labels = zip(*(simulated(truth, seed) for truth in TRUTHS for seed in SEEDS), strict=True)
    chances = np.concatenate([fit.trace(fit.data, END_DAYS).background_probability for fit in fits])
    fifths = np.minimum(chances * 5, 4).astype(int)
    misses = np.bincount(fifths, chances - np.concatenate(labels)) / np.bincount(fifths)
    assert np.abs(misses).max() < 0.05


def test_likelihood_rate_and_score_are_the_direct_sums_with_history_ties_and_a_gap():
    days, excess, _ = varying_etas(np.random.default_rng(7), *TRUTHS["both"])
    days = days.round(2) + 0.001
    assert (np.diff(days) == 0).sum() > 20
    fit = fit_of(days, excess, 10.0, 40.0, gaps=[20, 24])
    data = Observations(days, excess, 0.0, 10.0, fit.data.gaps_days)
    assert fit.log_likelihood == pytest.approx(
        direct_log_likelihood(fit, data, [(10, 20), (24, 40)]), rel=1e-6
    )
    times = np.sort([*np.linspace(10, 40, 50), *days[(days > 10) & (days < 40)]])
    assert fit.rate_per_day(times) == pytest.approx(direct_rate(fit, data, times), rel=1e-5)

    # Beyond the last knot the direct sum holds both curves, as the score must.
    later = direct_log_likelihood(fit, data, [(days[days <= 40][-1] + 1e-12, days[-1])])
    assert fit.score(data, END_DAYS).log_likelihoods.sum() == pytest.approx(later, rel=1e-5)


def test_a_gap_is_not_taken_as_quiet():
    data = simulated("plain", 0)[0].data
    kept = (data.time_days < 30) | (data.time_days > 70)
    fit = fit_of(data.time_days[kept], data.magnitude[kept], gaps=[30, 70])
    assert np.interp(50, fit.knot_days, fit.mu.value) == pytest.approx(4, rel=0.25)


def test_the_time_origin_does_not_matter():
    fit, _ = simulated("mu pulse", 0)
    moved = fit_of(fit.data.time_days + 20_000, fit.data.magnitude, 20_000.0, 20_000 + END_DAYS)
    assert moved.log_likelihood == pytest.approx(fit.log_likelihood, abs=1e-3)
    assert moved.mu.upper == pytest.approx(fit.mu.upper, rel=1e-3)
    assert moved.k.value == pytest.approx(fit.k.value, rel=1e-3)


@pytest.mark.parametrize("days", [[1, 2, 2.1, 5, 7], [3, 3, 3, 3, 3], [0, 0, 4, 10, 10], [4], [10]])
def test_a_few_events_give_wide_bands_and_a_modest_forecast(days):
    fit = fit_of(days, np.zeros(len(days)), end_days=10.0)
    assert fit.parameters["mu"] == pytest.approx(len(days) / 10, rel=0.6)
    for curve in (fit.mu, fit.k):
        assert (curve.lower > 0).all()
        assert (curve.upper > 4 * curve.lower).all()
    assert fit.forecast([1.0], runs=1000)[0].quantile(0.5) <= 2


def test_a_forecast_holds_the_last_background():
    fit, _ = simulated("mu step", 0)
    [forecast] = fit.forecast([10.0], runs=2000)
    assert forecast.mean == pytest.approx(10 * fit.mu.value[-1] / (1 - fit.branching_ratio), rel=0.15)
    assert fit.mu.value[-1] > 1.3 * fit.parameters["mu"]


def test_no_events_and_an_impossible_kernel_are_refused():
    with pytest.raises(ValueError, match="no events"):
        fit_of([-1.0], [0.0])
    with pytest.raises(ValueError, match="p must be from"):
        fit_etas(Observations(np.ones(1), np.zeros(1), 0.0, 0.0), 2.0, "nonstationary", c=0.01, alpha=1, p=9)
