"""beta = a + b / (d0 + d): a meter reads less of an intrusion the farther off it begins."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import f as f_distribution

from monitor.numeric import Floats

ONSET_EVENTS = 20
_LEAST_SWARMS = 5
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class DistanceLaw:
    """Where the swarms show no dependence on distance, `b` is 0 and `a` is their mean beta."""

    a: float
    b: float
    d0_km: float
    scatter: float  # of beta about the law; NaN for one swarm
    nearest_km: float
    farthest_km: float

    def beta(self, distance_km: float) -> float:
        """Held at the ends of the distances that were fitted, since the law has a pole."""
        return self.a + self.b / (self.d0_km + min(max(distance_km, self.nearest_km), self.farthest_km))


def fit_distance_law(distance_km: Floats, betas: Floats) -> DistanceLaw:
    """Least squares, kept only if an F test prefers it to a constant."""
    count, reach_km = len(betas), (float(distance_km.min()), float(distance_km.max()))
    plain_misfit = float(np.square(betas - betas.mean()).sum())
    constant = DistanceLaw(
        float(betas.mean()),
        0.0,
        1.0,
        float(np.sqrt(plain_misfit / (count - 1))) if count > 1 else np.nan,
        *reach_km,
    )
    if count < _LEAST_SWARMS or reach_km[0] == reach_km[1] or not plain_misfit:
        return constant

    def law_for(d0_km: float) -> DistanceLaw:
        columns = np.column_stack([np.ones(count), 1 / (d0_km + distance_km)])
        a, b = np.linalg.lstsq(columns, betas)[0].tolist()
        return DistanceLaw(
            a, b, d0_km, float(np.sqrt(np.square(betas - columns @ [a, b]).sum() / (count - 3))), *reach_km
        )

    offsets_km = (reach_km[1] - reach_km[0]) * np.geomspace(0.01, 100, 400) - reach_km[0]
    law = min(map(law_for, offsets_km.tolist()), key=lambda found: found.scatter)
    explained = (plain_misfit - (count - 3) * law.scatter**2) / 2
    return law if explained > f_distribution.isf(_SIGNIFICANCE, 2, count - 3) * law.scatter**2 else constant
