"""Readings sorted by event and by ray."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records.radiation import RayReadings
from monitor.science.focal.method import AZIMUTH_SD_DEG, TAKEOFF_SD_DEG


def by_event(readings: RayReadings) -> dict[str, RayReadings]:
    """In order of first appearance."""
    rows = defaultdict(list)
    for row, event_id in enumerate(readings.event_id):
        rows[event_id].append(row)
    return {event_id: readings[np.array(own)] for event_id, own in rows.items()}


def has_ray(readings: RayReadings) -> NDArray[np.bool_]:
    return np.isfinite(readings.azimuth) & (readings.takeoff_deg >= 0) & (readings.takeoff_deg <= 180)


def by_ray(readings: RayReadings) -> RayReadings:
    """One event's usable readings, a row for each ray, so that a repeated one counts once."""
    readings = readings[has_ray(readings)]
    keys = list(zip(readings.site, readings.azimuth.tolist(), readings.takeoff_deg.tolist(), strict=True))
    places = {key: place for place, key in enumerate(sorted(set(keys)))}
    ray = np.array([places[key] for key in keys], int)

    def mean(values: Floats, unknown: float = np.nan) -> Floats:
        known = np.isfinite(values)
        totals, counts = (np.bincount(ray[known], each, len(places)) for each in (values[known], None))
        return np.where(counts > 0, totals / np.maximum(counts, 1), unknown)

    def mean_level(levels_nm: Floats) -> Floats:
        return np.exp(mean(np.log(np.where(levels_nm > 0, levels_nm, np.nan))))

    rays = replace(
        readings[np.unique(ray, return_index=True)[1]],
        polarity=mean(np.where(readings.polarity == 0, np.nan, readings.polarity.clip(-1, 1)), 0.0),
        azimuth_sd_deg=mean(readings.azimuth_sd_deg, AZIMUTH_SD_DEG),
        takeoff_sd_deg=mean(readings.takeoff_sd_deg, TAKEOFF_SD_DEG),
        log10_sp=mean(readings.log10_sp),
        p_level_nm=mean_level(readings.p_level_nm),
        sh_level_nm=mean_level(readings.sh_level_nm),
        correction_sd=mean(readings.correction_sd, 0.0),
    )
    has_amplitude = np.isfinite([rays.log10_sp, rays.p_level_nm, rays.sh_level_nm]).any(axis=0)
    return rays[(rays.polarity != 0) | has_amplitude]
