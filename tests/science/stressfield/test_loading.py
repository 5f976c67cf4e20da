import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.science.stressfield.loading import Loading


def test_strike_slip_gives_way_to_quiet_and_then_to_reverse_faulting():
    ratio = (math.hypot(1, 0.6) + 0.6) ** 2  # of S1 to S3 at failure
    phases = Loading(300, 95, 110, 0.5, 0.5).phases()
    assert [(phase.regime, phase.is_active) for phase in phases] == [
        ("strike-slip", True),
        ("strike-slip", False),
        ("reverse", False),
        ("reverse", True),
    ]
    ends = [(300 - 95 * ratio) / (0.5 * (ratio - 1)), 30, (110 * ratio - 300) / 0.5, math.inf]
    assert [phase.end_years for phase in phases] == pytest.approx(ends)


def test_loading_across_shmax_alone_leaves_the_crust_quiet():
    assert [phase.is_active for phase in Loading(300, 95, 110, 0, 0.5).phases(200)] == [True, False, False]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.tuples(*[st.integers(10, 300)] * 3), st.tuples(*[st.integers(-3, 3)] * 2), st.integers(0, 20))
def test_phases_agree_with_a_search_over_planes(stresses, rates, cohesion):
    model = Loading(max(stresses[:2]), min(stresses[:2]), stresses[2], *rates, 0.6, cohesion)
    turn, phases = np.linspace(0, np.pi, 2000), model.phases(500)
    assert [phase.start_years for phase in phases] == [0, *(phase.end_years for phase in phases[:-1])]
    for phase in phases:
        for years in np.linspace(phase.start_years, phase.end_years, 5)[1:-1]:
            least, _, greatest = sorted(model.stresses_mpa(years))
            radius = (greatest - least) / 2
            excess = np.max(radius * np.sin(turn) - 0.6 * (least + radius * (1 + np.cos(turn)))) - cohesion
            assert least > 0
            assert abs(excess) < 1e-3 or phase.is_active == (excess > 0)
