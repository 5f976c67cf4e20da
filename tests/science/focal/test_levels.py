"""Levels from simulated seismograms, with the faults of real networks put in one at a time."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest

from monitor.numeric import Z_95
from monitor.records import Stations
from monitor.science.focal.simulation import simulate_sequence
from monitor.science.focal.solution import solve
from monitor.science.location.simulation import network
from tests.support.levels import (
    errors_of,
    level_errors,
    measure,
    parkfield_levels,
    parkfield_mw,
    with_eight_polarities,
    without_levels,
)


def lone(mw=2.5, count=1, **ground):
    """One event. A single station is 5 km away, and far from the nodes."""
    rng = np.random.default_rng(1)
    truth = simulate_sequence(rng, 1, mw, site_spread=0, under=network(rng, count))
    truth.mechanisms.strike[:], truth.mechanisms.dip[:], truth.mechanisms.rake[:] = 20, 40, 70
    return replace(truth, grounds={name: replace(each, **ground) for name, each in truth.grounds.items()})


def relisted(truth, **columns):
    return replace(truth, stations=Stations.of(**{**vars(truth.stations[:]), **columns}))


def levels_of(found):
    return {each.wave: each.fit.level for each in found.measured}


def reasons_of(found):
    return {each.wave: each.reason for each in found.left_out}


@pytest.fixture(scope="module")
def truth():
    return lone()


@pytest.fixture(scope="module")
def sound(truth):
    levels = levels_of(measure(truth, "1"))
    assert set(levels) == {"P", "SH"}
    return levels


def test_levels_halve_the_error_of_eight_polarities_and_give_the_moment():
    rng = np.random.default_rng(0)
    truth = simulate_sequence(rng, 10, mainshock_mw=None)
    events = with_eight_polarities(rng, truth)
    alone = errors_of([solve(without_levels(each)) for each in events], truth)
    both = errors_of([solve(each) for each in events], truth)
    assert len(events) >= 7
    assert np.median(both[:, 0]) < np.median(alone[:, 0]) / 2
    assert np.abs(both[:, 1]).max() < 0.1


def test_levels_are_unbiased_and_their_errors_cover_the_truth():
    truths = [simulate_sequence(np.random.default_rng(seed), 1, 2.0, site_spread=0) for seed in range(10, 16)]
    error, sd = np.vstack([level_errors(measure(each, "1"), each, "1") for each in truths]).T
    assert len(error) > 70
    assert abs(error.mean()) < 0.05
    assert np.mean(np.abs(error) < Z_95 * sd) > 0.88
    assert np.mean(np.abs(error) < sd / 2) < 0.7


@pytest.mark.parametrize(
    "sensor",
    [
        {"channel": ["EHZ", "EHN", "EHE"], "azimuth": [0, 0, 90], "dip": [90, 0, 0]},
        {"channel": ["EHU", "EHV", "EHW"], "azimuth": [10, 130, 250], "dip": -35.26},
        {"azimuth": [40, 40, 130], "dip": [-70, 20, 0]},
        {"sensitivity": [4e8, -1e8, 9e8]},
        {
            "channel": ["HNZ", "HN1", "HN2"],
            "input_unit": "M/S**2",
            "sensitivity": 2e7,
            "poles": "",
            "zeros": "",
        },
    ],
    ids=["vertical down", "oblique", "tilted", "uneven gains", "accelerometer"],
)
def test_any_sensor_gives_the_same_levels(truth, sound, sensor):
    assert levels_of(measure(relisted(truth, **sensor), "1")) == pytest.approx(sound, rel=0.1)


def test_a_gain_may_be_for_nanometres(truth, sound):
    listed = relisted(truth, input_unit="NM/S", sensitivity=0.4)
    assert levels_of(measure(listed, "1", truth.traces("1"))) == pytest.approx(sound)


@pytest.mark.parametrize(
    ("listing", "waves", "reason"),
    [
        ({"sensitivity": nan}, "P SH", "gain is not known"),
        ({"sensitivity": 1.0}, "P SH", "gain of 1"),
        ({"input_unit": "V"}, "P SH", "no unit of ground motion"),
        ({"input_unit": "M", "poles": ""}, "P SH", "check its input_unit"),
        ({"azimuth": nan}, "SH", "directions are not known"),
        ({"azimuth": 0.0}, "SH", "the same way"),
        ({"end_us": 0}, "P SH", "not listed"),
    ],
)
def test_what_the_listing_leaves_unknown_is_not_guessed(truth, listing, waves, reason):
    found = measure(relisted(truth, **listing), "1", truth.traces("1"))
    assert list(reasons_of(found)) == waves.split()
    assert all(reason in each for each in reasons_of(found).values())
    assert np.isnan(found.readings.sh_level_nm).all()


def test_with_only_a_gain_the_band_is_kept_above_the_geophone():
    truth = lone(1.8)
    found = measure(relisted(truth, poles="", zeros=""), "1", truth.traces("1"))
    assert levels_of(found) == pytest.approx(levels_of(measure(truth, "1")), rel=0.4)
    assert min(each.fit.band_hz[0] for each in found.measured) >= 3
    assert found.notes == ["only the gain is known at XX.S01: took the response as flat above 3 Hz"]


def test_a_code_that_is_not_seeds_is_taken_for_a_short_period_seismometer(truth):
    seed, other = (
        measure(relisted(truth, channel=codes.split(), azimuth=[0, 0, 90], poles="", zeros=""), "1")
        for codes in ("EHZ EHN EHE", "wU wN wE")
    )
    assert len(other.measured) == 2
    assert levels_of(other) == pytest.approx(levels_of(seed))


@pytest.mark.parametrize("kept", ["P", "S"])
def test_a_missing_pick_is_predicted(truth, sound, kept):
    fewer = replace(truth, picks=truth.picks[truth.picks.phase == kept])
    assert len(fewer.picks) == 1
    assert levels_of(measure(fewer, "1")) == pytest.approx(sound, rel=0.2)


def test_a_near_stations_p_window_ends_before_s(truth):
    p_us, s_us = truth.picks.time_us
    picks = replace(truth.picks, time_us=np.array([p_us, p_us + 600_000]))
    delays_s = np.subtract(truth.grounds["S01"].delays_s, (0, (s_us - p_us) / 1e6 - 0.6))
    quiet, loud = (replace(lone(delays_s=delays_s, gains=(1, s_gain)), picks=picks) for s_gain in (1, 20))
    assert levels_of(measure(loud, "1"))["P"] == pytest.approx(levels_of(measure(quiet, "1"))["P"], rel=0.02)
    at_once = replace(truth, picks=replace(picks, time_us=np.array([p_us, p_us + 100_000])))
    assert reasons_of(measure(at_once, "1"))["P"] == "S follows P too closely"


def test_a_fault_in_one_channel_costs_only_its_wave(truth, sound):
    vertical, first, second = truth.traces("1")
    limit = np.abs(first.counts).max() // 5
    clipped = measure(truth, "1", [vertical, first._replace(counts=first.counts.clip(-limit, limit)), second])
    assert (levels_of(clipped), reasons_of(clipped)) == ({"P": sound["P"]}, {"SH": "clipped"})

    at = (truth.picks.time_us[0] - vertical.start_us) // 10_000 + 10
    rest = vertical._replace(start_us=vertical.start_us + (at + 5) * 10_000, counts=vertical.counts[at + 5 :])
    broken = measure(truth, "1", [vertical._replace(counts=vertical.counts[:at]), rest, first, second])
    assert (levels_of(broken), reasons_of(broken)) == ({"SH": sound["SH"]}, {"P": "gap"})
    assert reasons_of(measure(truth, "1", [vertical])) == {"SH": "a component is missing"}
    assert reasons_of(measure(truth, "1", [])) == {"P": "no data", "SH": "no data"}


def test_an_accelerometer_stands_in_for_a_clipped_seismometer(truth, sound):
    loud = relisted(truth, sensitivity=4e12)
    strong = relisted(
        truth, channel=["HNZ", "HN1", "HN2"], input_unit="M/S**2", poles="", zeros="", sensitivity=2e7
    )
    both = replace(truth, stations=Stations.from_rows([*loud.stations, *strong.stations]))
    assert set(reasons_of(measure(loud, "1")).values()) == {"clipped"}
    assert levels_of(measure(both, "1", loud.traces("1") + strong.traces("1"))) == pytest.approx(
        sound, rel=0.1
    )


def test_noise_alone_gives_no_level_even_after_a_gap_filled_with_zeros():
    truth = lone(-1.0)
    assert reasons_of(measure(truth, "1")) == {"P": "under the noise", "SH": "under the noise"}
    traces = truth.traces("1")
    for each in traces:
        each.counts[:] -= round(each.counts.mean())
        each.counts[: (truth.picks.time_us[0] - each.start_us) // 10_000 - 5] = 0
    found = measure(truth, "1", traces)
    assert not found.measured
    assert "noise before P cannot be measured" in reasons_of(found)["SH"]


@pytest.mark.parametrize("listed", [5.8, nan, 0.0])
def test_an_event_too_large_for_the_windows_gives_no_level(listed):
    found = measure(relisted(lone(5.8, 12), sensitivity=2e6), "1", magnitude=listed)
    assert not found.measured
    assert sum("corner is too low" in each.reason for each in found.left_out) > 12


def test_a_gain_that_is_wrong_a_thousandfold_is_caught():
    truth = lone(count=6)
    gains = np.where(truth.stations.station == "S03", 4e5, 4e8)
    found = measure(relisted(truth, sensitivity=gains), "1", truth.traces("1"))
    assert [each.site for each in found.left_out if "check the gain" in each.reason] == ["XX.S03"] * 2


def test_real_events_have_their_listed_size_and_their_spectral_ratio(shared_data):
    """The data's own reference has 21402158 at 15 to 21 times EGF11."""
    names = "21402158", "EGF11", "EGF21280593", "EGF21406680"
    found = [parkfield_levels(shared_data / "spectra", name) for name in names]
    assert [parkfield_mw(each) for each in found[2:]] == pytest.approx([1.23, 1.23], abs=0.3)
    large, small = ({level.site: level.fit.level for level in each.measured} for each in found[:2])
    ratios = [large[site] / small[site] for site in large.keys() & small.keys()]
    assert len(ratios) >= 2
    assert 15 / 1.5 < np.median(ratios) < 21 * 1.5
