"""The residuals of many events together, and what they say of the picks' errors."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import MAD_TO_SIGMA, Floats
from monitor.records.columns import Columns
from monitor.science.location.hypocentre import Hypocentre, stated_weights, weighted_rms
from monitor.science.location.search import CUT

LEAST_ERROR_S = 0.002
_PRIOR_FREEDOM = 2


class Residual(NamedTuple):
    site: str
    is_s: bool
    residual_s: float
    error_s: float
    correction_s: float
    stated_weight: float
    uncertainty_s: float
    is_used: bool
    freedom: float  # the share of a pick's error that the hypocentre does not absorb


@dataclass(frozen=True, eq=False)
class Residuals(Columns[Residual]):
    row_type = Residual

    site: NDArray[np.object_]
    is_s: NDArray[np.bool_]
    residual_s: Floats
    error_s: Floats
    correction_s: Floats
    stated_weight: Floats
    uncertainty_s: Floats
    is_used: NDArray[np.bool_]
    freedom: Floats

    @classmethod
    def left_by(cls, hypocentres: Iterable[Hypocentre]) -> Self:
        """Of every pick with a weight, rejected or not."""
        parts = [
            (
                *(each.arrivals.site, each.arrivals.is_s, each.residual_s, each.error_s, each.correction_s),
                *(stated_weights(each.arrivals), np.nan_to_num(each.arrivals.uncertainty_s), each.is_used),
                1 - np.vecdot(each.shift, each.slopes),
            )
            for each in hypocentres
        ]
        joined = cls(*map(np.concatenate, zip(*parts, strict=True))) if parts else cls.from_rows([])
        return joined[joined.stated_weight > 0]

    def rms_s(self, is_s: bool) -> float:
        own = self[self.is_used & (self.is_s == is_s)]
        return weighted_rms(own.residual_s, own.error_s)

    def scatter_s(self, prior_s: float, most_freedom: float = np.inf) -> float:
        """The error of a pick of full weight, beyond its own stated uncertainty."""
        own = self[self.freedom > 0.05]
        if not len(own):
            return prior_s
        sizes_s, scatter_s = own.residual_s * own.stated_weight / np.sqrt(own.freedom), prior_s
        for _ in range(20 if own.uncertainty_s.any() else 1):
            scatter_s *= spread(sizes_s / np.hypot(scatter_s, own.uncertainty_s))
            scatter_s = max(scatter_s, LEAST_ERROR_S)
        return drawn_towards(prior_s, scatter_s, min(float(own.freedom.sum()), most_freedom))


def spread(values: Floats) -> float:
    """The RMS of all but the wild ones."""
    sizes = np.abs(values)
    return float(np.sqrt(np.mean(sizes[sizes <= CUT * MAD_TO_SIGMA * np.median(sizes)] ** 2)))


def drawn_towards(prior_s: float, estimate_s: float, freedom: float) -> float:
    """An estimate from few numbers may be small by luck."""
    share = max(freedom, 0) / (max(freedom, 0) + _PRIOR_FREEDOM)
    return float(max(estimate_s, LEAST_ERROR_S) ** share * prior_s ** (1 - share))
