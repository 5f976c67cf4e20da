"""Which of a region's events belong to the swarm now under way."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from monitor.numeric import Floats, long_axis

ACTIVE_DAYS = 3.0  # a cluster with no event for longer is not under way
QUIET_DAYS = 30.0  # a pause as long as this parts one swarm from the next
_VOTERS = 30  # the latest events, whose densest spot is the active one
_NEIGHBOURS = 5
_CELL_KM = (0.4, 2.0)  # its least and greatest size; sparser events are background
_REACH_CELLS = 60
# Two patches lie this many standard deviations apart; the halves of one even streak lie 3.5.
_PATCHES_APART = 4.2
_LEAST_APART_KM = 0.8
_LEAST_TURNS = 0.2  # changes of patch, for each event of the smaller


def active_cluster(days: Floats, position_km: Floats) -> NDArray[np.intp]:
    """The indices of its events, in time order. Empty if nothing is under way at the last event's time."""
    events = _since_last_pause(days, np.arange(len(days)))
    if len(events) <= _NEIGHBOURS:
        return events[:0]
    voters = position_km[events[-_VOTERS:]]
    spacing_km = np.sort(np.linalg.norm(voters[:, None] - voters, axis=2))[:, _NEIGHBOURS]
    densest = np.argmin(spacing_km)
    cell_km = np.clip(spacing_km[densest], *_CELL_KM)
    events = events[_joined_to_origin((position_km[events] - voters[densest]) / cell_km)]
    if len(events) > _NEIGHBOURS:
        events = events[_on_origins_patch(position_km[events] - voters[densest])]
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
    joined: NDArray[np.intp] = near[labels[where] == labels[tuple(-corner)]]
    return joined


def _on_origins_patch(position_km: Floats) -> NDArray[np.bool_]:
    """Stray events may join two patches that are active by turns. A shift of their shares is no migration."""
    along_km = position_km @ long_axis(position_km - position_km.mean(axis=0))
    # Otsu's threshold: the cut that leaves the most variance between its two sides.
    ordered_km, below = np.sort(along_km), np.arange(1, len(along_km))
    sums_km = np.cumsum(ordered_km - along_km.mean())[:-1]
    between = sums_km**2 / (below * below[::-1])
    cut = np.argmax(between)
    apart_km = -sums_km[cut] * len(along_km) / (below[cut] * below[::-1][cut])
    within_km = np.sqrt(max(along_km.var() - between[cut], 0))
    cut_km = ordered_km[cut : cut + 2].mean()
    is_own: NDArray[np.bool_] = (along_km < cut_km) == (cut_km > 0)
    are_apart = apart_km > max(_PATCHES_APART * within_km, _LEAST_APART_KM)
    take_turns = np.count_nonzero(np.diff(is_own)) > _LEAST_TURNS * min(below[cut], below[::-1][cut]) + 2
    return is_own if are_apart and take_turns else np.ones_like(is_own)
