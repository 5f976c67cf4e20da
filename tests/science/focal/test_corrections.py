from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from monitor.records.radiation import RayReadings
from monitor.science.focal import corrections, solution, trials
from monitor.science.focal.corrections import AmplitudeCorrection, corrected
from monitor.science.focal.readings import by_event

COARSE = solution.Method(step_deg=7.5)  # three times as quick
solve, solve_all = partial(solution.solve, method=COARSE), partial(corrections.solve_all, method=COARSE)
QUIET = trials.Noise(azimuth_sd_deg=1, takeoff_sd_deg=2, log10_scatter=0.08)
SITES = np.random.default_rng(4).normal(0, 0.25, (2, 12))


def sequence(count, spread_deg, sites=SITES):
    return trials.sequence(np.random.default_rng(5), count, spread_deg, sites, QUIET)


@pytest.fixture(scope="module")
def varied():
    planes, readings = sequence(16, 60)
    return planes, readings, solve_all(readings)


def test_the_stations_terms_are_found_and_sharpen_the_mechanisms(varied):
    planes, readings, solved = varied
    found = [[each.log10_ratio for each in solved.corrections if each.wave == wave] for wave in ("P", "SH")]
    assert np.std(found - SITES) < 0.4 * SITES.std()
    before, after = (
        np.median([trials.angle_between(a, b.plane) for a, b in zip(planes, solutions, strict=True)])
        for solutions in (map(solve, by_event(readings).values()), solved.solutions)
    )
    assert after < 0.75 * before
    assert solved.reversals == []


def test_known_corrections_give_one_event_the_same_solution(varied):
    _, readings, solved = varied
    alone = solve(corrected(by_event(readings)["3"], solved.corrections))
    assert alone.plane == pytest.approx(solved.solutions[2].plane, abs=0.01)
    assert alone.uncertainty_deg == pytest.approx(solved.solutions[2].uncertainty_deg, abs=0.01)


def test_a_station_without_a_correction_is_doubted_by_the_size_of_the_others():
    readings = RayReadings.of(event_id="1", site=["A", "B"], azimuth=0, takeoff_deg=0, p_level_nm=1e12)
    found = corrected(readings, [AmplitudeCorrection("A", "P", 0.3, 0.05, 9)])
    assert found.p_level_nm == pytest.approx([1e12 / 10**0.3, 1e12])
    assert found.correction_sd == pytest.approx([0.05, 0.3])


def test_ratios_are_corrected_too():
    sites = np.zeros((2, 30))
    sites[1, 0] = 0.6
    found = solve_all(trials.keeping(sequence(8, 60, sites)[1], 240, ratios=True)).corrections
    assert found[0][:3] == ("S01", "S/P", pytest.approx(0.6, abs=0.2))


def test_corrections_from_like_events_do_not_make_them_look_sure():
    readings = sequence(6, 1)[1]
    before = np.median([solve(each).uncertainty_deg for each in by_event(readings).values()])
    assert np.median([each.uncertainty_deg for each in solve_all(readings).solutions]) > 0.85 * before


def test_few_events_give_no_corrections_and_the_unsolved_are_named():
    solved = solve_all(sequence(5, 60)[1][:-6])
    assert (len(solved.solutions), solved.corrections) == (4, [])
    assert [each.event_id for each in solved.unsolved] == ["5"]
    assert solve_all(RayReadings.from_rows([])) == ([], [], [], [])


def test_a_reversed_station_is_named():
    readings = trials.keeping(sequence(25, 60, np.zeros((2, 25)))[1], 625)
    flipped = replace(readings, polarity=np.where(readings.site == "S07", -1, 1) * readings.polarity)
    assert [each.site for each in solve_all(flipped).reversals] == ["S07"]
