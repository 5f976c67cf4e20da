"""The rays on which an event's first motions left it, and how well their directions are known."""

from collections.abc import Sequence
from math import isnan, nan
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from monitor.records.radiation import RayReadings
from monitor.records.velocity import VelocityModel
from monitor.science.focal.method import AZIMUTH_SD_DEG, TAKEOFF_SD_DEG
from monitor.science.location.arrivals import Arrivals, paths_to
from monitor.science.location.rays import trace

_USUAL_HORIZONTAL_SD_KM, _USUAL_DEPTH_SD_KM = 0.5, 1.0
# Equally likely errors of unit variance. A slope would miss the jump from a direct ray to a head wave.
_ERRORS = np.array([NormalDist().inv_cdf((index + 0.5) / 9) for index in range(9)])
_ERRORS /= _ERRORS.std()


class RaySource(NamedTuple):
    """Where the rays start. An unknown error is taken to be that of a routine catalog."""

    latitude: float
    longitude: float
    depth_km: float
    horizontal_sd_km: float = nan
    depth_sd_km: float = nan


def readings_of(
    arrivals: Arrivals, source: RaySource, models: VelocityModel | Sequence[VelocityModel]
) -> RayReadings:
    """A row for each P arrival of one event, with or without a polarity, in their order.

    The rays are the first model's. Other models only add to the doubt in the take-off angles.
    """
    models = [models] if isinstance(models, VelocityModel) else models
    first = arrivals[~arrivals.is_s]
    paths = paths_to(first, models[0], source.latitude, source.longitude, source.depth_km)
    across_km = _USUAL_HORIZONTAL_SD_KM if isnan(source.horizontal_sd_km) else source.horizontal_sd_km
    down_km = _USUAL_DEPTH_SD_KM if isnan(source.depth_sd_km) else source.depth_sd_km
    distances_km = np.abs(paths.distance_km + across_km * np.array([-1, 1])[:, None, None])
    depths_km = source.depth_km + down_km * _ERRORS[:, None]
    others = np.array(
        [trace(each, False, distances_km, depths_km, first.depth_km).takeoff_deg for each in models]
    )
    variance = np.mean((others - paths.rays.takeoff_deg) ** 2, axis=(0, 1, 2))
    return RayReadings.of(
        event_id=first.event_id,
        site=first.site,
        azimuth=paths.azimuth,
        takeoff_deg=paths.rays.takeoff_deg,
        polarity=first.polarity,
        azimuth_sd_deg=np.hypot(AZIMUTH_SD_DEG, np.degrees(np.arctan2(across_km, paths.distance_km))),
        takeoff_sd_deg=np.sqrt(TAKEOFF_SD_DEG**2 + variance),
        distance_km=paths.distance_km,
    )


def level_readings(
    levels: Sequence[tuple[str, str, float]], arrivals: Arrivals, source: RaySource, model: VelocityModel
) -> RayReadings:
    """Levels measured earlier, as site, wave and newton metres, on the rays from this source."""
    at_site = {each.site: each for each in arrivals}
    levels = [each for each in levels if each[0] in at_site]
    ends = Arrivals.from_rows(at_site[site]._replace(is_s=wave == "SH") for site, wave, _ in levels)
    paths = paths_to(ends, model, source.latitude, source.longitude, source.depth_km)
    level_nm = np.array([each[2] for each in levels])
    return RayReadings.of(
        event_id=ends.event_id,
        site=ends.site,
        azimuth=paths.azimuth,
        takeoff_deg=paths.rays.takeoff_deg,
        distance_km=paths.distance_km,
        p_level_nm=np.where(ends.is_s, nan, level_nm),
        sh_level_nm=np.where(ends.is_s, level_nm, nan),
    )
