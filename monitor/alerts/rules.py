"""Threshold rules: which value they watch, and when they fire and clear."""

from dataclasses import dataclass
from difflib import get_close_matches

from monitor.analyses import ANALYSES, SERIES
from monitor.config import Config, RuleSettings
from monitor.errors import InputError
from monitor.science.strain.levels import LEVEL_FACTORS

SWARM = "swarm"
STALE_FEED = "stale-feed"
# By name, the multiple of the quiet noise level at which each fires.
STRAIN_LEVELS = {f"strain-{level}": factor for level, factor in enumerate(LEVEL_FACTORS, 1)}
_STRAIN_CLEARS_AT = 0.7


@dataclass(frozen=True)
class Rule:
    name: str
    series: str
    field: str
    level: float
    clearing_level: float
    is_above: bool = True
    horizon: str = ""

    def holds(self, value: float, was_firing: bool) -> bool:
        sign = 1 if self.is_above else -1
        if was_firing and self.clearing_level != self.level:
            return sign * value >= sign * self.clearing_level
        return sign * value > sign * self.level


def rules_of(config: Config, region: str) -> list[Rule]:
    """The built-in rules, and the configured ones that apply to the region."""
    swarm = config.alerts.swarm
    rules = [Rule(SWARM, "background", "swarm_probability", swarm.above, swarm.clear_below)]
    if config.regions[region].has_raw_driver:
        for name, factor in STRAIN_LEVELS.items():
            rules.append(Rule(name, "strain", "change_ratio", factor, _STRAIN_CLEARS_AT * factor))
    for index, settings in enumerate(config.alerts.rules):
        if settings.region in (None, region):
            _check(settings, f"alerts.rules[{index}]", config, region)
            rules.append(_rule(settings, config.regions[region].forecast.horizons))
    return rules


def _rule(settings: RuleSettings, horizons: tuple[str, ...]) -> Rule:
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
