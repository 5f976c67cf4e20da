"""The background rate and the stress as rows of results."""

import math
from dataclasses import astuple, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.incremental import Output
from monitor.analyses.region import SLIP_LINK, Region, Timeline
from monitor.config import RegionSettings
from monitor.records import Span
from monitor.science.etas.background import Background
from monitor.science.ratestate import Fault
from monitor.science.stress import stress_from_background
from monitor.store import Row
from monitor.times import EARLIEST_US

_STRESS_FIELDS = ("stress_mpa", "lower_mpa", "upper_mpa", "input_age_s")
_BACKGROUND_FIELDS = (
    "rate_per_day",
    "lower_per_day",
    "upper_per_day",
    "resting_per_day",
    "triggered_per_day",
    "ratio",
    "swarm_probability",
    "input_age_s",
)


def uses_fitted_a_sigma(settings: RegionSettings) -> bool:
    return bool(settings.slip and settings.slip.use_fitted_a_sigma)


def _a_sigma_fields(settings: RegionSettings) -> dict[str, type]:
    return {"a_sigma_mpa": float, "a_sigma_fitted": bool} if uses_fitted_a_sigma(settings) else {}


SERIES = (
    SeriesSpec("background", dict.fromkeys(_BACKGROUND_FIELDS, float)),
    SeriesSpec("stress", dict.fromkeys(_STRESS_FIELDS, float), more_fields=_a_sigma_fields),
    SeriesSpec("stress_hindsight", dict.fromkeys(_STRESS_FIELDS, float), more_fields=_a_sigma_fields),
)


def fault_of(region: Region) -> Fault:
    return Fault(region.settings.stress.a_sigma_mpa, region.settings.stress.stressing_rate_mpa_per_year)


def _fitted_a_sigma_mpa(region: Region, time_us: NDArray[np.int64]) -> NDArray[np.float64]:
    """The fit in force at each of the rising times; NaN where there is none."""
    first_us, last_us = int(time_us[0]), int(time_us[-1])
    values = partial(region.store.results.values, region.name, SLIP_LINK, fields=["a_sigma_mpa"])
    fits = values(Span(EARLIEST_US, first_us + 1), last=1) + values(Span(first_us + 1, last_us + 1))
    fitted_us = np.array([time for time, _ in fits], dtype=np.int64)
    return np.array([None, *(value for _, value in fits)], dtype=float)[
        fitted_us.searchsorted(time_us, "right")
    ]


def stress(
    timeline: Timeline, time_us: NDArray[np.int64], background: Background, known_us: int | None = None
) -> list[Row]:
    """A fitted A-sigma is the one known at `known_us`, or else at each row's own time."""
    region, fault = timeline.region, fault_of(timeline.region)
    columns = np.array(astuple(stress_from_background(fault, background)))
    used: list[dict[str, object]] = [{}] * len(time_us)
    if uses_fitted_a_sigma(region.settings) and len(time_us):
        fitted = _fitted_a_sigma_mpa(region, time_us if known_us is None else np.full_like(time_us, known_us))
        for a_sigma_mpa in np.unique(fitted[~np.isnan(fitted)]).tolist():
            found = stress_from_background(replace(fault, a_sigma_mpa=a_sigma_mpa), background)
            columns = np.where(fitted == a_sigma_mpa, astuple(found), columns)
        used = [
            {
                "a_sigma_mpa": fault.a_sigma_mpa if math.isnan(value) else value,
                "a_sigma_fitted": not math.isnan(value),
            }
            for value in fitted.tolist()
        ]
    return [
        Row(time, dict(zip(_STRESS_FIELDS, (*values, timeline.input_age_s(time)), strict=True)) | more)
        for time, values, more in zip(
            time_us.tolist(), (np.round(columns.T, 4) + 0.0).tolist(), used, strict=True
        )
    ]


def add_live(output: Output, timeline: Timeline, time_us: NDArray[np.int64], background: Background) -> None:
    output.rows.setdefault("stress", []).extend(stress(timeline, time_us, background))
    ratios = np.exp([background.level, background.level_lower, background.level_upper])
    resting = background.resting_rate_per_day
    chance = np.round(background.swarm_probability, 5)
    columns = np.array([*(ratios * resting), resting, background.triggered_rate_per_day, ratios[0], chance])
    output.rows.setdefault("background", []).extend(
        Row(
            time,
            dict(zip(_BACKGROUND_FIELDS, (*map(rounded, values), timeline.input_age_s(time)), strict=True)),
        )
        for time, values in zip(time_us.tolist(), columns.T.tolist(), strict=True)
    )
