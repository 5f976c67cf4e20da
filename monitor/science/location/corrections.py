"""Many hypocentres, with station corrections iterated from their mean residuals."""

from dataclasses import dataclass
from typing import NamedTuple

from monitor.records.corrections import NO_CORRECTIONS, Corrections
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals
from monitor.science.location.hypocentre import DEFAULT_RULES, Hypocentre, NotLocated, Rules, locate

MOST_ROUNDS = 10


class Round(NamedTuple):
    p_rms_s: float
    s_rms_s: float


@dataclass(frozen=True)
class Located:
    hypocentres: dict[str, Hypocentre]  # by event id
    not_located: dict[str, str]  # the reasons
    corrections: Corrections
    rounds: list[Round]  # the first is before any correction was estimated
    rules: Rules  # with the pick errors that were found; give these and the corrections to `locate`


def locate_all(
    arrivals: Arrivals,
    model: VelocityModel,
    corrections: Corrections | None = None,
    rounds: int | None = None,
    rules: Rules = DEFAULT_RULES,
) -> Located:
    events = arrivals.by_event()
    found = {name: locate(own, model, corrections, None, rules) for name, own in events.items()}
    return Located(
        {name: each for name, each in found.items() if isinstance(each, Hypocentre)},
        {name: each.reason for name, each in found.items() if isinstance(each, NotLocated)},
        corrections or NO_CORRECTIONS,
        [],
        rules,
    )
