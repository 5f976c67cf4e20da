"""Sentences about results, for messages and for the status."""

from collections.abc import Mapping, Sequence
from typing import Any

from monitor.alerts import phrases
from monitor.config.alerts import Language
from monitor.times import parse_duration

DISCLAIMER = phrases.DISCLAIMER.en

Fields = Mapping[str, Any]


def percent(probability: float, language: Language = "en") -> str:
    """Never 0% or 100%, which no model can claim."""
    if probability < 0.001:
        return phrases.UNLIKELY(language)
    if probability > 0.99:
        return phrases.NEAR_CERTAIN(language)
    return f"{100 * probability:.1f}%" if probability < 0.01 else f"{100 * probability:.0f}%"


def number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 10 else f"{value:.2g}"


def horizon_words(horizon: str, language: Language) -> str:
    return horizon if language == "en" else phrases.duration(parse_duration(horizon), language)


def rate_sentence(fields: Fields, language: Language = "en") -> str:
    names = ("rate", "lower", "upper", "resting")
    return phrases.RATE(language, **{name: number(fields[f"{name}_per_day"]) for name in names})


def decimals_for(width: float) -> int:
    """Enough to show a band of this width, which is narrow where A-sigma is small."""
    return 1 + sum(width < limit for limit in (0.5, 0.05, 0.005))


def stress_sentence(fields: Fields, language: Language = "en") -> str:
    return phrases.STRESS(
        language, **fields, decimals=decimals_for(fields["upper_mpa"] - fields["lower_mpa"])
    )


def strain_sentence(fields: Fields, language: Language = "en") -> str:
    if "change_ratio" not in fields:
        return phrases.NO_STRAIN_LEVEL(language)
    change = f"{fields['change']:+.3g} {fields.get('unit', '')}".rstrip()
    text = phrases.STRAIN(language, change=change, ratio=fields["change_ratio"], noise=fields["noise_level"])
    return text + "".join(remark(language) for flag, remark in phrases.STRAIN_REMARKS.items() if fields[flag])


def model_words(forecasts: Sequence[Fields], language: Language = "en") -> str:
    """Which model speaks in the forecasts of one time. Each horizon has its own weights."""
    names = phrases.OR(language).join(dict.fromkeys(fields["model"] for fields in forecasts))
    return phrases.BLEND(language, names=names) if "," in forecasts[0].get("weights", "") else names


def forecast_sentence(fields: Fields, language: Language = "en") -> str:
    phrase = phrases.FORECAST_BOUNDED if fields["bounded"] else phrases.FORECAST
    worded = {"horizon": horizon_words(fields["horizon"], language), "mean": number(fields["mean"])}
    text = phrase(language, **{**fields, **worded})
    if "p_larger" in fields:
        chance = percent(fields["p_larger"], language)
        text += phrases.LARGER(language, m=fields["largest_recent"], chance=chance)
    return text
