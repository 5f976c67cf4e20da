"""Regimes under steady horizontal loading: the vertical stress stays, and the axes do not turn."""

import math
from dataclasses import dataclass
from itertools import pairwise, permutations

import numpy as np

from monitor.errors import InputError
from monitor.numeric import Floats

_SAME_YEARS = 1e-9


@dataclass(frozen=True)
class Phase:
    """`regime` is Anderson's, from the order of the stresses. Its faults fail only if `is_active`."""

    start_years: float
    end_years: float
    regime: str
    is_active: bool


@dataclass(frozen=True)
class Loading:
    """Effective stresses at the start, compression positive, and the Coulomb strength of the crust."""

    shmax_mpa: float
    shmin_mpa: float
    vertical_mpa: float
    shmax_mpa_per_year: float
    shmin_mpa_per_year: float
    friction: float = 0.6
    cohesion_mpa: float = 0.0

    def __post_init__(self) -> None:
        if not min(self.shmax_mpa, self.shmin_mpa, self.vertical_mpa) > 0:
            raise InputError("each stress must be above the pore pressure; compression is positive")
        if self.shmin_mpa > self.shmax_mpa:
            raise InputError("the least horizontal stress is above the greatest; exchange them")

    def stresses_mpa(self, years: float) -> Floats:
        """Along the first SHmax, along the first Shmin, and vertical."""
        return np.asarray(years * self._rates + [self.shmax_mpa, self.shmin_mpa, self.vertical_mpa])

    def coulomb_mpa(self, years: float) -> float:
        """Shear stress less strength on the plane nearest to failure."""
        stresses = self.stresses_mpa(years)
        return self._excess(stresses.max(), stresses.min()) - self.cohesion_mpa

    def phases(self, years: float = math.inf) -> list[Phase]:
        """Up to `years`, or until a stress falls to zero and the crust would open."""
        start, rates = self.stresses_mpa(0), self._rates
        end = min([years, *(float(time) for time in -start[rates < 0] / rates[rates < 0])])
        # Each difference and each failure condition is linear in time, so the changes are their roots.
        lines = []
        for high, low in permutations(range(3), 2):
            lines.append((start[high] - start[low], rates[high] - rates[low]))
            excess = self._excess(start[high], start[low]) - self.cohesion_mpa
            lines.append((excess, self._excess(rates[high], rates[low])))
        roots = {float(-value / slope) for value, slope in lines if slope}

        phases: list[Phase] = []
        for begin, finish in pairwise([0.0, *sorted(root for root in roots if 0 < root < end), end]):
            if finish - begin < _SAME_YEARS and finish < end:
                continue
            during = (begin + finish) / 2 if math.isfinite(finish) else 2 * begin + 1
            state = self._regime(during), self.coulomb_mpa(during) >= 0
            if phases and (phases[-1].regime, phases[-1].is_active) == state:
                phases[-1] = Phase(phases[-1].start_years, finish, *state)
            else:
                phases.append(Phase(phases[-1].end_years if phases else 0.0, finish, *state))
        return phases

    @property
    def _rates(self) -> Floats:
        return np.array([self.shmax_mpa_per_year, self.shmin_mpa_per_year, 0.0])

    def _excess(self, greatest: float, least: float) -> float:
        radius, centre = (greatest - least) / 2, (greatest + least) / 2
        return float(radius * math.hypot(1, self.friction) - self.friction * centre)

    def _regime(self, years: float) -> str:
        *horizontal, vertical = self.stresses_mpa(years)
        if vertical > max(horizontal):
            return "normal"
        return "reverse" if vertical < min(horizontal) else "strike-slip"
