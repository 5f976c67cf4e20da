from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lfilter

from monitor.formats import read_file, read_series
from monitor.science import Observations, Plan, fit_etas
from monitor.science.etas import driver
from monitor.times import DAY_US, parse_time
from tests.support import catalogs, simulation


def driven_swarms(seed, beta=1.0, decay_per_hour=0.078):
    """The paper's model: each hour's background is beta times the decayed sum of the hourly increments."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * 120)
    increments = np.repeat(rng.exponential(3, 240) * (rng.random(240) < 0.25), 12)
    rate = 0.5 + beta * lfilter([1.0], [1.0, -np.exp(-decay_per_hour)], increments)
    days = simulation.poisson_times(rng, hours / 24, rate)
    days, excess = simulation.with_aftershocks(
        rng, days, simulation.gutenberg_richter(rng, len(days), top=3), 120.0
    )
    return Observations(days, excess, 0.0, 0.0, driver_days=hours / 24, driver_value=increments)


def test_the_response_and_the_integral_of_its_positive_part():
    hours = np.linspace(0, 60, 60_001)
    for start, value in [(5.0, -1.0), (-5.0, 1.0), (1.0, 2.0), (-1.0, -2.0), (3.0, 0.0)]:
        response = value / 0.078 + (start - value / 0.078) * np.exp(-0.078 * hours)
        area = cumulative_trapezoid(np.maximum(response, 0), hours / 24)[-1]
        assert driver.relax(start, value, 0.078, 2.5) == pytest.approx((response[-1], area), rel=1e-6)


def test_the_fit_gives_back_beta_and_the_decay_in_any_unit():
    data = driven_swarms(0)
    fit = fit_etas(data, 120.0, "driven")
    assert fit.parameters["decay_per_hour"] == pytest.approx(0.078, rel=0.15)
    assert fit.parameters["beta"] == pytest.approx(1.0, rel=0.2)
    in_strain = fit_etas(replace(data, driver_value=data.driver_value * 1e-9), 120.0, "driven")
    assert in_strain.parameters["beta"] == pytest.approx(fit.parameters["beta"] * 1e9, rel=0.02)


def test_a_true_driver_helps_and_a_false_one_does_no_harm():
    data = driven_swarms(1)
    unrelated = replace(data, driver_value=driven_swarms(2).driver_value)

    def score(observed, model):
        return fit_etas(observed, 60.0, model).score(observed, 120.0).log_likelihoods.mean()

    adaptive = score(data, "adaptive")
    assert score(data, "driven") > adaptive + 0.05
    assert score(unrelated, "driven") > adaptive - 0.02


def test_a_forecast_reads_no_later_sample():
    data = driven_swarms(3)
    changed = replace(data, driver_value=np.where(data.driver_days > 50.01, 99.0, data.driver_value))
    first, second = (fit_etas(each, 50.01, "driven").forecast([1.0], runs=500)[0] for each in (data, changed))
    assert np.array_equal(first.counts, second.counts)


def test_at_basel_the_injection_explains_what_stationary_etas_cannot(shared_data):
    start = "2006-12-02T18:18:33"
    data = catalogs.observations(shared_data / "driven" / "basel2006_events.csv", 0.9, start)
    rates = read_series(read_file(shared_data / "driven" / "basel2006_injection.csv.gz"), "injection").records
    data = replace(data, driver_days=(rates.time_us - parse_time(start)) / DAY_US, driver_value=rates.value)
    driven = fit_etas(data, 17.0, "driven")
    assert driven.log_likelihood > fit_etas(data, 17.0, "stationary").log_likelihood + 20
    assert driven.parameters["decay_per_hour"] == pytest.approx(0.048, rel=0.25)


@pytest.mark.parametrize("plan", [([61.0], [4.0]), ([60.5, 70.0], [4.0, 0.0]), ([60.25, 60.5], [0.0, 9.0])])
def test_a_forecast_follows_the_plan(plan):
    rng, hours = np.random.default_rng(4), np.arange(24 * 61 + 1)
    increments = np.repeat(rng.exponential(6, 122) * (rng.random(122) < 0.5), 12)[: 24 * 60]
    future = np.array(plan[1])[
        np.minimum(np.searchsorted(plan[0], hours[24 * 60 + 1 :] / 24), len(plan[0]) - 1)
    ]
    increments = np.concatenate(([0], increments, future))
    rate = 0.5 + lfilter([1.0], [1.0, -np.exp(-0.078)], increments)
    days = simulation.poisson_times(rng, hours / 24, rate)
    data = Observations(days, np.zeros(len(days)), 0.0, 0.0, driver_days=hours / 24, driver_value=increments)
    [found] = fit_etas(data, 60.0, "driven").forecast([1.0], Plan(*map(np.array, plan)), m_max=1.0, runs=2000)
    assert found.mean == pytest.approx(np.trapezoid(rate[24 * 60 :], dx=1 / 24), rel=0.1)


def test_only_the_driven_model_takes_a_plan():
    with pytest.raises(ValueError, match="only the driven"):
        fit_etas(driven_swarms(0), 20.0, "adaptive").forecast([1.0], Plan(np.array([21.0]), np.array([0.0])))


def test_a_known_beta_forecasts_the_first_swarm_before_its_events():
    rng, hours = np.random.default_rng(5), np.arange(24 * 100 + 1)
    days, increments = np.sort(rng.uniform(0, 100, 50)), 5.0 * (hours > 24 * 100 - 2)
    data = Observations(days, np.zeros(50), 0.0, 0.0, driver_days=hours / 24, driver_value=increments)
    [found] = fit_etas(data, 100.0, "driven", beta=0.5).forecast(
        [1.0], Plan(np.array([101.0]), np.array([5.0]))
    )
    expected = 0.5 + 0.5 * lfilter([1.0], [1.0, -np.exp(-0.078)], np.full(26, 5.0))[2:].mean()
    assert found.quantile(0.5) == pytest.approx(expected, rel=0.35)


def test_the_resting_rate_follows_a_lasting_fall():
    rng, hours = np.random.default_rng(6), np.arange(24 * 80)
    days = np.sort(np.append(rng.uniform(0, 50, 50 * 100), rng.uniform(50, 80, 30 * 4)))
    magnitudes = simulation.gutenberg_richter(rng, len(days), top=2)
    data = Observations(
        days, magnitudes, 0.0, 0.0, driver_days=hours / 24, driver_value=rng.random(len(hours))
    )
    [found] = fit_etas(data, 70.0, "driven").forecast([1.0], m_max=2.0, runs=2000)
    assert 2 <= found.quantile(0.5) <= 7
