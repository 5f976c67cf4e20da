"""Catalog differences: each event's picks less those of its well-linked neighbours."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from monitor.numeric import Floats
from monitor.science.relocation.method import Method
from monitor.science.relocation.readings import Indices, Mask, Measured, Picked

_SEARCHES = (2, 8, 64)  # candidates tried for each neighbour wanted, until enough are found
# Nearest neighbours alone tie two clumps by the few events at their edges, whose errors then set the gap.
# So each event is also paired with those whose rank by distance is this many times the neighbours' number.
_BRIDGES = (2, 4, 8)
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
    tree, pairs = KDTree(position_km[able]), [np.empty((2, 0), np.intp)]

    def candidates(some: Indices, ranks: Indices) -> tuple[Indices, Mask, Mask]:
        """The pairs, with a row for each event; which are within reach; and which are well linked."""
        distance, found = tree.query(
            position_km[some], ranks + 1, distance_upper_bound=method.max_separation_km
        )
        ends = np.stack(np.broadcast_arrays(some[:, None], able[np.minimum(found, len(able) - 1)]))
        is_near = np.isfinite(distance)
        is_good = is_near & (ends[0] != ends[1])
        one, other = ends[:, is_good]
        is_good[is_good] = has[one].multiply(has[other]).sum(axis=1) >= method.min_links
        return ends, is_near, is_good

    seeking = able if len(able) > 1 else able[:0]
    for some in _batches(seeking, len(_BRIDGES)):
        ends, _, is_good = candidates(some, np.minimum(method.neighbours * np.array(_BRIDGES), len(able)))
        pairs.append(ends[:, is_good])
    for factor in _SEARCHES:
        count, short = min(factor * method.neighbours + 1, len(able)), [able[:0]]
        for some in _batches(seeking, count):
            ends, is_near, is_good = candidates(some, np.arange(count))
            is_good &= is_good.cumsum(axis=1) <= method.neighbours
            pairs.append(ends[:, is_good])
            short.append(some[(is_good.sum(axis=1) < method.neighbours) & is_near[:, -1]])
        seeking = np.concatenate(short)
    lower, higher = np.sort(np.hstack(pairs), axis=0)
    return np.divmod(np.unique(lower * len(position_km) + higher), len(position_km))


def _batches(events: Indices, pairs_each: int) -> list[Indices]:
    return np.array_split(events, len(events) * pairs_each // _PAIRS_AT_ONCE + 1) if len(events) else []
