"""The background rate and the stress as rows of results."""

import numpy as np
from numpy.typing import NDArray

from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.incremental import Output
from monitor.analyses.region import Region, Timeline
from monitor.science.etas.background import Background
from monitor.science.ratestate import Fault
from monitor.science.stress import stress_from_background
from monitor.store import Row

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
SERIES = (
    SeriesSpec("background", dict.fromkeys(_BACKGROUND_FIELDS, float)),
    SeriesSpec("stress", dict.fromkeys(_STRESS_FIELDS, float)),
    SeriesSpec("stress_hindsight", dict.fromkeys(_STRESS_FIELDS, float)),
)


def fault_of(region: Region) -> Fault:
    return Fault(region.settings.stress.a_sigma_mpa, region.settings.stress.stressing_rate_mpa_per_year)


def stress(timeline: Timeline, time_us: NDArray[np.int64], background: Background) -> list[Row]:
    found = stress_from_background(fault_of(timeline.region), background)
    columns = np.round([found.stress_mpa, found.lower_mpa, found.upper_mpa], 4) + 0.0
    return [
        Row(time, dict(zip(_STRESS_FIELDS, (*values, timeline.input_age_s(time)), strict=True)))
        for time, values in zip(time_us.tolist(), columns.T.tolist(), strict=True)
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
