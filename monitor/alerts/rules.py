"""Threshold rules: which value they watch, and when they fire and clear."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches

from monitor.alerts.built_in import BUILT_IN, BuiltIn, Sentence
from monitor.analyses import ANALYSES, SERIES
from monitor.config import Config, RuleSettings
from monitor.config.alerts import MannerSettings, Severity
from monitor.errors import InputError
from monitor.records.rule_names import BUILT_IN_NAMES, STALE_FEED, SWARM


@dataclass(frozen=True)
class Manner:
    """How a rule makes itself known. Zero is no hold, and no reminders."""

    severity: Severity = "warning"
    hold_us: int = 0
    clear_hold_us: int = 0
    remind_every_us: int = 0


@dataclass(frozen=True)
class Rule:
    name: str
    series: str
    field: str
    level: float
    clearing_level: float
    is_above: bool = True
    horizon: str = ""
    manner: Manner = Manner()
    sentence: Sentence | None = None

    def holds(self, value: float, was_firing: bool) -> bool:
        sign = 1 if self.is_above else -1
        if was_firing and self.clearing_level != self.level:
            return sign * value >= sign * self.clearing_level
        return sign * value > sign * self.level


def rules_of(config: Config, region: str) -> list[Rule]:
    """The built-in rules, and the configured ones that apply to the region."""
    rules = [
        _built_in(entry, config, region) for entry in BUILT_IN if entry.applies_to(config.regions[region])
    ]
    for index, settings in enumerate(config.alerts.rules):
        if settings.region in (None, region):
            _check(settings, f"alerts.rules[{index}]", config, region)
            manner = _manner(config, "warning", [settings])
            rules.append(_rule(settings, config.regions[region].forecast.horizons, manner))
    return rules


def stale_manner(config: Config, region: str | None) -> Manner:
    """Of a region's `stale-feed`, or with None of a feed's."""
    return _manner(config, "warning", _adjustments(config, STALE_FEED, region))


def check_names(config: Config) -> None:
    """The names of the rules that are adjusted or silenced."""
    for index, settings in enumerate(config.alerts.built_in):
        if settings.name not in BUILT_IN_NAMES:
            raise InputError(
                f"alerts.built_in[{index}].name: {_unknown(settings.name, list(BUILT_IN_NAMES))}"
            )
    for index, silence in enumerate(config.alerts.silences):
        check_silence(config, silence.region, silence.feed, silence.rule, f"alerts.silences[{index}].")


def check_silence(
    config: Config, region: str | None, feed: str | None, rule: str | None, prefix: str
) -> None:
    """One that matches nothing would let the messages through, unnoticed until they come."""
    if feed is not None and region is not None:
        raise InputError(f"{prefix}feed: a feed's alert serves all its regions; leave out {prefix}region")
    if rule is not None:
        regions = [] if feed else [region] if region else config.regions
        names = [
            *dict.fromkeys(other.name for name in regions for other in rules_of(config, name)),
            STALE_FEED,
        ]
        if rule not in names:
            raise InputError(f"{prefix}rule: {_unknown(rule, names)}")


def _adjustments(config: Config, name: str, region: str | None) -> list[MannerSettings]:
    """Those for one region come last, and so prevail."""
    entries = config.alerts.built_in
    return [
        entry for place in (None, region) for entry in entries if (entry.name, entry.region) == (name, place)
    ]


def _manner(
    config: Config, severity: Severity, layers: Iterable[MannerSettings], clear_hold_us: int = 0
) -> Manner:
    manner = Manner(severity, clear_hold_us=clear_hold_us, remind_every_us=config.alerts.remind_every_us)
    for layer in layers:
        manner = replace(
            manner, **layer.model_dump(include=set(MannerSettings.model_fields), exclude_none=True)
        )
    return manner


def _built_in(entry: BuiltIn, config: Config, region: str) -> Rule:
    levels, layers = (entry.above, entry.clear_below), _adjustments(config, entry.name, region)
    if entry.name == SWARM:
        swarm = config.alerts.swarm
        levels, layers = (swarm.above, swarm.clear_below), [swarm, *layers]
    manner = _manner(config, entry.severity, layers, entry.clear_hold_us)
    return Rule(entry.name, entry.series, entry.field, *levels, manner=manner, sentence=entry.sentence)


def _rule(settings: RuleSettings, horizons: tuple[str, ...], manner: Manner) -> Rule:
    is_above = settings.above is not None
    level, clearing = (
        (settings.above, settings.clear_below) if is_above else (settings.below, settings.clear_above)
    )
    assert level is not None
    usual = "1d" if "1d" in horizons else horizons[0]
    horizon = (settings.horizon or usual) if "horizon" in SERIES[settings.series].tags else ""
    return Rule(
        settings.name,
        settings.series,
        settings.field,
        level,
        level if clearing is None else clearing,
        is_above,
        horizon,
        manner,
    )


def _check(settings: RuleSettings, key: str, config: Config, region: str) -> None:
    spec = SERIES.get(settings.series)
    if spec is None:
        raise InputError(f"{key}.series: {_unknown(settings.series, list(SERIES))}")
    if not any(spec in kind.writes and kind.applies_to(config.regions[region]) for kind in ANALYSES):
        raise InputError(
            f"{key}.series: {region} does not run the model behind {settings.series}, so the rule could "
            "never fire; give the rule a `region` that does"
        )
    numeric = [name for name, kind in spec.fields_of(config.regions[region]).items() if kind is not str]
    if settings.field not in numeric:
        raise InputError(
            f"{key}.field: in {settings.series} of {region}, {_unknown(settings.field, numeric)}"
        )


def _unknown(name: str, known: list[str]) -> str:
    nearest = get_close_matches(name, known, n=1)
    return f"there is no {name!r}; " + (
        f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(known)}"
    )
