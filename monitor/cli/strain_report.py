"""What a correction found, as JSON and as notes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.science.strain import Corrected, Fit, Record
from monitor.science.strain.model import Coefficient, Response
from monitor.times import DAY_US, format_second

_WAVES_NAMED = ("M2", "S2", "K1", "O1")
_STEPS_NAMED = 3
_DAYS_TO_RESOLVE = 15


def _pair(found: Coefficient | Response | None) -> dict[str, float] | None:
    return {"value": float(f"{found.value:.6g}"), "error": float(f"{found.error:.3g}")} if found else None


def _steps(result: Corrected, time_us: NDArray[np.int64], least: float) -> list[dict[str, Any]]:
    moves = np.diff(result.steps)
    runs = np.flatnonzero(np.diff(moves != 0, prepend=False, append=False)).reshape(-1, 2)
    sizes = [(int(time_us[start + 1]), float(moves[start:stop].sum())) for start, stop in runs]
    return [
        {"time": format_second(at), "size": float(f"{size:.6g}")} for at, size in sizes if abs(size) > least
    ]


def summarise(
    record: Record, result: Corrected, fit: Fit, time_us: NDArray[np.int64], unit: str
) -> dict[str, Any]:
    tanks = fit.rain.tanks if fit.rain else []
    levels = result.noise_level[np.isfinite(result.noise_level)]
    return {
        "unit": unit or None,
        "fitted_from": format_second(round(fit.from_days * DAY_US)),
        "fitted_to": format_second(round(fit.fitted_days * DAY_US)),
        "tides": {name: _pair(wave) for name, wave in fit.tides.items()},
        "per_hpa": _pair(fit.per_hpa),
        "per_mm": _pair(fit.rain.per_mm if fit.rain else None),
        "tanks": [
            {"hours": hours if math.isfinite(hours) else None, "per_mm": per_mm} for hours, per_mm in tanks
        ],
        "per_neighbour": _pair(fit.per_neighbour),
        "drift_per_day": _pair(fit.drift_per_day),
        "coseismic_factor": None if record.event_days is None else fit.coseismic_factor,
        "steps": _steps(result, time_us, fit.noise.sd(1)),
        "hourly_noise": fit.noise.sd(1),
        "noise_level": float(np.median(levels)) if len(levels) else None,
        "provisional": bool(result.provisional[-1]),
    }


def _said(found: Coefficient | Response) -> str:
    return f"{found.value:.3g} ± {found.error:.2g}"


def sentences(record: Record, result: Corrected, fit: Fit, summary: dict[str, Any]) -> Iterator[str]:
    unit = summary["unit"] or "units"
    if waves := [f"{name} {_said(fit.tides[name])}" for name in _WAVES_NAMED if name in fit.tides]:
        yield f"tide: {', '.join(waves)} {unit}"
    else:
        yield "the samples are too far apart to show the daily tides, which are left in"
    if fit.fitted_days - fit.from_days < _DAYS_TO_RESOLVE:
        yield f"under {_DAYS_TO_RESOLVE} days part neither close tidal waves nor drift from a lasting signal"
    if fit.per_hpa:
        yield f"pressure: {_said(fit.per_hpa)} {unit} per hPa"
    elif not fit.per_neighbour:
        yield "with no record of varying pressure, its effect stays in the corrected values"
    if fit.rain and fit.rain.is_used:
        drains = [
            f"drains in {hours:.0f} h" if hours < math.inf else "does not drain"
            for hours, _ in fit.rain.tanks
        ]
        yield f"rain: {_said(fit.rain.per_mm)} {unit} per mm, in a tank that {' and one that '.join(drains)}"
    elif fit.rain:
        yield f"rain: {_said(fit.rain.per_mm)} {unit} per mm is within its error, so none is removed"
    elif record.rain_days is None:
        yield "with no record of rain, a storm can look like an intrusion"
    if fit.per_neighbour:
        yield f"neighbour: {_said(fit.per_neighbour)} {unit} for each of its own"
    elif record.neighbour_days is not None:
        yield "the neighbour has too few varying samples beside this record, and is not used"
    yield f"drift: {_said(fit.drift_per_day)} {unit} a day"
    if steps := sorted(summary["steps"], key=lambda step: -abs(step["size"])):
        largest = ", ".join(f"{step['size']:+.3g} at {step['time']}" for step in steps[:_STEPS_NAMED])
        yield f"steps removed: {len(steps):,} ({largest}{', ...' if len(steps) > _STEPS_NAMED else ''})"
    if record.event_days is not None and len(record.event_days):
        formula = (
            f"{fit.coseismic_factor:+.2g} times the formula" if fit.coseismic_factor else "measured ones only"
        )
        yield f"earthquakes' steps: {result.coseismic[-1]:+.3g} {unit} in all ({formula})"
    if missing := np.count_nonzero(result.weather_missing):
        yield f"rows that lack pressure or rain, marked in weather_missing: {missing:,}"
    if warming := np.count_nonzero(result.warming_up):
        yield f"the first {warming:,} rows come before any fit and are not corrected; see warming_up"
