"""Strong-motion generation areas of Japanese crustal earthquakes: stress drop, area, short-period level."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from monitor.numeric import Z_95
from monitor.science.source.crack import moment_of

Style = Literal["strike-slip", "reverse", "all"]

MW_RANGE = (5.7, 6.9)
DEEPEST_KM = 15.0
_VS_M_S = 3400.0
_DYNE_CM_PER_NM = 1e7


class _Law(NamedTuple):
    mpa_per_km: float
    surface_mpa: float
    stress_sd_mpa: float
    area_factor: float  # km² for each (dyne cm)^(2/3)
    area_log10_sd: float


_LAWS: dict[str, _Law] = {
    "strike-slip": _Law(0.63, 7.88, 5.26, 4.57e-16, 0.18),
    "reverse": _Law(1.42, 8.54, 8.39, 3.64e-16, 0.09),
    "all": _Law(1.15, 7.98, 8.05, 4.02e-16, 0.15),
}


@dataclass(frozen=True)
class Smga:
    """The regressions' values. `lower` and `upper` hold 95% of earthquakes, by the regressions' scatter."""

    moment_nm: float
    stress_drop_mpa: float
    stress_drop_sd_mpa: float
    stress_drop_lower_mpa: float
    stress_drop_upper_mpa: float
    area_km2: float
    area_log10_sd: float
    area_lower_km2: float
    area_upper_km2: float
    short_period_level_nm_s2: float
    short_period_level_lower_nm_s2: float
    short_period_level_upper_nm_s2: float
    dan_2001_level_nm_s2: float
    ratio_to_dan_2001: float
    passes_dan_2001_at_km: float
    extrapolation: bool


def is_in_range(mw: float, depth_km: float) -> bool:
    return MW_RANGE[0] <= mw <= MW_RANGE[1] and depth_km <= DEEPEST_KM


def smga(mw: float, depth_km: float, style: Style = "all") -> Smga:
    """`depth_km` is that of the area's centre."""
    if style not in _LAWS:
        raise ValueError(f"the style must be one of {', '.join(_LAWS)}")
    if not (math.isfinite(mw) and 0 <= depth_km < math.inf):
        raise ValueError("the magnitude must be a number, and the depth zero or more")
    law, moment_nm = _LAWS[style], moment_of(mw)
    moment_dyne_cm = moment_nm * _DYNE_CM_PER_NM
    stress_mpa = law.surface_mpa + law.mpa_per_km * depth_km
    area_km2 = law.area_factor * moment_dyne_cm ** (2 / 3)
    level_per_mpa = 4 * math.pi * math.sqrt(area_km2 * 1e6 / math.pi) * 1e6 * _VS_M_S**2
    level = level_per_mpa * stress_mpa
    dan_level = 2.46e17 * moment_dyne_cm ** (1 / 3) / _DYNE_CM_PER_NM

    # A normal scatter would reach below zero, so a log-normal one with the same mean and deviation stands in.
    stress_ln_sd = math.sqrt(math.log1p((law.stress_sd_mpa / stress_mpa) ** 2))
    median_share, area_ln_sd = math.exp(-(stress_ln_sd**2) / 2), law.area_log10_sd * math.log(10)
    return Smga(
        moment_nm,
        *(stress_mpa, law.stress_sd_mpa, *_range(stress_mpa * median_share, stress_ln_sd)),
        *(area_km2, law.area_log10_sd, *_range(area_km2, area_ln_sd)),
        *(level, *_range(level * median_share, math.hypot(stress_ln_sd, area_ln_sd / 2))),
        dan_level,
        level / dan_level,
        (dan_level / level_per_mpa - law.surface_mpa) / law.mpa_per_km,
        not is_in_range(mw, depth_km),
    )


def _range(median: float, ln_sd: float) -> tuple[float, float]:
    return median * math.exp(-Z_95 * ln_sd), median * math.exp(Z_95 * ln_sd)
