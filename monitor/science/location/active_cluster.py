"""Which of a region's events belong to the swarm now under way."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from monitor.numeric import Floats

ACTIVE_DAYS = 3.0  # a cluster with no event for longer is not under way
QUIET_DAYS = 30.0  # a pause as long as this parts one swarm from the next
_VOTERS = 30  # the latest events, whose densest spot is the active one
_NEIGHBOURS = 5
_LEAST_CELL_KM = 0.4
_REACH_CELLS = 60


def active_cluster(days: Floats, position_km: Floats) -> NDArray[np.intp]:
    """The indices of its events, in time order. None if nothing is under way at the last event's time."""
    events = _since_last_pause(days, np.arange(len(days)))
    if len(events) <= _NEIGHBOURS:
        return events[:0]
    voters = position_km[events[-_VOTERS:]]
    spacing_km = np.sort(np.linalg.norm(voters[:, None] - voters, axis=2))[:, _NEIGHBOURS]
    densest = np.argmin(spacing_km)
    cell_km = max(_LEAST_CELL_KM, spacing_km[densest])
    events = events[_joined_to_origin((position_km[events] - voters[densest]) / cell_km)]
    return _since_last_pause(days, events) if days[-1] - days[events[-1]] <= ACTIVE_DAYS else events[:0]


def _since_last_pause(days: Floats, events: NDArray[np.intp]) -> NDArray[np.intp]:
    pauses = np.flatnonzero(np.diff(days[events]) >= QUIET_DAYS)
    return events[pauses[-1] + 1 :] if len(pauses) else events


def _joined_to_origin(position: Floats) -> NDArray[np.intp]:
    """Those in a chain of occupied unit cells that touch, so a cluster may have any shape."""
    near = np.flatnonzero(np.abs(position).max(axis=1) < _REACH_CELLS)
    cells = np.rint(position[near]).astype(int)
    corner = cells.min(axis=0)
    where = tuple((cells - corner).T)
    occupied = np.zeros(cells.max(axis=0) - corner + 1, bool)
    occupied[where] = True
    labels = ndimage.label(occupied, np.ones((3, 3, 3)))[0]
    return near[labels[where] == labels[tuple(-corner)]]
