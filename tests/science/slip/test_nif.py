from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

from monitor.analyses import saving
from monitor.science.slip.nif import kalman, noise, past, smoother, tracker
from monitor.science.slip.nif.geometry import geometry_of
from monitor.science.slip.nif.hindsight import invert
from monitor.science.slip.nif.state import State
from monitor.science.slip.nif.tracker import Readings
from monitor.science.slip.patches import Patches
from monitor.science.slip.simulate import NetworkNoise, simulate_readings, slow_slip
from monitor.times import DAY_US, DAYS_PER_YEAR

PLANE = Patches.plane(35.3, 140.3, 20, 270, 15, 100, 80, 8, 6)
SITES = np.reshape(np.meshgrid(np.linspace(35, 35.6, 3), np.linspace(139.9, 140.7, 4)), (2, -1))
DAYS, ONSET, MOMENT_NM = 160, 120, 1e19


@pytest.fixture(scope="module")
def geometry():
    return geometry_of(PLANE, *SITES, shapes=16)


def record(geometry, seed, mw=6.6):
    network = geometry.network
    slip_m = slow_slip(network.centres_km, network.patch_moment_nm, (5, 0, 20), 16, mw, DAYS, ONSET, 14)
    return simulate_readings(geometry.greens, slip_m, np.random.default_rng(seed), is_tilt=network.is_tilt)


def track(geometry, value, **more):
    return tracker.advance(tracker.start(geometry.network, 0), geometry.network, Readings(value, **more))[1]


def test_smoother_equals_least_squares_on_the_whole_record(monkeypatch):
    monkeypatch.setattr(smoother, "_BLOCK_DAYS", 4)
    network, rng, count = geometry_of(PLANE, *SITES[:, :3], shapes=3).network, np.random.default_rng(0), 9
    ones = np.ones(9)
    readings = np.where(rng.uniform(size=(count, 9)) < 0.2, np.nan, rng.normal(size=(count, 9)))
    readings[0] = 0
    days = [
        kalman.Day(
            row, ones, 0 * ones, 0.1 * ones, ones[:3], 0.05 * ones[:3], ones < 0, rng.uniform(0, 0.01, 3)
        )
        for row in readings
    ]
    days = [replace(day, begins_episode=row == 3, in_episode=row < 7) for row, day in enumerate(days)]
    lags, every = np.arange(count), np.ones((count, count))
    scale = np.concatenate([day.rate_scale for day in days])
    rates = np.kron(kalman.PERSISTENCE ** np.abs(lags[:, None] - lags), network.correlation) * np.outer(
        scale, scale
    )
    design, frame = np.kron(np.tril(every), network.response), network.common @ network.common.T
    errors = np.kron(np.minimum.outer(lags, lags) + 1, 0.1 * np.eye(9) + 0.05 * frame)
    errors += np.kron(every, noise.UNKNOWN * np.eye(9)) + block_diag(*[np.eye(9) + frame] * count)
    seen = np.isfinite(readings.ravel())
    gain = np.linalg.solve((design @ rates @ design.T + errors)[np.ix_(seen, seen)], design[seen] @ rates).T
    mean, covariance = gain @ readings.ravel()[seen], rates - gain @ design[seen] @ rates

    found = smoother.smooth(network, kalman.start(network), days, smoother.readout_of(network, None))
    for weights, value, sd in (
        (np.tril(every), found.value[:, 0], found.value_sd[:, 0]),
        (np.eye(count), found.rate[:, 0], found.rate_sd[:, 0]),
        ([(lags >= 3) & (lags < 7)], found.episode_nm[6:7], found.episode_sd_nm[6:7]),
    ):
        rows = np.kron(weights, network.moment_nm)
        assert value == pytest.approx(rows @ mean, rel=1e-6)
        variance = np.diag(rows @ covariance @ rows.T) + (smoother.SHAPE_ERROR * value) ** 2
        assert sd**2 == pytest.approx(variance, rel=1e-6)


def test_an_episodes_likelihood_equals_that_of_the_full_covariance():
    network, rng, count = geometry_of(PLANE, *SITES[:, :3], shapes=3).network, np.random.default_rng(0), 8
    known, days = noise.start(network), np.arange(count, dtype=float)
    reading, used = rng.normal(size=(count, 9)), rng.uniform(size=(count, 9)) > 0.2
    freed = np.zeros((count, 9))
    freed[5, 2], reading[5:, 2], used[5, 2] = 1, 1e5 + reading[5:, 2], True
    rows, course = np.stack([reading * used, used / 2, freed], axis=1), days**2 / 49
    found = past.likelihood(network, known, past.start(0, known).older, days, rows, network.response)(
        course[None]
    )

    terms = np.array([noise.terms(day) for day in days]) + np.outer(days + 1, np.eye(6)[1])
    walk, wander = np.minimum.outer(days, days) + 1, noise.hyperparameters(network, known)[1]
    errors = 2 * np.eye(9 * count) + np.kron(walk, np.diag(wander))
    errors += np.kron(terms @ known.curve_covariance[0] @ terms.T, np.eye(9))
    errors += np.kron(np.eye(count) + noise.COMMON_WANDER_RATIO * walk, network.common @ network.common.T)
    seen = used.ravel()
    levels = np.column_stack([np.tile(np.eye(9), (count, 1)), freed.cumsum(axis=0).ravel()])[seen]
    precision = np.linalg.inv(errors[np.ix_(seen, seen)])
    precision -= precision @ levels @ np.linalg.solve(levels.T @ precision @ levels, levels.T @ precision)
    design = np.kron(course[:, None], network.response)[seen]
    assert found.score[0] == pytest.approx(design.T @ precision @ reading.ravel()[seen], rel=0.01)
    assert found.information[0] == pytest.approx(design.T @ precision @ design, rel=0.01)


def test_moment_is_recovered_and_its_interval_covers(geometry):
    found = [track(geometry, record(geometry, seed)) for seed in range(10)]
    error = np.array([daily.estimates.episode_nm[-1] - MOMENT_NM for daily in found])
    sd = np.array([daily.estimates.episode_sd_nm[-1] for daily in found])
    assert np.abs(error).max() < 0.2 * MOMENT_NM
    assert (np.abs(error) < 1.96 * sd).sum() >= 9
    assert sd.max() < 0.2 * MOMENT_NM
    assert not any(daily.in_episode[:ONSET].any() or daily.in_episode[-1] for daily in found)


def test_hindsight_dates_and_places_the_episode(geometry):
    doubled = 2 * geometry.network.patch_moment_nm[None]
    found = invert(geometry.network, 0, Readings(record(geometry, 20)), doubled)
    (episode,) = found.episodes
    assert np.array([episode.start_us, episode.end_us]) / DAY_US == pytest.approx([ONSET, ONSET + 14], abs=3)
    assert episode.mw[1] < 6.6 < episode.mw[2]
    for (_, lower, upper), truth in ((episode.size.duration_days, 14), (episode.size.short_axis_km, 16)):
        assert truth / 4 < lower < truth < upper < 4 * truth
    assert episode.slip_m.min() >= 0
    assert episode.slip_m @ geometry.network.patch_moment_nm == pytest.approx(episode.moment_nm)
    assert episode.centroid_km == pytest.approx([5, 0, 20], abs=6)
    assert found.smoothed.rate[:, 0].max() == pytest.approx(MOMENT_NM * np.pi / 28, rel=0.3)
    assert found.smoothed.value[:, 1] == pytest.approx(2 * found.smoothed.value[:, 0])
    day_us, recent = tracker.recent(found.state, geometry.network)
    assert recent.value[:, 0] == pytest.approx(found.smoothed.value[-len(day_us) :, 0])


@pytest.fixture(scope="module")
def uncut(geometry):
    value = record(geometry, 21)
    return value, *tracker.advance(tracker.start(geometry.network, 0), geometry.network, Readings(value))


@settings(max_examples=3, deadline=None, derandomize=True)
@given(cuts=st.lists(st.integers(0, DAYS), min_size=2, max_size=6).map(sorted))
@example(cuts=[0, 1, 50, *range(ONSET, ONSET + 36, 3)])
def test_any_cut_of_the_days_gives_the_same_bits(geometry, uncut, cuts):
    network, (value, last, whole) = geometry.network, uncut
    state, parts = tracker.start(network, 0), []
    for piece in np.split(value, cuts):
        state, daily = tracker.advance(saving.load(State, saving.dump(state)), network, Readings(piece))
        parts.append(daily.estimates)
    assert saving.dump(state) == saving.dump(last)
    for field in fields(smoother.Estimates):
        joined = getattr(smoother.Estimates.joined(parts), field.name)
        np.testing.assert_array_equal(joined, getattr(whole.estimates, field.name))


@pytest.mark.parametrize("tilted", [12, 6])
def test_tilt_serves_alone_or_beside_gnss(tilted):
    geometry = geometry_of(PLANE, *SITES, np.arange(12) < tilted, shapes=16)
    _, lower, upper = track(geometry, record(geometry, 22)).episode_mw[:, -1]
    assert 6.3 < lower < 6.6 < upper < 6.8


def test_faults_of_stations_are_not_slip(geometry):
    value, offset = record(geometry, 23, mw=0), np.zeros((DAYS, 12), dtype=bool)
    value[:70, 0] = value[90:, 1] = value[:, 2] = value[40:45] = np.nan
    value[100:, 4] += 40
    value[80, 5] = 1e6
    value[110:, 7, 1] -= 1.5 * np.arange(DAYS - 110)
    value[60:, 8] += 6
    offset[60, 8] = True
    daily = track(geometry, value, offset=offset)
    assert not daily.in_episode.any()
    assert daily.offset_found[100:105, 4].any()
    assert daily.rejected[80, 5]
    assert daily.used[75:, 0].mean() > 0.9


@pytest.mark.parametrize("mw", [6.2, 6.6, 7.5])
def test_an_earthquake_is_not_slow_slip(geometry, mw):
    network, value = geometry.network, record(geometry, 24, mw=0)
    slip_m = slow_slip(network.centres_km, network.patch_moment_nm, (5, 0, 20), 16, mw, DAYS, ONSET, 1)
    value += np.tensordot(slip_m, geometry.greens, axes=(1, 2))
    assert not track(geometry, value).in_episode.any()


def test_noise_is_learned_by_likelihood(geometry):
    network, truth = geometry.network, NetworkNoise(white_mm=4, wander_mm_per_root_year=10, common_mm=3)
    value = simulate_readings(geometry.greens, np.zeros((500, len(PLANE))), np.random.default_rng(25), truth)
    state, daily = tracker.advance(tracker.start(network, 0), network, Readings(value))
    scatter, wander = noise.hyperparameters(network, state.noise)
    assert 2 * np.sqrt(scatter.mean()) == pytest.approx(4, rel=0.1)
    assert 2 * np.sqrt(wander.mean() * DAYS_PER_YEAR) == pytest.approx(10, rel=0.3)
    assert 2 * np.sqrt(noise.common_variance(state.noise).mean()) == pytest.approx(3, rel=0.2)
    assert not daily.in_episode.any()


def test_direction_of_slip():
    assert geometry_of(PLANE, 35.3, 140.3).rake == pytest.approx(90, abs=0.5)
    assert geometry_of(PLANE, 35.3, 140.3, azimuth=270).rake == pytest.approx(0, abs=0.5)
    east, north, _ = geometry_of(PLANE, 35.3, 140.3, azimuth=135).greens[0].sum(axis=1)
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(135, abs=8)
