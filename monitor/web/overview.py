"""The three answers for each region: is it driven, how many come next, and can the numbers be trusted?"""

from collections.abc import Sequence
from typing import Any

from monitor.config import RegionSettings
from monitor.records import Span, intersect
from monitor.records.rule_names import SLOW_SLIP, SWARM
from monitor.science.etas.background import SWARM_RATIO
from monitor.service.status import public_row, read_region
from monitor.store import Row
from monitor.times import DAY_US, SECOND_US, parse_duration
from monitor.web.view import View

_DAYS_SHOWN = 30
_FORECAST_KEYS = ("time", "age_s", "horizon", "mean", "lower", "upper", "bounded", "m_min")


def overview(view: View) -> dict[str, Any]:
    report = view.health()
    _summarise(view, report, list(view.config.regions))
    return report


def region_report(view: View, name: str) -> dict[str, Any]:
    """The overview with this region alone, in full."""
    report, settings = view.health(), view.config.regions[name]
    _summarise(view, report, [name])
    region = report["regions"][name] | read_region(view.config, view.store, name, view.now_us)
    for forecast in region["forecasts"]:
        forecast["current"] = _is_current(forecast, settings)
    a_sigma_mpa = (region["stress"] or {}).get("a_sigma_mpa", settings.stress.a_sigma_mpa)
    region |= {"depth_km": settings.depth_km, "a_sigma_mpa": a_sigma_mpa}
    return report | {"regions": {name: region}, "swarm_ratio": SWARM_RATIO}


def _summarise(view: View, report: dict[str, Any], names: Sequence[str]) -> None:
    background, stress, forecasts = (
        view.survey.latest(names, series) for series in ("background", "stress", "forecast")
    )
    is_watched = report["daemon"] in ("running", "replay")
    for name, counts in _recent_counts(view, names).items():
        region, settings = report["regions"][name], view.config.regions[name]
        region |= counts | {
            "m_min": settings.m_min,
            "trusted": is_watched and not region["blind"],
            "background": next((public_row(row, view.now_us) for row in background[name]), None),
            "stress": next((public_row(row, view.now_us) for row in stress[name]), None),
            "forecast": _headline(forecasts[name], settings, view.now_us),
        }
        region["activity"] = _activity(region, view.config.alerts.swarm.above)


def _activity(region: dict[str, Any], firing_level: float) -> str:
    if not region["trusted"] or not region["background"]:
        return "unknown"
    chance = region["background"]["swarm_probability"]
    is_firing = any(alert["rule"] == SWARM for alert in region["firing"])
    if chance > firing_level or (is_firing and chance >= 0.5):
        return "swarm"
    if is_firing or chance >= 0.5:
        return "easing" if is_firing else "possible"
    return "slip" if any(alert["rule"] == SLOW_SLIP for alert in region["firing"]) else "quiet"


def usual_horizon(horizons: Sequence[str]) -> str:
    """The one nearest to a day."""
    return min(horizons, key=lambda horizon: abs(parse_duration(horizon) - DAY_US))


def _headline(rows: list[Row], settings: RegionSettings, now_us: int) -> dict[str, Any] | None:
    if not rows:
        return None
    by_horizon = {row.key: row for row in rows}
    fields = public_row(by_horizon[usual_horizon(list(by_horizon))], now_us)
    return {key: fields[key] for key in _FORECAST_KEYS} | {"current": _is_current(fields, settings)}


def _is_current(forecast: dict[str, Any], settings: RegionSettings) -> bool:
    """Its window is still open, and its successor is not long overdue."""
    life_us = min(parse_duration(forecast["horizon"]), 2 * settings.forecast.every_us)
    return bool(forecast["age_s"] * SECOND_US < life_us)


def _recent_counts(view: View, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Events in each of the last days, beside the share of that day which the catalog covers."""
    end_us = view.now_us + 1
    days = [Span(end_us - back * DAY_US, end_us - (back - 1) * DAY_US) for back in range(_DAYS_SHOWN, 0, -1)]
    counts = iter(view.survey.counts("events", ((name, day) for name in names for day in days)))
    shares: dict[tuple[Span, ...], list[float]] = {}
    found = {}
    for name in names:
        covered = view.coverage(name, view.config.regions[name].catalog)
        recent = tuple(intersect(covered, Span(days[0].start_us, end_us)))
        if recent not in shares:
            shares[recent] = [
                round(sum(end - start for start, end in intersect(recent, day)) / DAY_US, 3) for day in days
            ]
        found[name] = {"daily_events": [next(counts) for _ in days], "daily_coverage": shares[recent]}
    return found
