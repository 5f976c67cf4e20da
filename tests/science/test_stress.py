import itertools

import numpy as np
import pytest

from monitor.science import Fault, Observations, infer_background, stress_as_printed, stress_from_background
from tests.support import simulation
from tests.support.simulation import REFERENCE_PER_DAY, gutenberg_richter

BOSO = Fault(1.7, 0.05)
DAYS = np.arange(731.0)
STEADY_MPA = BOSO.stressing_rate_mpa_per_day * DAYS


def stress_of(data, time_days=DAYS, **options):
    options.setdefault("reference_rate_per_day", REFERENCE_PER_DAY)
    return stress_from_background(BOSO, infer_background(data, time_days, **options))


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.fixture(scope="module")
def pulses():
    cases = []
    for seed, (shape, half_width_days) in enumerate(itertools.product(simulation.PULSE_SHAPES, (5, 8, 12))):
        rng = np.random.default_rng(seed)
        event_days, grid_days, stress_mpa, pulse_mpa = simulation.stress_pulses(rng, shape, half_width_days)
        data = Observations(event_days, 1.5 + gutenberg_richter(rng, len(event_days)), 1.5, 0.0)
        cases.append(
            (data, np.interp(DAYS, grid_days, stress_mpa), np.interp(DAYS, grid_days, pulse_mpa) > 1)
        )
    return cases


@pytest.mark.parametrize(("hindsight", "share_of_printed"), [(False, 0.5), (True, 0.35)])
def test_known_pulses_are_recovered_inside_a_narrow_band(pulses, hindsight, share_of_printed):
    errors, printed_errors, covered, widths = [], [], [], []
    for data, truth_mpa, inside in pulses:
        found = stress_of(data, hindsight=hindsight)
        printed = stress_as_printed(BOSO, REFERENCE_PER_DAY, data.time_days, DAYS) - truth_mpa
        errors.append(found.stress_mpa - truth_mpa)
        # The printed method is spared the offset that its first bin gives it.
        printed_errors.append(printed - printed.mean())
        covered.extend(((found.lower_mpa <= truth_mpa) & (truth_mpa <= found.upper_mpa))[inside])
        widths.append(found.upper_mpa - found.lower_mpa)
    assert rms(errors) <= share_of_printed * rms(printed_errors)
    assert np.mean(covered) >= 0.85
    assert np.mean(widths) < 2.5


def test_a_pulse_is_recovered_among_aftershocks():
    rng = np.random.default_rng(20)
    event_days, grid_days, stress_mpa, _ = simulation.stress_pulses(rng, "plateau", 10)
    excess = gutenberg_richter(rng, len(event_days), top=3.5)
    all_days, excess = simulation.with_aftershocks(rng, event_days, excess, 730.0)
    found = stress_of(Observations(all_days, excess, 0.0, 0.0), reference_rate_per_day=None, hindsight=True)
    assert len(all_days) > 1.2 * len(event_days)
    assert rms(found.stress_mpa - np.interp(DAYS, grid_days, stress_mpa)) < 0.6


def aftershock_sequence(seed, magnitude, count, c, p, cascades, misses):
    rng = np.random.default_rng(seed)
    per_unit = count * (1 - p) / ((400 + c) ** (1 - p) - c ** (1 - p))
    lags, _ = simulation.omori_lags(rng, np.array([per_unit]), c, p, 400.0)
    days = np.append(rng.uniform(0, 730, rng.poisson(50)), 330 + lags)
    excess = gutenberg_richter(rng, len(days), top=magnitude - 2.3)
    if cascades:
        days, excess = simulation.with_aftershocks(rng, days, excess, 730.0, 0.004, c, 2.0, p, top=2.5)
    if misses:  # Helmstetter, Kagan and Jackson's (2006) completeness after a mainshock
        seen = (days < 330) | (excess + 1.5 > magnitude - 4.5 - 0.75 * np.log10(np.abs(days - 330)))
        days, excess = days[seen], excess[seen]
    days, magnitudes = np.append(days, 330.0), np.append(excess + 1.5, magnitude)
    return Observations(np.sort(days), magnitudes[np.argsort(days)], 1.5, 0.0)


@pytest.mark.parametrize(
    "sequence",
    [
        (6.0, 1500, 0.01, 1.1, False, False),
        (6.0, 150, 0.1, 1.3, False, False),
        (6.0, 2000, 0.005, 1.1, True, True),
        (5.0, 400, 0.05, 1.02, False, False),
        (4.5, 40, 0.01, 1.2, True, False),
    ],
)
def test_aftershocks_do_not_read_as_loading(sequence):
    data = aftershock_sequence(7, *sequence)
    times = np.union1d(DAYS, data.time_days)
    live = infer_background(data, times, reference_rate_per_day=REFERENCE_PER_DAY)
    assert live.swarm_probability.max() < 0.9
    assert stress_from_background(BOSO, live).lower_mpa.max() < 0.5
    assert rms(stress_from_background(BOSO, live).stress_mpa[np.isin(times, DAYS)] - STEADY_MPA) < 0.3
    assert np.abs(stress_of(data, hindsight=True).stress_mpa - STEADY_MPA).max() < 1.0


def test_without_declustering_aftershocks_do_read_as_loading():
    data = aftershock_sequence(7, 6.0, 1500, 0.01, 1.1, False, False)
    true_ratio = len(data.between(339.5, 340.5).time_days) / REFERENCE_PER_DAY
    assert stress_of(data, decluster=False).stress_mpa[340] > 1.7 * np.log(true_ratio) - 1


@pytest.mark.parametrize(("mu", "reference"), [(0.08, True), (0.08, False), (3.0, True), (3.0, False)])
def test_a_quiet_region_reads_the_steady_loading(mu, reference):
    event_days, excess = simulation.plain_etas(np.random.default_rng(3), mu, 730.0)
    rate = len(event_days) / 730 if reference else None
    found = stress_of(Observations(event_days, excess, 0.0, 0.0), reference_rate_per_day=rate)
    assert np.median(found.stress_mpa - STEADY_MPA) == pytest.approx(0, abs=0.08)
    assert np.mean((found.lower_mpa <= STEADY_MPA) & (found.upper_mpa >= STEADY_MPA)) > 0.98


def test_the_stress_scales_with_a_sigma(pulses):
    background = infer_background(pulses[0][0], DAYS)
    small, large = (stress_from_background(Fault(a_sigma, 1e-9), background) for a_sigma in (0.5, 2.0))
    assert small.stress_mpa.max() > 1
    assert large.stress_mpa == pytest.approx(4 * small.stress_mpa, abs=1e-6)


def test_the_live_stress_uses_nothing_later(pulses):
    data = pulses[4][0]
    cut_days = np.floor(np.median(data.time_days))
    early = stress_of(data.between(-1, cut_days), DAYS[: int(cut_days) + 1])
    assert np.array_equal(early.stress_mpa, stress_of(data).stress_mpa[: int(cut_days) + 1])


def test_an_outage_lowers_no_stress_where_three_quiet_days_would():
    rng = np.random.default_rng(4)
    days = np.sort(
        np.concatenate([rng.uniform(0, 300, 24), rng.uniform(300, 310, 200), rng.uniform(313, 320, 140)])
    )
    magnitudes, times = gutenberg_richter(rng, len(days), top=2), np.arange(310, 314.1, 0.25)
    outage = stress_of(Observations(days, magnitudes, 0.0, 0.0, np.array([[310.0, 313.0]])), times)
    quiet = stress_of(Observations(days, magnitudes, 0.0, 0.0), times)
    assert outage.stress_mpa[0] > 8
    assert (np.diff(outage.stress_mpa[:13]) >= 0).all()
    assert outage.lower_mpa.min() > 6
    assert quiet.stress_mpa[12] < 3


def test_a_long_swarm_does_not_become_the_resting_rate():
    rng = np.random.default_rng(5)
    days = np.sort(np.append(rng.uniform(0, 400, 32), rng.uniform(400, 730, 330 * 16)))
    background = infer_background(
        Observations(days, gutenberg_richter(rng, len(days), top=2), 0.0, 0.0), DAYS
    )
    assert np.median(background.level[-60:]) == pytest.approx(np.log(16 / 0.08), abs=0.6)
