"""The rules that need no configuration. Their names are in `records/rule_names.py`."""

from collections.abc import Callable
from dataclasses import dataclass

from monitor.alerts import phrases
from monitor.alerts.phrases import Phrase
from monitor.alerts.regime_wording import regime_sentence
from monitor.alerts.slip_wording import slip_sentence
from monitor.alerts.wording import Fields, percent, strain_sentence
from monitor.config import RegionSettings
from monitor.config.alerts import Language, Severity, SwarmSettings
from monitor.records.rule_names import REGIME_CHANGE, SLOW_SLIP, STRAIN_LEVELS, SWARM
from monitor.science.etas.background import SWARM_RATIO
from monitor.science.strain.levels import LEVEL_FACTORS
from monitor.times import DAY_US

_STRAIN_CLEARS_AT = 0.7
# Slow slip comes in pulses, and a pause of a week is no end.
_SLIP_CLEAR_HOLD_US = 10 * DAY_US

# A message's first line, from the row judged and whether the rule's condition holds.
Sentence = Callable[[Fields, bool, Language], str]


@dataclass(frozen=True)
class BuiltIn:
    name: str
    series: str
    field: str
    above: float
    clear_below: float
    sentence: Sentence
    severity: Severity = "warning"
    applies_to: Callable[[RegionSettings], bool] = lambda region: True
    clear_hold_us: int = 0


def _swarm(fields: Fields, holds: bool, language: Language) -> str:
    driven = Phrase(
        "Something other than aftershocks is driving earthquakes",
        "余震では説明できない地震活動が起きています",
    )
    ended = Phrase("The swarm has probably ended", "群発地震は収まったとみられます")
    return Phrase(
        "{what}: the chance that the background rate is over {ratio:g} times its resting level is {chance}.",
        "{what}。背景地震発生率が平常時の{ratio:g}倍を超えている確率は{chance}です。",
    )(
        language,
        what=(driven if holds else ended)(language),
        ratio=SWARM_RATIO,
        chance=percent(fields["swarm_probability"], language),
    )


BUILT_IN = (
    BuiltIn(
        SWARM, "background", "swarm_probability", SwarmSettings().above, SwarmSettings().clear_below, _swarm
    ),
    *(
        BuiltIn(
            name,
            "strain",
            "change_ratio",
            above=factor,
            clear_below=_STRAIN_CLEARS_AT * factor,
            sentence=lambda fields, holds, language: (
                strain_sentence(fields, language) + phrases.STOP(language)
            ),
            applies_to=lambda region: region.has_raw_driver,
        )
        for name, factor in zip(STRAIN_LEVELS, LEVEL_FACTORS, strict=True)
    ),
    BuiltIn(
        SLOW_SLIP,
        "slip",
        "slipping",
        above=0.5,
        clear_below=0.5,
        sentence=lambda fields, holds, language: slip_sentence(fields, language) + phrases.STOP(language),
        applies_to=lambda region: region.slip is not None,
        clear_hold_us=_SLIP_CLEAR_HOLD_US,
    ),
    BuiltIn(
        REGIME_CHANGE,
        "regime",
        "changed",
        above=0.5,
        clear_below=0.5,
        sentence=regime_sentence,
        applies_to=lambda region: region.mechanisms is not None,
    ),
)
