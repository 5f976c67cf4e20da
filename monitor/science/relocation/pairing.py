"""Catalog differences: each event's picks less those of its nearest well-linked neighbours."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from monitor.numeric import Floats
from monitor.science.relocation.method import Method
from monitor.science.relocation.readings import Indices, Measured, Picked

_SEARCHES = (2, 8, 64)  # candidates tried for each neighbour wanted, until enough are found
_PAIRS_AT_ONCE = 20_000


def paired(picks: Picked, position_km: Floats, method: Method) -> Measured:
    readings = picks.readings
    shape = len(position_km), readings.wave.max(initial=0) + 1
    # From 1, as a sparse table cannot hold a zero.
    table = csr_array((np.arange(1, len(readings) + 1), (readings.event, readings.wave)), shape)
    has = table.astype(bool)
    one, other = _neighbours(has, position_km, method)
    first, second = (table[a].multiply(has[b]).tocsr().data - 1 for a, b in ((one, other), (other, one)))
    weight = np.sqrt(2 / (picks.weight[first] ** -2 + picks.weight[second] ** -2))
    time_s = picks.travel_s[first] - picks.travel_s[second]
    return Measured(first, second, time_s, weight, np.zeros(len(first), bool))


def _neighbours(has: csr_array, position_km: Floats, method: Method) -> tuple[Indices, Indices]:
    """Each pair once."""
    able = np.flatnonzero(np.diff(has.indptr) >= method.min_links)
    tree, seeking, keys = KDTree(position_km[able]), able, [np.empty(0, np.intp)]
    for factor in _SEARCHES:
        count = min(factor * method.neighbours + 1, len(able))
        if count < 2 or not len(seeking):
            break
        short = []
        for some in np.array_split(seeking, len(seeking) * count // _PAIRS_AT_ONCE + 1):
            distance, found = tree.query(
                position_km[some], count, distance_upper_bound=method.max_separation_km
            )
            is_near, other = np.isfinite(distance), able[np.minimum(found, len(able) - 1)]
            one = np.broadcast_to(some[:, None], other.shape)
            is_good = is_near & (one != other)
            is_good[is_good] = has[one[is_good]].multiply(has[other[is_good]]).sum(axis=1) >= method.min_links
            is_good &= is_good.cumsum(axis=1) <= method.neighbours
            keys.append((np.minimum(one, other) * len(position_km) + np.maximum(one, other))[is_good])
            short.append(some[(is_good.sum(axis=1) < method.neighbours) & is_near[:, -1]])
        seeking = np.concatenate(short)
    return np.divmod(np.unique(np.concatenate(keys)), len(position_km))
