from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.science import Fault, Observations
from monitor.science.ratestate import ratio_integral_days
from monitor.science.slip import link
from monitor.science.slip.episodes import GeodeticStress, find_episodes
from monitor.science.slip.link_likelihood import Likelihood
from tests.support.slip_swarm import STRESSING_MPA_PER_YEAR, slip_swarm

KNOWN_EXACTLY = {"scale_error": 0.0, "stressing_rate_error": 0.0}


def inputs(swarm):
    data = Observations(swarm.event_days, swarm.excess, 0.0, 0.0)
    return data, GeodeticStress(swarm.days, swarm.stress_mpa, swarm.error_mpa)


def fit(swarm, until_days=300.0, **errors):
    return link.fit_a_sigma(*inputs(swarm), until_days, STRESSING_MPA_PER_YEAR, **errors)


def test_the_count_after_a_step_is_dieterichs():
    fault, days = Fault(0.05, 0.05), np.array([0.0, 0.0, 10.0, 400.0])
    stress_mpa = np.array([0, 0.2, 0.2, 0.2]) + fault.stressing_rate_mpa_per_day * days
    closed_form = 365.25 * np.log1p(np.exp(4) * np.expm1(days / 365.25))
    assert ratio_integral_days(fault, days, stress_mpa) == pytest.approx(closed_form)


@pytest.mark.parametrize("a_sigma_mpa", [0.015, 0.05])
def test_the_interval_covers_the_truth_when_scale_timing_and_loading_are_wrong(a_sigma_mpa):
    rng, found = np.random.default_rng(0), []
    for seed in range(20):
        scale, loading = np.exp(rng.normal(0, (0.2, link.STRESSING_RATE_ERROR)))
        wrong = {"scale": scale, "stressing_mpa_per_year": 0.05 * loading, "lag_days": rng.uniform(0, 4)}
        found.append(fit(slip_swarm(seed, a_sigma_mpa, **wrong), scale_error=0.2).estimate)
    found = [each for each in found if each]  # a refusal counts as a miss
    assert sum(each.lower_mpa < a_sigma_mpa < each.upper_mpa for each in found) >= 17
    assert np.median([each.a_sigma_mpa for each in found]) == pytest.approx(a_sigma_mpa, rel=0.15)
    assert np.median([each.upper_mpa / each.lower_mpa for each in found]) < 3.2


def test_noise_of_nearly_half_an_e_fold_hardly_biases_the_fit():
    found = [fit(slip_swarm(seed, noise_mpa=0.02), **KNOWN_EXACTLY).estimate for seed in range(16)]
    assert np.median([each.a_sigma_mpa for each in found]) == pytest.approx(0.05, rel=0.15)


def test_an_outage_in_the_swarm_is_not_read_as_quiet():
    data, geodetic = inputs(slip_swarm(2))
    kept = (data.time_days < 210) | (data.time_days >= 260)
    holed = Observations(data.time_days[kept], data.magnitude[kept], 0.0, 0.0, np.array([[210.0, 260.0]]))
    told, untold = (
        link.fit_a_sigma(each, geodetic, 300.0, 0.05, **KNOWN_EXACTLY).estimate
        for each in (holed, replace(holed, gaps_days=np.empty((0, 2))))
    )
    assert told.lower_mpa < 0.05 < told.upper_mpa
    assert untold is None or untold.lower_mpa > 0.05


@pytest.mark.parametrize(
    ("truth", "until_days", "reason"),
    [
        ({}, 190, link.NO_SLIP),
        ({"rise_mpa": -0.2}, 300, link.SHADOW),
        ({"resting_per_day": 0.005}, 300, link.FEW_EVENTS),
        ({"a_sigma_mpa": 5.0, "k": 0.02}, 300, link.NO_RESPONSE),
    ],
)
def test_there_is_no_number_without_a_constraint(truth, until_days, reason):
    found = fit(slip_swarm(3, **truth), until_days)
    assert (found.estimate, found.reason) == (None, reason)


def test_aftershocks_of_a_large_event_during_the_slip_are_no_response():
    swarm, rng = slip_swarm(4, a_sigma_mpa=5.0), np.random.default_rng(0)
    days = np.concatenate([swarm.event_days, [212.0], 212 + 0.005 * np.expm1(rng.uniform(0, 9.7, 120))])
    excess = np.concatenate([swarm.excess, [4.0], np.zeros(120)])
    order = days.argsort()
    assert fit(swarm._replace(event_days=days[order], excess=excess[order])).reason == link.NO_RESPONSE


def test_later_data_do_not_reach_a_fit():
    swarm = slip_swarm(5)
    early = swarm._replace(stress_mpa=np.where(swarm.days > 240, 9.0, swarm.stress_mpa))
    assert fit(early, 240.0).estimate == fit(swarm, 240.0).estimate is not None


def test_the_gradient_is_that_of_the_likelihood():
    data, geodetic = inputs(slip_swarm(6))
    likelihood = Likelihood(data, find_episodes(geodetic), 300.0, 0.05 / 365.25, 0.4)
    at = np.random.default_rng(0).normal(0, 0.3, len(likelihood.origin))
    values = [
        [likelihood._log_posterior(30.0, at + h * step) for step in np.eye(len(at))] for h in (1e-5, -1e-5)
    ]
    assert likelihood._slopes(30.0, at)[0] == pytest.approx(np.subtract(*values) / 2e-5, abs=1e-3)


@settings(max_examples=15)
@given(st.lists(st.integers(-50, 50), min_size=1, max_size=40), st.sampled_from([None, 0.0, 0.001, 0.05]))
def test_any_stress_gives_an_ordered_interval_or_a_reason(steps, error_mpa):
    days = np.linspace(0, 300, len(steps))
    geodetic = GeodeticStress(
        days, np.cumsum(steps) / 200, None if error_mpa is None else days * 0 + error_mpa
    )
    found = link.fit_a_sigma(inputs(slip_swarm(7))[0], geodetic, 300.0, 0.05)
    assert (
        found.reason or 0 < found.estimate.lower_mpa < found.estimate.a_sigma_mpa < found.estimate.upper_mpa
    )
    assert np.isfinite(found.episodes.stress_mpa).all()
