"""How much say each model has earned in a region's forecasts."""

import math
from collections.abc import Collection, Mapping

HALF_LIFE_DAYS = 365
# One window can shift the odds by this many nats at most, so that a single surprise does not decide a year.
_MOST_NATS = 5.0
# Before any score, the model that suits the region counts as this many of the others.
_FAVOURITE_ODDS = 8.0
# A driver is a known cause, and the few windows in which its response is first fitted must not unseat it.
_DRIVEN_ODDS = 150.0
# Every model keeps this weight, and with it a say when it alone sees something coming.
LEAST_WEIGHT = 0.02


def evidence_of(log_score: float, issued_log_score: float, every_us: int, horizon_us: int) -> float:
    """What one window adds for a model, in nats. Overlapping windows share their events, and their say.

    It is measured against the issued forecast, so a model that took no part neither gains nor loses.
    """
    return min(max(log_score - issued_log_score, -_MOST_NATS), _MOST_NATS) * min(every_us / horizon_us, 1)


def weights_of(models: Collection[str], favourite: str, evidence: Mapping[str, float]) -> dict[str, float]:
    """Heaviest first. They sum to 1."""
    head_start = math.log(_DRIVEN_ODDS if favourite == "driven" else _FAVOURITE_ODDS)
    logs = {name: evidence.get(name, 0.0) + head_start * (name == favourite) for name in models}
    odds = {name: math.exp(log - max(logs.values())) for name, log in logs.items()}
    scale = (1 - LEAST_WEIGHT * len(odds)) / sum(odds.values())
    return {name: LEAST_WEIGHT + scale * odds[name] for name in sorted(odds, key=lambda name: -odds[name])}
