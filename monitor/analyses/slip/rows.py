"""The series `slip`: what the filter knew at the end of each day."""

import math
from typing import Any

from monitor.analyses.base import SeriesSpec, rounded
from monitor.config import RegionSettings
from monitor.numeric import Z_95, Floats
from monitor.science.slip.nif.tracker import Daily
from monitor.times import DAY_US

POINT_FIELDS = ("at_latitude", "at_longitude", "at_depth_km")
RECEIVER_FIELDS = ("receiver_strike", "receiver_dip", "receiver_rake")
_STRESS = ("stress_mpa", "lower_mpa", "upper_mpa")
_STRESSING_RATE = ("stressing_rate_mpa_per_day", "stressing_rate_error_mpa_per_day")
_MOMENT = ("moment_nm", "moment_lower_nm", "moment_upper_nm")
_MOMENT_RATE = ("moment_rate_nm_per_day", "moment_rate_lower_nm_per_day", "moment_rate_upper_nm_per_day")
_EPISODE_MOMENT = ("episode_moment_nm", "episode_moment_lower_nm", "episode_moment_upper_nm")
_EPISODE_MW = ("episode_mw", "episode_mw_lower", "episode_mw_upper")
CENTROID_FIELDS = ("episode_latitude", "episode_longitude", "episode_depth_km")


def _feed(settings: RegionSettings) -> str:
    return settings.slip.feed if settings.slip else settings.catalog


SLIP_SERIES = SeriesSpec(
    "slip",
    {
        **dict.fromkeys((*_STRESS, "loaded_stress_mpa", *_STRESSING_RATE, *_MOMENT, *_MOMENT_RATE), float),
        "moment_rate_sigmas": float,
        "slipping": bool,
        **dict.fromkeys((*_EPISODE_MOMENT, *_EPISODE_MW, "episode_age_days", *CENTROID_FIELDS), float),
        "stations": int,
        **dict.fromkeys((*POINT_FIELDS, *RECEIVER_FIELDS), float),
        "note": str,
    },
    feed=_feed,
    comes_with_documents=True,
)


def day_fields(
    daily: Daily, row: int, total: Floats, total_sd: Floats, more: dict[str, Any]
) -> dict[str, Any]:
    """`total` is the moment and the stress since the record began."""
    found = daily.estimates
    numbers = dict(more)
    for names, values in (
        (_STRESS, _with_interval(total[1], total_sd[1])),
        (_STRESSING_RATE, (found.rate[row, 1], found.rate_sd[row, 1])),
        (_MOMENT, _with_interval(total[0], total_sd[0])),
        (_MOMENT_RATE, _with_interval(found.rate[row, 0], found.rate_sd[row, 0])),
        (_EPISODE_MOMENT, _with_interval(found.episode_nm[row], found.episode_sd_nm[row])),
        (_EPISODE_MW, daily.episode_mw[:, row]),
    ):
        numbers |= zip(names, values, strict=True)
    numbers["moment_rate_sigmas"] = daily.significance[row]
    numbers["episode_age_days"] = (daily.day_us[row] - daily.episode_start_us[row]) / DAY_US + 1
    fields = {name: rounded(value) + 0.0 for name, value in numbers.items() if math.isfinite(value)}
    return fields | {"slipping": bool(daily.in_episode[row]), "stations": int(daily.used[row].sum())}


def _with_interval(value: float, sd: float) -> tuple[float, float, float]:
    return value, value - Z_95 * sd, value + Z_95 * sd
