"""Several catalogs as one."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import fields

import numpy as np

from monitor.formats.events.identity import (
    REVISION_DEGREES,
    REVISION_US,
    degrees_apart,
    is_agency_id,
    measurements,
    with_unique_ids,
)
from monitor.records import Catalog, Event
from monitor.times import SECOND_US

# How far a revision may move an event that has no agency's id to know it by.
_NEARBY_US = 2 * SECOND_US
_NEARBY_DEGREES = 0.2
_MOST_NEIGHBOURS = 200

_Events = dict[int, Event]  # by row; a pair that is matched leaves both sides


def merge_catalogs(catalogs: Sequence[Catalog]) -> Catalog:
    """In time order and with unique ids. Of an event that is in several, the last catalog's version."""
    if len(catalogs) < 2:
        return catalogs[0] if catalogs else Catalog.from_events([])
    merged = catalogs[0]
    for later in catalogs[1:]:
        earlier = _without_events_of(merged, later)
        names = (field.name for field in fields(Catalog))
        merged = Catalog(*(np.concatenate([getattr(earlier, name), getattr(later, name)]) for name in names))
    return with_unique_ids(merged)


def _without_events_of(earlier: Catalog, later: Catalog) -> Catalog:
    """Pairs events one to one, the surest pairs first, so that one event never displaces two."""
    old, new = _within_reach(earlier, later), _within_reach(later, earlier)
    candidates = set(old)
    _pair_equal(old, new, lambda event: (event.id, measurements(event)))
    _pair_by_agency_id(old, new)
    _pair_equal(old, new, measurements)
    # Only files that share events are versions of one list; in others, close neighbours are just that.
    _pair_nearby(old, new, _NEARBY_US if len(old) < len(candidates) else 0)
    keep = np.ones(len(earlier), dtype=bool)
    keep[list(candidates - old.keys())] = False
    return earlier[keep]


def _within_reach(catalog: Catalog, other: Catalog) -> _Events:
    if not len(other):
        return {}
    start_us, end_us = other.time_us.min() - REVISION_US, other.time_us.max() + REVISION_US
    rows = np.flatnonzero((catalog.time_us >= start_us) & (catalog.time_us <= end_us))
    return dict(zip(rows.tolist(), catalog[rows], strict=True))


def _pair_equal(old: _Events, new: _Events, key: Callable[[Event], Hashable]) -> None:
    waiting = defaultdict(list)
    for row, event in old.items():
        waiting[key(event)].append(row)
    for row, event in list(new.items()):
        if rows := waiting.get(key(event)):
            del old[rows.pop()], new[row]


def _pair_by_agency_id(old: _Events, new: _Events) -> None:
    waiting = {event.id: row for row, event in old.items() if is_agency_id(event.id)}
    for row, event in list(new.items()):
        before = old.get(waiting.get(event.id, -1))
        if (
            before
            and abs(before.time_us - event.time_us) <= REVISION_US
            and degrees_apart(before, event) <= REVISION_DEGREES
        ):
            del old[waiting[event.id]], new[row]


def _pair_nearby(old: _Events, new: _Events, reach_us: int) -> None:
    rows = sorted(old, key=lambda row: old[row].time_us)
    times_us = [old[row].time_us for row in rows]
    pairs = []
    for new_row, event in new.items():
        start = bisect_left(times_us, event.time_us - reach_us)
        end = min(bisect_right(times_us, event.time_us + reach_us), start + _MOST_NEIGHBOURS)
        for old_row in rows[start:end]:
            before = old[old_row]
            apart = degrees_apart(before, event)
            if apart <= _NEARBY_DEGREES and not (is_agency_id(before.id) and is_agency_id(event.id)):
                pairs.append((abs(before.time_us - event.time_us), apart, old_row, new_row))
    for _, _, old_row, new_row in sorted(pairs):
        if old_row in old and new_row in new:
            del old[old_row], new[new_row]
