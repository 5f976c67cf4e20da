"""Simulated daily readings of a network, for a known history of slip."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from monitor.numeric import Floats
from monitor.times import DAYS_PER_YEAR


@dataclass(frozen=True)
class NetworkNoise:
    """Standard deviations for horizontal GNSS. The vertical has three times as much of each but trend."""

    white_mm: float = 2.0
    wander_mm_per_root_year: float = 1.0
    flicker_mm: float = 0.0  # in all, over periods of days to a year
    common_mm: float = 1.5
    trend_mm_per_year: float = 15.0
    seasonal_mm: float = 1.5
    missing_share: float = 0.03
    outlier_share: float = 0.003
    tilt_white_microradians: float = 0.02
    tilt_wander_microradians_per_root_year: float = 0.2


def slow_slip(
    centres_km: ArrayLike,
    patch_moment_nm: ArrayLike,
    centre_km: ArrayLike,
    radius_km: float,
    mw: float,
    days: int,
    start_day: float,
    duration_days: float,
) -> Floats:
    """(days, patches): cumulative slip in metres, Gaussian in space, whose rate rises and falls smoothly."""
    distance_km = np.linalg.norm(np.asarray(centres_km) - np.asarray(centre_km), axis=1)
    shape = np.exp(-0.5 * (distance_km / radius_km) ** 2)
    final_m = shape * 10 ** (1.5 * mw + 9.1) / (shape @ np.asarray(patch_moment_nm))
    phase = np.clip((np.arange(days) - start_day) / duration_days, 0, 1)
    return np.outer((1 - np.cos(np.pi * phase)) / 2, final_m)


def simulate_readings(
    greens: ArrayLike,
    slip_m: ArrayLike,
    rng: np.random.Generator,
    noise: NetworkNoise | None = None,
    is_tilt: ArrayLike = False,
) -> Floats:
    """(days, stations, 3) in mm or microradians, NaN where missing. `greens` is (stations, 3, patches)."""
    noise = noise or NetworkNoise()
    signal: Floats = np.tensordot(np.asarray(slip_m), np.asarray(greens), axes=(1, 2))
    days, stations, _ = shape = signal.shape
    tilt = np.broadcast_to(is_tilt, stations)[:, None]
    scale = np.where(tilt, noise.tilt_white_microradians / 2, [1.0, 1.0, 3.0])
    white = np.where(tilt, noise.tilt_white_microradians, noise.white_mm * scale)
    wander = np.where(
        tilt, noise.tilt_wander_microradians_per_root_year, noise.wander_mm_per_root_year * scale
    )
    years = np.arange(days)[:, None, None] / DAYS_PER_YEAR

    value = signal + white * rng.normal(size=shape)
    value += wander / np.sqrt(DAYS_PER_YEAR) * rng.normal(size=shape).cumsum(axis=0)
    value += noise.flicker_mm * scale * _flicker(rng, shape)
    frame = noise.common_mm * rng.normal(size=(days, 1, 3)) + noise.flicker_mm * _flicker(rng, (days, 1, 3))
    value += ~tilt * scale * frame
    value += noise.trend_mm_per_year * scale[:, :1] * rng.normal(size=shape[1:]) * years
    for cycles in (1, 2):
        amplitude, phase = rng.normal(size=shape[1:]), rng.uniform(size=shape[1:])
        value += noise.seasonal_mm / cycles * scale * amplitude * np.sin(2 * np.pi * (cycles * years + phase))
    value += (
        (rng.uniform(size=(days, stations, 1)) < noise.outlier_share) * 10 * white * rng.normal(size=shape)
    )
    value[rng.uniform(size=(days, stations)) < noise.missing_share] = np.nan
    value[:, tilt[:, 0], 2] = np.nan
    return value


def _flicker(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Of unit variance: equal parts that forget over times spread evenly in their logarithm."""
    keep = np.exp(-1 / np.array([1.0, 4.0, 16.0, 64.0]))
    parts = rng.normal(size=(*shape, len(keep)))
    for day in range(1, shape[0]):
        parts[day] = keep * parts[day - 1] + np.sqrt(1 - keep**2) * parts[day]
    return np.asarray(parts.sum(axis=-1) / np.sqrt(len(keep)))
