import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from monitor.science import Fault, RateTooHighError, rate_ratio, stress_as_printed
from tests.support import simulation

BOSO = Fault(1.7, 0.05)


def test_the_forward_model_agrees_with_stepping_the_state_variable():
    _, grid_days, stress_mpa, _ = simulation.stress_pulses(np.random.default_rng(0), "bell", 10)
    stepped = simulation.rate_and_state(grid_days, stress_mpa) / simulation.REFERENCE_PER_DAY
    assert rate_ratio(BOSO, grid_days, stress_mpa) == pytest.approx(stepped, rel=1e-4)


def test_a_stress_step_gives_dieterichs_aftershock_law():
    time_days = np.concatenate([[0], np.geomspace(1e-9, 5e4, 50)])
    stress_mpa = BOSO.stressing_rate_mpa_per_day * time_days + 6.0 * (time_days > 0)
    expected = 1 / (1 + np.expm1(-6.0 / 1.7) * np.exp(-time_days / BOSO.relaxation_days))
    assert rate_ratio(BOSO, time_days, stress_mpa)[1:] == pytest.approx(expected[1:], rel=1e-8)


def test_the_forward_model_does_not_overflow_for_a_small_a_sigma():
    fault, time_days = Fault(0.001, 0.05), np.linspace(0, 36525, 200)
    assert rate_ratio(fault, time_days, fault.stressing_rate_mpa_per_day * time_days) == pytest.approx(1)


def test_the_exact_form_inverts_the_forward_model():
    _, grid_days, stress_mpa, _ = simulation.stress_pulses(np.random.default_rng(1), "plateau", 10)
    ratio = simulation.rate_and_state(grid_days, stress_mpa) / simulation.REFERENCE_PER_DAY
    found = BOSO.stress_mpa(np.log(ratio), cumulative_trapezoid(ratio, grid_days, initial=0))
    assert found == pytest.approx(stress_mpa, abs=1e-3)


def test_the_printed_method_joins_an_empty_bin_to_the_next_and_dates_the_step_at_their_start():
    # Counts of 2, 0, 1 and 4: joined bins of 1, 2 and 1 days, whose middles are 1.5 days apart.
    events = np.array([0.2, 0.7, 2.5, 3.1, 3.2, 3.3, 3.4])
    gamma = [0.0801 / (rate * 0.05 / 365.25) for rate in (2, 0.5, 4)]
    half = 1.5 / (2 * 1.7)
    first = 1.7 * np.log((gamma[0] + half) / (gamma[1] - half))
    second = first + 1.7 * np.log((gamma[1] + half) / (gamma[2] - half))
    assert stress_as_printed(BOSO, 0.0801, events, np.arange(5.0)) == pytest.approx(
        [0, first, first, second, second]
    )


def test_the_printed_method_fails_at_the_papers_limit_and_says_so():
    def stress_with(count):
        events = np.append(0.5, np.linspace(1.01, 1.99, count))
        return stress_as_printed(BOSO, 0.0801, events, np.arange(3.0))

    assert np.isfinite(stress_with(1985)).all()
    with pytest.raises(RateTooHighError, match="limit of 1989"):
        stress_with(1995)


def test_the_printed_method_wanders_on_a_steady_catalog():
    events = np.sort(np.random.default_rng(2).uniform(0, 20_000, 1602))
    time_days = np.arange(20_001.0)
    wander = stress_as_printed(BOSO, 0.0801, events, time_days) - BOSO.stressing_rate_mpa_per_day * time_days
    assert wander.std() == pytest.approx(1.4, abs=0.15)
