from dataclasses import replace
from math import isnan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

from monitor.formats.signals.miniseed import Trace
from monitor.science.source.boatwright import Misfit, fit_corners
from monitor.science.source.candidates import shortlist
from monitor.science.source.crack import Rock, crack, moment_of
from monitor.science.source.drop import best_of, compare
from monitor.science.source.method import Method, Onsets, Quake
from monitor.science.source.windows import Recording, UnusableError, cut
from tests.support.quake_pairs import ORIGIN_US, Network

NETWORK, QUICK = Network(stations=5), Method(draws=200)
PAPER_MOMENT_NM = moment_of(4.7)


@pytest.fixture(scope="module")
def target():
    return NETWORK.record("target", 3.5, 6.0)


@pytest.fixture(scope="module")
def small():
    return NETWORK.record("small", 2.0, 25.0, ORIGIN_US + 10**9)


def assert_finds(comparison, corner_hz):
    corner = comparison.fit.corner
    assert (corner.constraint, comparison.objection) == ("resolved", "")
    assert corner.hz == pytest.approx(corner_hz, rel=0.1)


@pytest.mark.parametrize(
    ("model", "k_p", "k_s", "mpa", "digits"),
    [
        ("sato-hirasawa", 0.239, 0.302, 24.6, 3),
        ("brune", 0.372, 0.372, 6.5, 2),
        ("madariaga", 0.185, 0.210, 53, 2),
        ("kaneko-shearer", 0.219, 0.260, 32, 2),
    ],
)
def test_the_table_of_source_models(model, k_p, k_s, mpa, digits):
    rock = Rock(6.1, 3.5)
    by_p, by_s = (crack(2.4, PAPER_MOMENT_NM, wave, model, rock) for wave in "PS")
    assert (by_p.radius_m, by_s.radius_m) == pytest.approx((k_p * 6100 / 2.4, k_s * 3500 / 2.4))
    assert by_p.stress_drop_mpa == pytest.approx(mpa, abs=0.5 * 10 ** (int(np.log10(mpa)) + 1 - digits))


@pytest.mark.parametrize(
    ("printed_hz", "radius_m", "mpa"), [(2.4, 609, 24.4), (2.0, 729, 14.2), (2.9, 505, 42.7)]
)
def test_the_papers_radius_and_stress_drop_follow_from_its_unrounded_corner(printed_hz, radius_m, mpa):
    corner_hz = 0.239 * 6100 / radius_m
    found = crack(corner_hz, PAPER_MOMENT_NM, "P", "sato-hirasawa", Rock())
    assert round(corner_hz, 1) == printed_hz
    assert found.radius_m == pytest.approx(radius_m)
    assert found.stress_drop_mpa == pytest.approx(mpa, rel=0.004)


def test_the_papers_slip():
    assert round(crack(2.4, PAPER_MOMENT_NM, "P", "sato-hirasawa", Rock()).slip_m, 2) == 0.34


def test_the_fit_agrees_with_scipy():
    hz, rng = np.geomspace(1, 40, 33), np.random.default_rng(0)

    def shape(first, second):
        return 0.5 * np.log((1 + (hz / second) ** 4) / (1 + (hz / first) ** 4))

    data = shape(4, 17) + rng.normal(0, 1, (3, 1)) + rng.normal(0, 0.2, (3, 33))
    peer = least_squares(
        lambda x: (data - shape(*x[:2]) - x[2:, None]).ravel(), [3, 20, 0, 0, 0], method="lm"
    )
    own = fit_corners(np.log(hz), Misfit.of_channels(data, np.ones_like(data)), np.ones((1, 3)))
    assert np.exp(own[0]) == pytest.approx(peer.x[:2], rel=1e-3)


@pytest.mark.parametrize("wave", ["P", "S"])
def test_a_known_corner_is_found(target, small, wave):
    found = compare(target, small, Method(wave))
    assert_finds(found, 6.0)
    assert found.fit.corner.lower_hz < 6.0 < found.fit.corner.upper_hz
    assert found.fit.moment_ratio == pytest.approx(10**2.25, rel=0.3)


def test_intervals_cover_with_the_papers_four_stations():
    covered = 0
    for seed in range(20):
        network = Network(seed, stations=4)
        corner = compare(network.record("a", 4.7, 2.4), network.record("b", 2.3, 15.9), QUICK).fit.corner
        covered += corner.lower_hz < 2.4 < corner.upper_hz < 2 * corner.lower_hz
    assert covered >= 17  # a true 95% fails this once in 60


def test_a_change_of_gain_is_corrected_and_cannot_move_the_corner(target, small):
    louder = NETWORK.record("small", 2.0, 25.0, small.time_us, gain=12)
    unknown = replace(louder, recordings=[replace(each, sensitivity=np.nan) for each in louder.recordings])
    plain, known, blind = (compare(target, each, QUICK).fit for each in (small, louder, unknown))
    assert known.moment_ratio == pytest.approx(plain.moment_ratio, rel=0.02)
    assert blind.moment_ratio == pytest.approx(plain.moment_ratio / 12, rel=0.02)
    assert blind.corner.hz == pytest.approx(known.corner.hz)


def test_sample_rates_may_differ(target, small):
    found = compare(target, NETWORK.record("small", 2.0, 25.0, rate_hz=200), QUICK)
    assert_finds(found, 6.0)
    assert found.fit.frequency_hz[-1] < 40
    assert found.fit.moment_ratio == pytest.approx(compare(target, small, QUICK).fit.moment_ratio, rel=0.1)


def test_a_small_event_without_picks_borrows_the_targets(target, small):
    unpicked = [replace(each, p_us=None, s_us=None) for each in small.recordings]
    assert_finds(compare(target, replace(small, recordings=unpicked), QUICK), 6.0)


def with_counts(trace, counts):
    return [replace(trace, counts=counts)]


def with_gap(trace):
    return [
        replace(trace, counts=trace.counts[:1550]),
        Trace("", trace.start_us + 15_600_000, 1e4, trace.counts[1560:]),
    ]


SPOILERS = {
    "flat tops": ("target: clipped", lambda t: with_counts(t, t.counts.clip(-2000, 2000))),
    "full scale": ("target: clipped", lambda t: with_counts(t, t.counts * 10**4)),
    "gap": ("target: gap", with_gap),
    "filled gap": ("target: gap", lambda t: with_counts(t, t.counts * (abs(np.arange(4000) - 1560) > 15))),
    "dead": ("target: dead", lambda t: with_counts(t, 0 * t.counts)),
    "noise": (
        "target: noisy",
        lambda t: with_counts(t, t.counts + np.random.default_rng(0).normal(0, 1e5, 4000)),
    ),
    "spike": (
        "unlike the other ratios",
        lambda t: with_counts(t, t.counts + 5e5 * (np.arange(4000) == 1570)),
    ),
}


@pytest.mark.parametrize("name", SPOILERS)
def test_a_bad_trace_is_rejected_with_its_reason(target, small, name):
    (reason, spoil), (first, *others) = SPOILERS[name], target.recordings
    spoilt = replace(target, recordings=[replace(first, pieces=spoil(first.pieces[0])), *others])
    found = compare(spoilt, small, QUICK)
    assert found.ratios.rejected == [(first.channel, reason)]
    assert_finds(found, 6.0)


def test_too_few_sound_stations_give_a_reason_and_no_fit(target, small):
    dead = [replace(each, pieces=with_counts(*each.pieces, np.zeros(4000))) for each in target.recordings[:9]]
    found = compare(replace(target, recordings=[*dead, *target.recordings[9:]]), small, QUICK)
    assert (found.fit, found.objection) == (None, "usable stations: 2 of the 3 needed (9 x target: dead)")


def test_a_station_of_opposite_polarity_is_left_out(target, small):
    flipped = [
        replace(each, pieces=with_counts(*each.pieces, -each.pieces[0].counts)) for each in small.recordings
    ]
    found = compare(target, replace(small, recordings=[*flipped[:3], *small.recordings[3:]]), QUICK)
    assert [each.reason for each in found.ratios.rejected] == ["opposite polarity"] * 3


@pytest.mark.parametrize(
    ("corner_hz", "small_hz", "constraint"),
    [(30, 100, "above band"), (70, 200, "above band"), (0.7, 12, "below band")],
)
def test_a_corner_outside_the_band_gives_only_a_true_bound(corner_hz, small_hz, constraint):
    found = compare(NETWORK.record("a", 3.5, corner_hz), NETWORK.record("b", 2.0, small_hz), QUICK)
    corner, (best, lower, upper) = found.fit.corner, found.cracks("brune")
    assert corner.constraint == constraint
    assert np.isnan([corner.hz, *best]).all()
    if constraint == "above band":
        assert 10 < corner.lower_hz < corner_hz
        assert (isnan(lower.stress_drop_mpa), isnan(upper.stress_drop_mpa)) == (False, True)
    else:
        assert corner_hz < corner.upper_hz < 3
        assert (isnan(lower.stress_drop_mpa), isnan(upper.stress_drop_mpa)) == (True, False)


def test_a_ratio_that_hardly_falls_gives_only_a_lower_limit(target):
    corner = compare(target, NETWORK.record("slow", 2.0, 8.3), QUICK).fit.corner
    assert (corner.constraint, isnan(corner.hz), isnan(corner.upper_hz)) == ("unresolved", True, True)
    assert 3 < corner.lower_hz < 6


def test_the_small_event_is_chosen_by_distance_size_and_likeness(target, small):
    others = [
        replace(small, id="far", latitude=35.6),
        replace(small, id="larger", moment_nm=moment_of(4)),
        replace(NETWORK.record("mislisted", 3.3, 7.0), moment_nm=small.moment_nm),
        NETWORK.record("unlike", 2.0, 25.0, unlike=1.0),
        NETWORK.record("fair", 2.0, 25.0, unlike=0.55),
        small,
    ]
    tried = [compare(target, each, QUICK) for each in shortlist(target, [target, *others], QUICK)]
    objections = {each.small.id: each.objection.partition(":")[0] for each in tried}
    assert objections == {"mislisted": "too large", "unlike": "unlike the target", "fair": "", "small": ""}
    assert best_of(tried).small is small


def test_windows_are_the_papers_unless_size_or_s_demands_otherwise():
    moderate, large = (Quake("", 0, moment_of(mw)) for mw in (3, 5.5))
    assert QUICK.window_at(moderate, Onsets(0, 5_000_000)) == 1.28
    assert QUICK.window_at(moderate, Onsets(0, 1_000_000)) == pytest.approx(0.8)
    assert QUICK.window_at(large, Onsets(0, 50_000_000)) > 10


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 98), st.integers(-5, 5), st.booleans())
def test_pieces_are_joined_unless_a_sample_is_missing(split, gap, is_reversed):
    counts, resume = np.arange(100.0), min(max(split + gap, 0), 99)
    pieces = [Trace("", 0, 4000.0, counts[:split]), Trace("", resume * 4000, 4000.0, counts[resume:])]
    recording = Recording("", pieces[::-1] if is_reversed else pieces)
    if resume > split:
        with pytest.raises(UnusableError, match="gap"):
            cut(recording, 0, 0.4)
    else:
        assert cut(recording, 0, 0.4).counts.tolist() == counts.tolist()
