import math

import numpy as np
import pytest

from monitor.science.source.smga import smga

# The paper's regressions, and the depth at which each passes Dan et al. (2001).
TABLE = {
    "strike-slip": (0.63, 7.88, 5.26, 17.3, 4.57e-16, 0.18, 9.8),
    "reverse": (1.42, 8.54, 8.39, 29.8, 3.64e-16, 0.09, 5.1),
    "all": (1.15, 7.98, 8.05, 25.2, 4.02e-16, 0.15, 6.1),
}


@pytest.mark.parametrize("style", TABLE)
@pytest.mark.parametrize("mw", [5.7, 6.9])
def test_the_papers_table(style, mw):
    slope, surface, deviation, at_15, area_factor, area_deviation, passes_km = TABLE[style]
    top, bottom = smga(mw, 0, style), smga(mw, 15, style)
    assert top.stress_drop_mpa == surface
    assert (bottom.stress_drop_mpa - surface) / 15 == pytest.approx(slope)
    assert bottom.stress_drop_mpa == pytest.approx(at_15, abs=0.05)
    assert (bottom.stress_drop_sd_mpa, bottom.area_log10_sd) == (deviation, area_deviation)
    assert bottom.area_km2 / (1e7 * bottom.moment_nm) ** (2 / 3) == pytest.approx(area_factor, abs=1e-20)
    assert bottom.passes_dan_2001_at_km == pytest.approx(passes_km, abs=0.05)
    assert (
        smga(mw, passes_km - 0.06, style).ratio_to_dan_2001
        < 1
        < smga(mw, passes_km + 0.06, style).ratio_to_dan_2001
    )


def test_the_levels_in_the_papers_own_units():
    found = smga(6.5, 10, "reverse")
    radius_cm, stress_dyne_cm2 = math.sqrt(found.area_km2 / math.pi) * 1e5, found.stress_drop_mpa * 1e7
    assert found.short_period_level_nm_s2 * 1e7 == pytest.approx(
        4 * math.pi * radius_cm * stress_dyne_cm2 * 3.4e5**2
    )
    assert found.dan_2001_level_nm_s2 * 1e7 == pytest.approx(2.46e17 * 10 ** ((1.5 * 6.5 + 16.05) / 3))


def test_the_range_of_stress_has_the_papers_mean_and_deviation_and_stays_positive():
    found = smga(6, 2, "all")
    lower, upper = np.log([found.stress_drop_lower_mpa, found.stress_drop_upper_mpa])
    draws = np.random.default_rng(0).lognormal((lower + upper) / 2, (upper - lower) / 3.92, 400_000)
    assert (draws.mean(), draws.std()) == pytest.approx((found.stress_drop_mpa, 8.05), rel=0.01)


def test_outside_the_data_it_is_an_extrapolation():
    cases = [(5.7, 0), (6.9, 15), (5.6, 5), (7.0, 5), (6.0, 16)]
    assert [smga(*case).extrapolation for case in cases] == [False, False, True, True, True]
