"""Least squares from a matrix of products: the fixed columns first, then the tanks, and the data last."""

from dataclasses import dataclass

import numpy as np

from monitor.numeric import Floats
from monitor.science.strain.model import Coefficient
from monitor.science.strain.weather import TANK_HOURS

# In chi-square. The mild preference for a few days decides only while no draining has been seen.
_TANK_COST = np.log(np.minimum(TANK_HOURS, 5000) / 150) ** 2 / 3
_BETWEEN_COST, _SECOND_TANK_COST = 0.5, 12.0


@dataclass(frozen=True, eq=False)
class Solution:
    values: Floats
    covariance: Floats

    def total(self, columns: slice, factor: float) -> Coefficient:
        variance = max(float(self.covariance[columns, columns].sum()), 0.0)
        return Coefficient(factor * float(self.values[columns].sum()), factor * variance**0.5)


def _inverse(products: Floats, precision: Floats) -> Floats:
    """A column of zeros gets no weight and no variance."""
    products = products + np.diag(precision)
    diagonal = products.diagonal()
    scale = np.divide(1, np.sqrt(diagonal), out=np.zeros(len(diagonal)), where=diagonal > 0)
    scales = np.outer(scale, scale)
    return np.asarray(np.linalg.inv(products * scales + 1e-10 * np.eye(len(scale))) * scales)


def solve(gram: Floats, precision: Floats, tanks: list[int], unweighted: Floats | None = None) -> Solution:
    """`unweighted` is the covariance of the normal equations from noise that the weights leave out."""
    count = len(gram) - 1
    used = np.array([*range(len(precision)), *(len(precision) + tank for tank in tanks)])
    covariance = np.zeros((count, count))
    block = np.ix_(used, used)
    covariance[block] = _inverse(gram[block], np.append(precision, np.zeros(len(tanks))))
    more = 0.0 if unweighted is None else covariance @ unweighted @ covariance
    return Solution(covariance @ gram[:-1, -1], covariance + more)


def choose_tanks(gram: Floats, precision: Floats, sign: float = 0.0) -> list[int]:
    """The best tank, or two that pull the same way: opposed ones could mimic any slow signal.

    A `sign` other than 0 is the only one allowed.
    """
    fixed = len(precision)
    if len(gram) == fixed + 1:
        return []
    cross = gram[:fixed, fixed:]
    left = gram[fixed:, fixed:] - cross.T @ _inverse(gram[:fixed, :fixed], precision) @ cross
    products, pull = left[:-1, :-1], left[:-1, -1]
    own = np.maximum(products.diagonal(), 1e-9 * gram.diagonal()[fixed:-1] + 1e-300)
    single = np.where(sign * pull >= 0, pull**2 / own, 0) - _TANK_COST

    one, other = np.triu_indices(len(own), 1)
    shared = products[one, other]
    determinant = own[one] * own[other] - shared**2
    first = own[other] * pull[one] - shared * pull[other]
    second = own[one] * pull[other] - shared * pull[one]
    allowed = (first * second > 0) & (sign * first >= 0) & (determinant > 1e-9 * own[one] * own[other])
    gain = (first * pull[one] + second * pull[other]) / np.where(allowed, determinant, np.inf)
    cost = (_TANK_COST[one] + _TANK_COST[other]) / 2 + np.where(
        other - one > 1, _SECOND_TANK_COST, _BETWEEN_COST
    )
    pair = np.where(allowed, gain - cost, -np.inf)
    best = int(pair.argmax())
    if pair[best] > single.max():
        return [int(one[best]), int(other[best])]
    return [int(single.argmax())] if sign * pull[single.argmax()] >= 0 else []
