from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.science import Observations, fit_etas
from monitor.science.etas import stationary
from monitor.science.etas.observations import EVENT, lay_nodes
from monitor.science.etas.parameters import Parameters
from tests.support import catalogs, simulation
from tests.support.direct_etas import direct_log_likelihood


def recursion(data, until_days, *parameters):
    nodes = lay_nodes(data, data.before_all_days, until_days, np.array([until_days]))
    rates, integrals = stationary.rates_and_integrals(Parameters(*parameters), data.before_all_days, nodes)
    return np.log(rates[nodes.kind == EVENT]).sum() - integrals.sum()


def test_sapps_free_maximum_on_miyagi(shared_data):
    fit = fit_etas(catalogs.miyagi(shared_data), 18.68, "stationary")
    mu, k, c, alpha, p = fit.parameters.values()
    assert (fit.events, fit.log_likelihood) == (536, pytest.approx(1806.3088014864, abs=1e-4))
    at_magnitude_6_2 = k * np.exp(alpha * 3.7)
    assert (mu, at_magnitude_6_2, c, alpha, p) == pytest.approx(
        (1.18032, 68.41617, 0.0490276, 2.8196, 1.051735), rel=1e-3
    )


@pytest.mark.parametrize(
    ("rows", "parameters", "log_likelihood"),
    [
        (1000, (3.1886265, 0.015482209, 1.0719983e-4, 0.84276451, 0.96494436), 611.3100977),
        (5000, (2.0095126, 0.025915646, 8.7284103e-5, 1.1389642, 0.89064143), 4776.6853904),
        (20000, (2.0456049, 0.016000609, 1.4344147e-4, 1.4765456, 0.93216343), 21049.3871067),
    ],
)
def test_sapps_fits_to_san_jacinto(shared_data, rows, parameters, log_likelihood):
    data = catalogs.observations(shared_data / "etas" / "earthquakenpp_sanjac.csv.gz", 1.0, "2008-01-01")
    fit = fit_etas(data, data.time_days[rows - 1], "stationary")
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-3)
    assert tuple(fit.parameters.values()) == pytest.approx(parameters, rel=1e-3)


@given(st.integers(0, 99), st.floats(-4.5, 0), st.floats(0, 2.5), st.sampled_from([0.6, 0.93, 1.0, 1.1, 1.7]))
def test_the_recursion_is_the_double_sum_with_history_ties_and_a_gap(seed, log_c, alpha, p):
    days, excess = simulation.plain_etas(np.random.default_rng(seed), 1.0, 100.0)
    days = np.round(days, 2) + 0.001
    data = Observations(days, excess, 0.0, 20.0, np.array([[50.0, 53.0]]))
    parameters = (0.7, 0.02 * 10 ** (log_c * max(p - 1, 0)), 10**log_c, alpha, p)
    direct = direct_log_likelihood(days, excess, [(20, 50), (53, 100)], *parameters)
    assert recursion(data, 100.0, *parameters) == pytest.approx(direct, rel=1e-6)


def test_the_fit_depends_on_neither_the_origin_nor_the_start(shared_data, monkeypatch):
    data = catalogs.miyagi(shared_data)
    usual = fit_etas(data, 18.68, "stationary")
    shifted = replace(data, time_days=data.time_days + 40_000, start_days=40_000.01)
    assert fit_etas(shifted, 40_018.68, "stationary").parameters == pytest.approx(usual.parameters, rel=1e-3)
    for start in [(-12, 0.1, 0.5), (2, 4.0, 2.5), (-3, 0.0, 1.0)]:
        monkeypatch.setattr(stationary, "_STARTS", np.array([start], dtype=float))
        assert fit_etas(data, 18.68, "stationary").log_likelihood == pytest.approx(
            usual.log_likelihood, abs=1e-5
        )


def test_standard_errors_cover_the_truth():
    truth = {"mu": 1.0, "k": 0.015, "c": 0.005, "alpha": 1.4, "p": 1.15}
    covered = []
    for seed in range(60):
        days, excess = simulation.plain_etas(np.random.default_rng(seed), end_days=2000.0, **truth)
        fit = fit_etas(Observations(days, excess, 0.0, 0.0), 2000.0, "stationary")
        covered.append([abs(fit.parameters[n] - truth[n]) < 1.96 * fit.standard_errors[n] for n in truth])
    assert np.mean(covered, axis=0).min() >= 0.85
    assert 0.91 <= np.mean(covered) <= 0.99


def test_evenly_spaced_events_have_no_aftershocks():
    fit = fit_etas(Observations(np.arange(100) + 0.5, np.full(100, 2.0), 2.0, 0.0), 100.0, "stationary")
    assert (fit.parameters["mu"], fit.parameters["k"], fit.log_likelihood) == pytest.approx((1, 0, -100))
    assert np.isnan(fit.standard_errors["p"])
    assert fit.standard_errors["mu"] == pytest.approx(0.1)
