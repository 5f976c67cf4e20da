"""The normal equations of one iteration, solved with every cluster's centroid held still."""

import numpy as np
from scipy.sparse import bsr_array, csr_array, eye_array, kron
from scipy.sparse.linalg import splu

from monitor.numeric import Floats
from monitor.science.relocation.links import Links, components, members
from monitor.science.relocation.readings import Indices

_MOST_GROUPS, _MOST_ROUNDS = 600, 500


class Equations:
    """Four unknowns to an event: east, north, down and later. Arrays of them are events by 4 by columns."""

    def __init__(
        self,
        links: Links,
        slopes: Floats,
        precision: Floats,
        cluster: Indices,
        tether: Floats,
        brake: Floats,
        damping: float,
    ) -> None:
        """`tether` is each unknown's own precision; an event's step is shortened by 1 + `brake`.

        `damping` is the share by which the diagonal is raised.
        """
        self._gather, self._slopes, count = links.gather, slopes, len(cluster)
        own = links.per_event_blocks(links.per_reading(precision)[:, None] * slopes, slopes)
        own = (own + tether[:, :, None] * np.eye(4)) * (1 + brake[:, None, None] + damping * np.eye(4))
        self._matrix = _assembled(links, own, _coupling(links, slopes, precision))
        self._own_inverse = np.linalg.inv(own)
        self._cluster = cluster + 1
        self._members = members(self._cluster, self._cluster.max() + 1)
        self._sizes = np.maximum(np.bincount(self._cluster), 1)[:, None]
        self._is_placed = (cluster >= 0)[:, None, None]
        group = _groups(links.ends, links.per_pair(precision), count)
        self._coarsen = kron(members(group, group.max() + 1), eye_array(4), "csr")
        coarse = (self._coarsen @ self._matrix @ self._coarsen.T).tocsc()
        self._coarse = splu(coarse, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    def force(self, pull: Floats) -> Floats:
        """The right-hand side, from each reading's sum of precision times residual."""
        force: Floats = self._gather @ (self._slopes * pull[:, None])
        return force

    def times(self, shift: Floats) -> Floats:
        product: Floats = (self._matrix @ shift.reshape(-1, shift.shape[2])).reshape(shift.shape)
        return product

    def centred(self, values: Floats) -> Floats:
        """Less each cluster's mean; zero for events in no cluster."""
        mean = self._members @ values.reshape(len(values), -1) / self._sizes
        centred: Floats = (values - mean[self._cluster].reshape(values.shape)) * self._is_placed
        return centred

    def solve(self, force: Floats, tolerance: float) -> Floats:
        """By conjugate gradients, for all columns at once."""
        left = self.centred(force)
        found, direction = np.zeros_like(left), self._guess(left)
        size = _dot(left, direction)
        goal = tolerance**2 * size
        for _ in range(_MOST_ROUNDS):
            if (size <= goal + 1e-18).all():
                break
            change = self.centred(self.times(direction))
            length = size / np.maximum(_dot(direction, change), 1e-300)
            found += length * direction
            left -= length * change
            guess, before = self._guess(left), size
            size = _dot(left, guess)
            direction = guess + size / np.maximum(before, 1e-300) * direction
        return found

    def _guess(self, force: Floats) -> Floats:
        """Each event alone, plus groups moved as one, so that the rounds needed hardly grow with the size."""
        grouped = self._coarsen.T @ self._coarse.solve(self._coarsen @ force.reshape(-1, force.shape[2]))
        return self.centred(self._own_inverse @ force + grouped.reshape(force.shape))


def _dot(one: Floats, other: Floats) -> Floats:
    dot: Floats = np.einsum("ijk,ijk->k", one, other)
    return dot


def _coupling(links: Links, slopes: Floats, precision: Floats) -> Floats:
    """The 4 by 4 block of each pair."""
    first, second = links.measured.first, links.measured.second
    shape = links.ends.shape[1], len(slopes)
    rows = (csr_array((-precision * slope[first], second, links.pair_starts), shape) for slope in slopes.T)
    return np.stack([row @ slopes for row in rows], axis=1)


def _assembled(links: Links, own: Floats, coupling: Floats) -> csr_array:
    (one, other), each = links.ends, np.arange(len(own))
    row, column = np.r_[one, other, each], np.r_[other, one, each]
    order = np.argsort(row, kind="stable")
    blocks = np.concatenate([coupling, coupling.transpose(0, 2, 1), own])[order]
    return bsr_array((blocks, column[order], np.r_[0, np.bincount(row).cumsum()])).tocsr()


def _groups(ends: Indices, strength: Floats, count: int) -> Indices:
    """Each event joins the one that it is most strongly tied to. So do the groups, while many."""
    group = np.arange(count)
    while True:
        one, other = group[ends]
        between = (one != other) & (strength > 0)
        if not between.any():
            return group
        ties = csr_array((strength[between], (one[between], other[between])), (count, count))
        ties = (ties + ties.T).tocoo()
        strongest = np.zeros(count)
        np.maximum.at(strongest, ties.row, ties.data)
        chosen = ties.data == strongest[ties.row]
        group = components(ties.row[chosen], ties.col[chosen], count)[group]
        count = group.max() + 1
        if count <= _MOST_GROUPS:
            return group
