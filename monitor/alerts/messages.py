"""What a message says: what, where, when, how sure, and what is forecast."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from monitor.alerts import phrases, wording
from monitor.alerts.phrases import duration, moment
from monitor.alerts.readings import Reading
from monitor.alerts.rules import Rule
from monitor.analyses import SERIES, Region
from monitor.analyses.forecasts import chance_field
from monitor.config.alerts import Language
from monitor.records import Span
from monitor.times import DAY_US, parse_duration


class Text(NamedTuple):
    title: str
    body: str


def compose(name: str, rule: str, state: str, severity: str, lines: list[str], language: Language) -> Text:
    closing = [phrases.SEVERITIES[severity](language), phrases.DISCLAIMER(language)]
    # A line break in a place name or a server's reply must not pass for a line of ours.
    body = "\n".join(" ".join(line.splitlines()) for line in [*lines, *closing])
    return Text(f"{name}: {rule} {phrases.STATES[state](language)}", body)


def about_rule(
    region: Region, rule: Rule, reading: Reading | None, now_us: int, language: Language
) -> list[str]:
    row = reading.row if reading else None
    when = phrases.WHEN_FROM if row else phrases.WHEN
    place = row.fields.get("place") if row else None
    return [
        _what(rule, reading, language),
        *[phrases.EPICENTRE(language, place=place)] * bool(place),
        phrases.WHERE(language, place=_where(region, language)),
        when(language, time=moment(now_us, language), known=row and moment(row.time_us, language)),
        *_evidence(region, now_us, language),
        *_outlook(region, now_us, language),
    ]


def about_feed(
    feed: str,
    regions: Sequence[str],
    is_stale: bool,
    until_us: int | None,
    cause: str,
    now_us: int,
    language: Language,
) -> list[str]:
    what = phrases.FEED_EMPTY(language, feed=feed)
    if until_us is not None:
        what = (phrases.FEED_STALE if is_stale else phrases.FEED_BACK)(
            language, feed=feed, time=moment(until_us, language), ago=duration(now_us - until_us, language)
        )
    where = phrases.WHERE(language, place=phrases.COMMA(language).join(regions))
    if not is_stale:
        return [what, where, *_when_and_why("", now_us, language)]
    return [what, where, *_when_and_why(cause, now_us, language), phrases.FEED_HELD(language)]


def about_stall(region: str, cause: str, now_us: int, language: Language) -> list[str]:
    what = (phrases.STALLED if cause else phrases.STALL_OVER)(language, region=region)
    return [what, *_when_and_why(cause, now_us, language)]


def about_store(cause: str, now_us: int, language: Language) -> Text:
    what = (phrases.STORE_FAILS if cause else phrases.STORE_WORKS)(language)
    lines = [what, *_when_and_why(cause, now_us, language)]
    return compose("quake-monitor", "store", "firing" if cause else "resolved", "critical", lines, language)


def about_test(now_us: int, language: Language) -> Text:
    lines = [phrases.TEST(language), *_when_and_why("", now_us, language), phrases.DISCLAIMER(language)]
    return Text(phrases.TEST_TITLE(language), "\n".join(lines))


def _when_and_why(cause: str, now_us: int, language: Language) -> list[str]:
    when = phrases.WHEN(language, time=moment(now_us, language))
    return [when, phrases.CAUSE(language, cause=cause)] if cause else [when]


def _what(rule: Rule, reading: Reading | None, language: Language) -> str:
    if reading is None:
        return phrases.UNKNOWN(language)
    if reading.row is None:
        return (phrases.LAPSED if SERIES[rule.series].lapses else phrases.NO_EVENT)(
            language, field=rule.field
        )
    value = reading.row.fields[rule.field]
    what = f"{rule.series} {rule.field}" + (f" ({rule.horizon})" if rule.horizon else "")
    if reading.holds and not rule.holds(value, was_firing=False):
        # Between its levels a rule claims neither that it has begun nor that it has ended.
        return phrases.STANDS(language, what=what, value=value)
    if rule.sentence:
        return rule.sentence(reading.row.fields, reading.holds, language)
    side = phrases.ABOVE if rule.is_above == reading.holds else phrases.BELOW
    return side(language, what=what, value=value, level=rule.level if reading.holds else rule.clearing_level)


def _where(region: Region, language: Language) -> str:
    parts = [region.name]
    if shape := region.settings.shape:
        parts.append(phrases.BOUNDS(language, box=shape.bounds()))
    if depth_km := region.settings.depth_km:
        parts.append(phrases.DEPTHS(language, top=depth_km[0], bottom=depth_km[1]))
    return phrases.COMMA(language).join([*parts, phrases.AT_LEAST_M(language, m=region.settings.m_min)])


def _latest(region: Region, series: str) -> dict[str, Any]:
    return next((row.fields for row in region.store.results.latest(region.name, series)), {})


def _item(text: str, language: Language) -> str:
    """An entry of a Japanese list takes no full stop."""
    return f"{text}." if language == "en" else text


def _evidence(region: Region, now_us: int, language: Language) -> list[str]:
    last_day = Span(now_us - DAY_US, now_us + 1)
    sizes = [m for _, m in region.store.results.values(region.name, "events", last_day, ["magnitude"])]
    events = phrases.EVENTS_UP_TO if sizes else phrases.EVENTS
    lines = [events(language, count=len(sizes), m=max(sizes, default=None))]
    if rate := _latest(region, "background"):
        lines.append(_item(wording.rate_sentence(rate, language), language))
    if stress := _latest(region, "stress"):
        sentence = wording.stress_sentence(stress, language)
        a_sigma_mpa = stress.get("a_sigma_mpa", region.settings.stress.a_sigma_mpa)
        lines.append(phrases.ASSUMING(language, stress=sentence, a_sigma=a_sigma_mpa))
    if note := _latest(region, "catalog_health").get("note"):
        lines.append(phrases.INCOMPLETE(language, note=note))
    return lines


def _outlook(region: Region, now_us: int, language: Language) -> list[str]:
    rows = sorted(
        region.store.results.latest(region.name, "forecast"), key=lambda row: parse_duration(row.key)
    )
    if not rows or now_us - rows[0].time_us > 2 * region.settings.forecast.every_us:
        return [phrases.NO_FORECAST(language)]
    models = wording.model_words([row.fields for row in rows], language)
    lines = [phrases.FORECASTS(language, models=models, time=moment(rows[0].time_us, language))]
    lines += [_item(f"- {wording.forecast_sentence(row.fields, language)}", language) for row in rows]
    longest = rows[-1].fields
    chances = phrases.COMMA(language).join(
        phrases.CHANCE(language, m=m, chance=wording.percent(longest[chance_field(m)], language))
        for m in region.settings.forecast.magnitudes
        if chance_field(m) in longest
    )
    if chances:
        horizon = wording.horizon_words(longest["horizon"], language)
        lines.append(phrases.WITHIN(language, horizon=horizon, chances=chances))
    if "note" in longest:
        lines.append(phrases.NOTE(language, note=longest["note"]))
    return lines
