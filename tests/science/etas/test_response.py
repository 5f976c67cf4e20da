import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.drivers import cases
from monitor.science.etas import response
from monitor.science.etas.distance_law import fit_distance_law
from monitor.science.etas.plan import interval_means
from monitor.science.etas.response import MOST_LAG_HOURS, Hourly


def exact_response(beta, decay_per_hour, hours=900):
    driver = np.random.default_rng(0).normal(1, 1, hours + MOST_LAG_HOURS)
    rate = beta * lfilter([1.0], [1.0, -np.exp(-decay_per_hour)], driver)[MOST_LAG_HOURS:]
    return Hourly(np.arange(1, hours + 1) / 24, driver, rate, rate, rate)


def test_least_squares_and_the_free_regression_give_back_an_exact_response():
    series = exact_response(1.16e7, 0.078)
    found = response.fit_response(series)
    assert (found.beta, found.decay_per_hour, found.variance_explained) == pytest.approx(
        (1.16e7, 0.078, 1), rel=1e-4
    )
    assert response.lag_coefficients(series) / 1.16e7 == pytest.approx(
        np.exp(-0.078 * np.arange(201)), abs=1e-5
    )


def test_pooling_lies_between_the_swarms():
    pooled = response.fit_response(exact_response(1.0, 0.078), exact_response(2.0, 0.078))
    assert (pooled.beta, pooled.decay_per_hour) == pytest.approx((1.5, 0.078), rel=1e-3)


def test_hourly_means_weigh_each_value_by_the_interval_that_it_ends():
    means = interval_means(np.array([0, 0.5, 2.0]), np.array([99.0, 4.0, 2.0]), np.arange(-1.0, 4))
    assert means == pytest.approx([0, 3, 2, 0])


def test_basel_has_the_published_lag_and_decay(shared_data):
    _, data = next(cases())
    series = response.hourly(data, 414 / 24)
    counts = response.correlations(series)["events"]
    assert counts.best == (pytest.approx(0.88, abs=0.01), 12)
    assert counts.values[counts.lead_hours == 0] == pytest.approx(0.79, abs=0.01)
    assert response.correlations(series)["background"].best[0] > counts.best[0]
    assert response.fit_response(series).decay_per_hour == pytest.approx(0.047, rel=0.5)


def test_the_distance_law_is_recovered():
    distance_km = np.linspace(12, 20, 8)
    betas = 2 - 5 / (distance_km - 8) + np.random.default_rng(1).normal(0, 0.01, 8)
    law = fit_distance_law(distance_km, betas)
    assert [law.beta(d) for d in (13, 16, 19)] == pytest.approx(
        [2 - 5 / (d - 8) for d in (13, 16, 19)], abs=0.02
    )
    assert law.beta(8.0) == law.beta(12.0)


def test_scatter_alone_seldom_gives_a_law_and_few_swarms_never():
    rng = np.random.default_rng(2)
    laws = [fit_distance_law(rng.uniform(10, 20, 8), rng.normal(1.16, 0.14, 8)) for _ in range(60)]
    assert np.mean([law.b != 0 for law in laws]) < 0.1
    few = fit_distance_law(np.array([10.0, 12, 14]), np.array([1.0, 2, 3]))
    assert (few.b, few.beta(11)) == (0, 2)
