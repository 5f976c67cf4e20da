"""What a message says: what, where, when, how sure, and what is forecast."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from monitor.alerts.rules import STALE_FEED, STRAIN_LEVELS, SWARM, Rule
from monitor.analyses import Region
from monitor.analyses.forecasts import chance_field
from monitor.records import Span
from monitor.science.etas.background import SWARM_RATIO
from monitor.store import Row
from monitor.times import DAY_US, format_duration, format_second, parse_duration

DISCLAIMER = "This is a research product, not an official warning."


class Text(NamedTuple):
    title: str
    body: str


def percent(probability: float) -> str:
    """Never 0% or 100%, which no model can claim."""
    if probability < 0.001:
        return "under 0.1%"
    if probability > 0.99:
        return "over 99%"
    return f"{100 * probability:.1f}%" if probability < 0.01 else f"{100 * probability:.0f}%"


def number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 10 else f"{value:.2g}"


def rate_sentence(fields: Mapping[str, Any]) -> str:
    rate, lower, upper, resting = (
        number(fields[f"{name}_per_day"]) for name in ("rate", "lower", "upper", "resting")
    )
    return f"Background rate: {rate} a day (95% range {lower} to {upper}), at rest {resting}"


def stress_sentence(fields: Mapping[str, Any]) -> str:
    return "Stress change: {stress_mpa:.1f} MPa (95% range {lower_mpa:.1f} to {upper_mpa:.1f})".format_map(
        fields
    )


def strain_sentence(fields: Mapping[str, Any]) -> str:
    if "change_ratio" not in fields:
        return "The corrected record has no alert level yet, as it needs some days of data"
    change = f"{fields['change']:+.3g} {fields.get('unit', '')}".rstrip()
    text = f"The corrected record changed by {change} in 24 h, {fields['change_ratio']:.1f} times "
    text += f"the {fields['noise_level']:.3g} that quiet times reach once or twice a year"
    remarks = {
        "provisional": " (estimated from under a year)",
        "rain_suspect": ". Rain may be the cause",
        "weather_missing": ". Pressure or rain data are missing, so weather may be the cause",
    }
    return text + "".join(remark for flag, remark in remarks.items() if fields[flag])


def model_words(forecasts: Sequence[Mapping[str, Any]]) -> str:
    """Which model speaks in the forecasts of one time. Each horizon has its own weights."""
    names = " or ".join(dict.fromkeys(fields["model"] for fields in forecasts))
    return f"a blend led by {names}" if "," in forecasts[0].get("weights", "") else names


def forecast_sentence(fields: Mapping[str, Any]) -> str:
    least = "at least " * fields["bounded"]
    text = f"next {fields['horizon']}: {least}{number(fields['mean'])} events of M{fields['m_min']:g} or more"
    text += f" (95% range {fields['lower']} to {fields['upper']}{' or more' * fields['bounded']})"
    if "p_larger" in fields:
        text += f"; chance of one over M{fields['largest_recent']:g}, the week's largest: "
        text += percent(fields["p_larger"])
    return text


def about_rule(region: Region, rule: Rule, row: Row | None, firing: bool, now_us: int) -> Text:
    when = f"When: {format_second(now_us)}" + (
        f", from results of {format_second(row.time_us)}." if row else "."
    )
    lines = [
        _what(rule, row, firing),
        f"Where: {_where(region)}.",
        when,
        *_evidence(region, now_us),
        *_outlook(region, now_us),
    ]
    return _text(region.name, rule.name, firing, lines)


def about_feed(
    feed: str, regions: Sequence[str], firing: bool, until_us: int | None, cause: str, now_us: int
) -> Text:
    known = "has delivered no data yet"
    if until_us is not None:
        known = f"has data up to {format_second(until_us)}, {format_duration(max(now_us - until_us, 0))} ago"
    lines = [
        f"The feed {feed} {known}." if firing else f"The feed {feed} is up to date again, and {known}.",
        f"Where: {', '.join(regions)}.",
        f"When: {format_second(now_us)}.",
    ]
    if firing:
        lines += [f"Cause: {cause}"] * bool(cause)
        lines += [
            "What depends on it is held as it was, and no forecast uses it. No news is not a sign of quiet."
        ]
    return _text(feed, STALE_FEED, firing, lines)


def about_stall(region: str, cause: str, now_us: int) -> Text:
    what = f"The results of {region} are being kept up to date again."
    if cause:
        what = f"Some results of {region} are not being kept up to date. No news is not a sign of quiet."
    lines = [what, f"When: {format_second(now_us)}.", *[f"Cause: {cause}"] * bool(cause)]
    return _text(region, STALE_FEED, bool(cause), lines)


def about_retired(name: str, rule: str) -> Text:
    return _text(
        name, rule, False, ["This alert is no longer in the configuration. Its cause may still hold."]
    )


def _text(name: str, rule: str, firing: bool, lines: list[str]) -> Text:
    return Text(f"{name}: {rule} {'firing' if firing else 'resolved'}", "\n".join([*lines, DISCLAIMER]))


def _what(rule: Rule, row: Row | None, firing: bool) -> str:
    if row is None:
        return f"No event of the last day has a {rule.field}."
    value = row.fields[rule.field]
    if rule.name in STRAIN_LEVELS:
        return strain_sentence(row.fields) + "."
    if rule.name == SWARM:
        what = (
            "Something other than aftershocks is driving earthquakes"
            if firing
            else "The swarm has probably ended"
        )
        chance = f"the chance that the background rate is over {SWARM_RATIO:g} times its resting level"
        return f"{what}: {chance} is {percent(value)}."
    side = "above" if rule.is_above == firing else "below"
    level = rule.level if firing else rule.clearing_level
    horizon = f" ({rule.horizon})" if rule.horizon else ""
    return f"{rule.series} {rule.field}{horizon} is {value:.4g}, {side} {level:g}."


def _where(region: Region) -> str:
    parts = [region.name]
    if shape := region.settings.shape:
        box = shape.bounds()
        parts.append(
            f"latitude {box.south:.2f} to {box.north:.2f}, longitude {box.west:.2f} to {box.east:.2f}"
        )
    if depth_km := region.settings.depth_km:
        parts.append(f"{depth_km[0]:g} to {depth_km[1]:g} km deep")
    return ", ".join([*parts, f"M{region.settings.m_min:g} or more"])


def _latest(region: Region, series: str) -> dict[str, Any]:
    return next((row.fields for row in region.store.results.latest(region.name, series)), {})


def _evidence(region: Region, now_us: int) -> list[str]:
    events = region.store.results.values(
        region.name, "events", Span(now_us - DAY_US, now_us + 1), ["magnitude"]
    )
    lines = [
        f"Events in the last 24 h: {len(events)}"
        + (f", up to M{max(m for _, m in events):g}." if events else ".")
    ]
    if rate := _latest(region, "background"):
        lines.append(f"{rate_sentence(rate)}.")
    if stress := _latest(region, "stress"):
        lines.append(f"{stress_sentence(stress)}, if A-sigma is {region.settings.stress.a_sigma_mpa:g} MPa.")
    if note := _latest(region, "catalog_health").get("note"):
        lines.append(f"Caution: {note}.")
    return lines


def _outlook(region: Region, now_us: int) -> list[str]:
    rows = sorted(
        region.store.results.latest(region.name, "forecast"), key=lambda row: parse_duration(row.key)
    )
    if not rows or now_us - rows[0].time_us > 2 * region.settings.forecast.every_us:
        return ["There is no current forecast."]
    fields = rows[-1].fields
    lines = [
        f"Forecast ({model_words([row.fields for row in rows])}, issued {format_second(rows[0].time_us)}):"
    ]
    lines += [f"- {forecast_sentence(row.fields)}." for row in rows]
    magnitudes = [m for m in region.settings.forecast.magnitudes if chance_field(m) in fields]
    if magnitudes:
        chances = ", ".join(f"M{m:g} or more {percent(fields[chance_field(m)])}" for m in magnitudes)
        lines.append(f"- within {fields['horizon']}: {chances}.")
    return lines + [f"Note: {fields[name]}." for name in ["note"] if name in fields]
