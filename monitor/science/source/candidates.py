"""Which small events are worth trying against a target, by their listed place and size."""

from collections.abc import Sequence

import numpy as np

from monitor.numeric import Floats
from monitor.records.sphere import to_km
from monitor.science.source.method import Method, Quake

# In magnitude: small enough to be an impulse, and large enough to stand above the noise.
_BEST_GAP = 1.5


def separations_km(target: Quake, others: Sequence[Quake]) -> Floats:
    """Between the epicentres where a depth is unknown, and NaN where an epicentre is."""
    places = np.array([(each.latitude, each.longitude, each.depth_km) for each in others]).reshape(-1, 3)
    east_km, north_km = to_km(target.latitude, target.longitude, places[:, 0], places[:, 1])
    apart_km: Floats = np.sqrt(east_km**2 + north_km**2 + np.nan_to_num(places[:, 2] - target.depth_km) ** 2)
    return apart_km


def shortlist(target: Quake, others: Sequence[Quake], method: Method, least_gap: float = 0.0) -> list[Quake]:
    """Those near enough, and listed as smaller by that much magnitude; the most promising first.

    An unknown place or size rules nothing out, since the waveforms will tell.
    """
    others = sorted(
        (each for each in others if each.id != target.id),
        key=lambda each: (abs(each.time_us - target.time_us), each.id),
    )
    distance = separations_km(target, others) / method.reach_km(target)
    gap = np.log10(target.moment_nm / np.array([each.moment_nm for each in others])) / 1.5
    penalty = np.nan_to_num([distance, np.abs(gap - _BEST_GAP)], nan=1.0).sum(axis=0).round(6)
    is_out = (distance > 1) | (gap < least_gap - 1e-6)
    return [others[index] for index in penalty.argsort(kind="stable") if not is_out[index]]
