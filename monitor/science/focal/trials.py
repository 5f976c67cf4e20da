"""Simulated readings of known mechanisms, with the errors of real ones."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.records.radiation import RayReadings
from monitor.science.focal.radiation import SP_FACTOR, radiation
from monitor.science.stressfield.geometry import kagan_angle, ptb_axes

MOMENT_NM = 1e12


class Noise(NamedTuple):
    wrong_polarity: float = 0.05
    azimuth_sd_deg: float = 2.0
    takeoff_sd_deg: float = 5.0
    shared_sd_deg: float = 0.0  # neighbouring rays tilt together, and turn half as much, as in a wrong model
    scattered: float = 0.08  # added to each radiation coefficient
    coda: float = 0.0  # its power is added to each wave's
    log10_scatter: float = 0.2  # of each amplitude
    wild_share: float = 0.05  # amplitudes that are off by a further factor of about ten


ROUGH = Noise(0.15, 4.0, 8.0, 6.0, 0.15, coda=0.2, log10_scatter=0.3, wild_share=0.1)


def random_plane(rng: np.random.Generator) -> Floats:
    """Strike, dip and rake, with every orientation equally likely."""
    return np.array([rng.uniform(0, 360), np.degrees(np.arccos(rng.random())), rng.uniform(-180, 180)])


def random_rays(rng: np.random.Generator, count: int, span_deg: float = 360.0) -> tuple[Floats, Floats]:
    """Azimuths and take-off angles as under a local network, where most rays leave near the horizontal."""
    return rng.uniform(0, span_deg, count), rng.triangular(60, 100, 170, count)


def observed(
    rng: np.random.Generator, plane: Floats, rays: tuple[Floats, Floats], noise: Noise, event_id: str = "1"
) -> RayReadings:
    """A polarity, both levels and an S/P ratio on every ray."""
    azimuth, takeoff_deg = rays
    count = len(azimuth)
    turn = rng.normal(0, noise.azimuth_sd_deg, count) + _smooth_errors(rng, rays) * noise.shared_sd_deg / 2
    tilt = rng.normal(0, noise.takeoff_sd_deg, count) + _smooth_errors(rng, rays) * noise.shared_sd_deg
    strike, dip, rake = plane
    true = np.array(radiation(strike, dip, rake, azimuth + turn, takeoff_deg + tilt))
    p, sv, sh = true + rng.normal(0, noise.scattered, (3, count))
    polarity = np.sign(p) * np.where(rng.random(count) < noise.wrong_polarity, -1, 1)
    p, sv, sh = np.hypot([p, sv, sh], noise.coda)
    wild = (rng.random((2, count)) < noise.wild_share) * rng.normal(0, 1, (2, count))
    p_gain, s_gain = 10 ** (rng.normal(0, noise.log10_scatter, (2, count)) + wild)
    return RayReadings.of(
        event_id=event_id,
        site=[f"S{number:02}" for number in range(1, count + 1)],
        azimuth=azimuth,
        takeoff_deg=takeoff_deg,
        polarity=polarity,
        log10_sp=np.log10(SP_FACTOR * np.hypot(sv, sh) * s_gain / (p * p_gain)),
        p_level_nm=MOMENT_NM * p * p_gain,
        sh_level_nm=MOMENT_NM * sh * s_gain,
    )


def _smooth_errors(rng: np.random.Generator, rays: tuple[Floats, Floats]) -> Floats:
    """Of unit variance: a part common to all rays, and waves in azimuth and in take-off angle."""
    azimuth, takeoff = np.radians(rays)
    phases = np.array([np.zeros_like(azimuth), azimuth, 2 * azimuth, 4 * takeoff])
    return np.asarray(rng.normal(0, 0.5, 8) @ np.r_[np.cos(phases), np.sin(phases)])


def sequence(
    rng: np.random.Generator, count: int, spread_deg: float, site_log10: Floats, noise: Noise
) -> tuple[Floats, RayReadings]:
    """The planes and readings of events at one place. Sites scale P and S by the two rows of `site_log10`."""
    rays = random_rays(rng, site_log10.shape[1])
    planes = random_plane(rng) + rng.normal(0, spread_deg, (count, 3))
    events = [observed(rng, plane, rays, noise, str(number)) for number, plane in enumerate(planes, 1)]
    readings = RayReadings.from_rows(row for event in events for row in event)
    p, s = np.tile(site_log10, count)
    return planes, replace(
        readings,
        log10_sp=readings.log10_sp + s - p,
        p_level_nm=readings.p_level_nm * 10**p,
        sh_level_nm=readings.sh_level_nm * 10**s,
    )


def keeping(
    readings: RayReadings, polarities: int, levels: bool = False, ratios: bool = False
) -> RayReadings:
    """With only the first few polarities, and the amplitudes asked for."""
    unknown = np.full(len(readings), np.nan)
    return replace(
        readings,
        polarity=readings.polarity * (np.cumsum(readings.polarity != 0) <= polarities),
        log10_sp=readings.log10_sp if ratios else unknown,
        p_level_nm=readings.p_level_nm if levels else unknown,
        sh_level_nm=readings.sh_level_nm if levels else unknown,
    )


def angle_between(first: Iterable[float], second: Iterable[float]) -> float:
    """The Kagan angle between two mechanisms given as strike, dip and rake."""
    return float(kagan_angle(ptb_axes(*first), ptb_axes(*second)))
