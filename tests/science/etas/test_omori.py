import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from monitor.science.etas import omori


@given(st.floats(-5, 1), st.floats(0.5, 2.0), st.floats(-7, 4))
def test_the_sum_of_exponentials_is_the_kernel(log_c, p, log_lag):
    c, lag = 10**log_c, 10**log_lag
    assert omori.weights(c, p) @ np.exp(-omori.RATES_PER_DAY * lag) == pytest.approx(
        (lag + c) ** -p, rel=1e-5
    )


@given(st.floats(-9, 5))
def test_the_series_matches_the_exponential(log_days):
    lost = np.empty(omori.TERMS)
    omori.fill_lost(10**log_days, lost)
    assert lost == pytest.approx(-np.expm1(-omori.RATES_PER_DAY * 10**log_days), rel=1e-12, abs=0)


@pytest.mark.parametrize("p", [0.7, 1 - 1e-12, 1.0, 1.3])
def test_the_integral_is_smooth_through_p_of_one(p):
    assert omori.integral(0.01, p, 30.0) == pytest.approx(quad(lambda t: (t + 0.01) ** -p, 0, 30)[0])
