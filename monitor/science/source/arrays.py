"""The stress drop for the library: two events' records in, one measurement out."""

from dataclasses import dataclass
from math import isfinite, nan, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.errors import InputError
from monitor.numeric import Floats
from monitor.science.source.corner import Constraint
from monitor.science.source.crack import K, ModelName, Rock, Wave, moment_of
from monitor.science.source.drop import compare
from monitor.science.source.method import Method, Quake
from monitor.science.source.windows import Recording
from monitor.times import DAY_US, SECOND_US

_START_US = DAY_US  # any time will do at which no pick is zero


@dataclass(frozen=True, eq=False)
class EventRecords:
    samples: ArrayLike  # (stations, components, samples); NaN where there are none
    rate_hz: float
    p_s: ArrayLike  # by station, from the first sample; NaN if not picked
    s_s: ArrayLike


class StressDrop(NamedTuple):
    status: Constraint
    stress_drop_mpa: float
    lower_mpa: float
    upper_mpa: float
    corner_hz: float
    corner_lower_hz: float
    corner_upper_hz: float
    radius_m: float
    moment_ratio: float
    stations: list[int]


class _Piece(NamedTuple):
    start_us: int
    interval_us: float
    counts: Floats


def measure_stress_drop(
    target: EventRecords,
    small: EventRecords,
    mw: float,
    *,
    wave: Wave = "P",
    model: ModelName = "sato-hirasawa",
    vp_km_s: float = Rock().vp_km_s,
    vs_km_s: float | None = None,
) -> StressDrop:
    """Both events need the same channels in the same order and unit. `mw` is the target's."""
    vs_km_s = vp_km_s / sqrt(3) if vs_km_s is None else vs_km_s
    if wave not in K.get(model, ()):
        raise InputError(f"`wave` must be P or S, and `model` one of {', '.join(K)}")
    if not (0 < vs_km_s < vp_km_s <= 15 and -10 <= mw <= 10):
        raise InputError("`mw` must be a magnitude, and the speeds in km/s with `vs_km_s` below `vp_km_s`")
    if np.shape(target.samples)[:2] != np.shape(small.samples)[:2]:
        raise InputError("the two events must have the same stations and components")
    found = compare(
        _quake("target", target, moment_of(mw)), _quake("small", small), Method(wave, Rock(vp_km_s, vs_km_s))
    )
    if found.fit is None or found.objection:
        raise InputError(f"these records give no stress drop: {found.objection}")
    best, lower, upper = found.cracks(model)
    corner = found.fit.corner
    return StressDrop(
        corner.constraint,
        best.stress_drop_mpa,
        lower.stress_drop_mpa,
        upper.stress_drop_mpa,
        corner.hz,
        corner.lower_hz,
        corner.upper_hz,
        best.radius_m,
        found.fit.moment_ratio,
        sorted(int(name.removeprefix(".")) for name in found.stations),
    )


def _quake(name: str, records: EventRecords, moment_nm: float = nan) -> Quake:
    samples, p_s, s_s = (np.asarray(each, float) for each in (records.samples, records.p_s, records.s_s))
    if samples.ndim != 3 or not p_s.shape == s_s.shape == samples.shape[:1] or not records.rate_hz > 0:
        raise InputError(
            f"`{name}` needs samples as [stations, components, samples], a rate above zero, "
            "and a P and an S time for each station"
        )
    recordings = [
        Recording(
            f".{station}..{component}",
            [_Piece(_START_US, SECOND_US / records.rate_hz, samples[station, component])],
            _pick_us(p_s[station]),
            _pick_us(s_s[station]),
        )
        for station, component in np.ndindex(samples.shape[:2])
    ]
    return Quake(name, _START_US, moment_nm, recordings=recordings, has_origin=False)


def _pick_us(time_s: float) -> int | None:
    return _START_US + round(time_s * SECOND_US) if isfinite(time_s) else None
