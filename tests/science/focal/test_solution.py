from dataclasses import replace

import numpy as np
import pytest

from monitor.records.radiation import RayReadings
from monitor.science.focal import trials
from monitor.science.focal.quality import gaps_deg, grade_of
from monitor.science.focal.radiation import radiation
from monitor.science.focal.solution import Method, Unsolved, solve
from monitor.science.focal.trials import Noise, angle_between, keeping
from monitor.science.source.crack import magnitude_of

PLANE = (250.0, 70.0, 150.0)
EXACT = Noise(*[0.0] * len(Noise._fields))
COARSE = Method(step_deg=10)  # eight times as quick, for tests of many events
MW = magnitude_of(trials.MOMENT_NM)


def event(stations=12, noise=EXACT, seed=0):
    rng = np.random.default_rng(seed)
    return trials.observed(rng, PLANE, trials.random_rays(rng, stations), noise)


def simulated(count, stations, *kept, noise=Noise()):  # noqa: B008
    rng, errors, solutions = np.random.default_rng(11), [], []
    for _ in range(count):
        plane = trials.random_plane(rng)
        readings = trials.observed(rng, plane, trials.random_rays(rng, stations), noise)
        solutions.append(solve(keeping(readings, *kept), COARSE))
        errors.append(angle_between(plane, solutions[-1].plane))
    return np.array(errors), solutions


def test_exact_levels_give_the_mechanism_and_the_moment():
    found = solve(keeping(event(), 8, levels=True))
    assert found.plane == pytest.approx(PLANE, abs=4)
    assert angle_between(found.auxiliary, found.plane) < 0.01
    assert found.auxiliary.dip < found.plane.dip
    assert angle_between(found.near_best[0], PLANE) < 6
    assert found.moment.mw == pytest.approx(MW, abs=0.04)
    assert (found.grade, found.polarities, found.levels, found.ratios) == ("A", 8, 24, 0)
    assert found.mechanism().magnitude == found.moment.mw


def test_faultless_polarities_still_leave_a_set_of_mechanisms():
    readings = keeping(event(), 12)
    found, wider = solve(readings), solve(readings, Method(near_factor=1.3))
    assert 20 < len(found.near_best) < len(wider.near_best)
    assert (
        radiation(*found.near_best[0], readings.azimuth, readings.takeoff_deg).p * readings.polarity > 0
    ).all()
    assert found.moment is None
    assert found.uncertainty_deg > 15


@pytest.mark.parametrize(
    "noise",
    [Noise(wrong_polarity=0.1, shared_sd_deg=5), trials.ROUGH],
    ids=["errors as assumed", "more wrong polarities and worse rays than assumed"],
)
def test_the_stated_angles_cover_the_truth_and_the_grades_sort_the_errors(noise):
    errors, solutions = simulated(120, 35, 35, noise=noise)
    assert np.mean(errors <= [each.within_95_deg for each in solutions]) >= 0.9
    stated_deg = np.array([each.uncertainty_deg for each in solutions])
    assert np.sqrt(np.mean(errors**2) / np.mean(stated_deg**2)) == pytest.approx(1, abs=0.3)
    is_good = np.array([each.grade in "AB" for each in solutions])
    assert np.mean(errors[is_good]) < 0.8 * np.mean(errors[~is_good])


def test_amplitudes_sharpen_eight_polarities_and_the_intervals_hold():
    alone, with_ratios = simulated(40, 12, 8)[0], simulated(40, 12, 8, False, True)[0]
    errors, solutions = simulated(40, 12, 8, True)
    assert np.median(errors) < np.median(alone) / 2
    assert np.median(with_ratios) < 0.75 * np.median(alone)
    assert np.mean(errors <= [each.within_95_deg for each in solutions]) >= 0.85
    assert np.mean([each.moment.mw_lower <= MW <= each.moment.mw_upper for each in solutions]) >= 0.9
    assert np.median([each.level_scatter for each in solutions]) == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize("gain", [1e-3, 1e3, 1e9])
def test_a_station_with_a_wild_gain_changes_little(gain):
    readings = event(noise=Noise(wild_share=0))
    gains = np.r_[gain, np.ones(11)]
    wild = solve(
        replace(readings, p_level_nm=readings.p_level_nm * gains, sh_level_nm=readings.sh_level_nm * gains)
    )
    sound = solve(readings)
    assert angle_between(wild.plane, sound.plane) < sound.uncertainty_deg
    assert wild.moment.mw == pytest.approx(sound.moment.mw, abs=0.05)


def test_order_repeats_and_unusable_rows_change_nothing():
    readings = event(noise=Noise())
    junk = RayReadings.of(
        event_id="1", site=["A", "B"], azimuth=[np.nan, 5], takeoff_deg=90, polarity=[1, np.nan]
    )
    junk = replace(junk, p_level_nm=np.array([1, 0.0]), sh_level_nm=np.array([1, np.inf]))
    again = solve(RayReadings.from_rows([*junk, *readings[::-1], *readings[:3]]))
    assert again.plane == pytest.approx(solve(readings).plane)
    assert again.polarities == 12


def test_two_sensors_at_one_place_are_no_surer_than_one():
    readings = keeping(event(noise=Noise()), 8, ratios=True)
    twins = replace(readings, site=readings.site + ".low")
    both = solve(RayReadings.from_rows([*readings, *twins]))
    assert both.uncertainty_deg == pytest.approx(solve(readings).uncertainty_deg, rel=0.01)


@pytest.mark.parametrize(
    ("plane", "column", "value"),
    [((0, 90, 0), "azimuth_sd_deg", 25), ((0, 80, 90), "takeoff_sd_deg", 25), (PLANE, "polarity", 0.5)],
)
def test_doubtful_rays_and_onsets_widen_the_uncertainty(plane, column, value):
    rng = np.random.default_rng(0)
    readings = keeping(trials.observed(rng, plane, trials.random_rays(rng, 30), EXACT), 30)
    doubtful = replace(
        readings, **{column: value * (readings.polarity if column == "polarity" else np.ones(30))}
    )
    assert solve(doubtful).uncertainty_deg > 1.1 * solve(readings).uncertainty_deg


def test_levels_with_feeble_polarities_name_the_reversed_mechanism_as_a_rival():
    readings = keeping(event(), 8, levels=True)
    found = solve(replace(readings, polarity=readings.polarity * 0.02))
    for plane in PLANE, np.add(PLANE, [0, 0, 180]):
        assert min(angle_between(found.plane, plane), angle_between(found.rival, plane)) < 6
    assert 0.3 < found.rival_chance < 0.5
    assert found.grade == "D"


def test_polarities_that_are_noise_get_a_poor_grade():
    solutions = simulated(20, 30, 30, noise=Noise(wrong_polarity=0.5))[1]
    assert sum(each.grade in "CD" for each in solutions) >= 18


def test_too_few_polarities_are_a_reason_and_not_a_guess():
    assert solve(keeping(event(), 7, levels=True)) == Unsolved("1", "7 polarities, fewer than the 8 needed")
    assert isinstance(solve(event()[:0]), Unsolved)


def test_the_reason_counts_polarities_that_have_no_ray():
    readings = event(9)
    found = solve(replace(readings, takeoff_deg=np.r_[np.nan, 181, -1, readings.takeoff_deg[3:]]))
    assert found.reason.endswith("the 8 needed; 3 more had no usable azimuth or take-off angle")


def test_angles_given_in_radians_are_refused():
    readings = event(30)
    radians = replace(
        readings, azimuth=np.radians(readings.azimuth), takeoff_deg=np.radians(readings.takeoff_deg)
    )
    assert solve(radians).reason == "its rays all leave within 10 degrees of one another"


def test_a_blast_gets_the_worst_grade_although_a_thrust_explains_it():
    rays = {"azimuth": np.arange(60) * 97.0 % 360, "takeoff_deg": np.linspace(135, 175, 60)}
    found = solve(RayReadings.of(event_id="1", site="", polarity=1, **rays))
    assert (found.polarity_misfit, found.grade) == (0, "D")


def test_a_first_motion_is_foretold_without_its_own_say():
    readings = keeping(event(15), 15)
    found, flipped = (
        solve(replace(readings, polarity=readings.polarity * np.r_[sign, np.ones(14)])) for sign in (1, -1)
    )
    assert found.residuals.polarity_chance[0] + flipped.residuals.polarity_chance[0] == pytest.approx(
        1, abs=0.03
    )


def test_mixed_events_and_senseless_choices_are_refused():
    with pytest.raises(ValueError, match="2 events"):
        solve(RayReadings.of(event_id=["1", "2"], site="A", azimuth=0, takeoff_deg=0))
    with pytest.raises(ValueError, match="wrong polarity"):
        Method(wrong_polarity=0)


def test_gaps_are_on_the_lower_hemisphere():
    rays = RayReadings.of(event_id="1", site="A", azimuth=[10, 100, 20], takeoff_deg=[40, 80, 130])
    assert gaps_deg(rays) == (170, 40)


def test_contradictions_and_a_rival_lower_the_grade():
    cases = [(10, 0.1, False), (10, 0.18, False), (10, 0.1, True), (10, 0.35, False), (41, 0, False)]
    assert [grade_of(*each) for each in cases] == ["A", "B", "C", "D", "D"]
