"""Rows to a catalog: one row and one unique id for each event, whatever order the rows came in."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.formats.events.kinds import WITHDRAWN
from monitor.formats.reading import counted
from monitor.records import Catalog, Event
from monitor.times import SECOND_US

# How far a revision may move an event before its rows are taken for two events with one id.
REVISION_US = 120 * SECOND_US
REVISION_DEGREES = 2.0
_UNDATED_REVISION_US = 15 * SECOND_US

_MADE_UP_ID = re.compile(r"\d{8}T\d{6}(?:\.\d+)?(?:-\d+)*")
_ROW_NUMBER = re.compile(r"\d{1,6}(?:-\d+)*")


def finish(
    rows: Catalog, notes: list[str], updated_us: NDArray[np.int64] | None = None, ids_are_keys: bool = False
) -> Catalog:
    """`rows` are in the file's order, with the file's ids or none.

    `updated_us` orders the versions of an event; without it the later row is the later version.
    `ids_are_keys` says that the format itself promises one id to one event.
    """
    rows = _latest_versions(rows, notes, updated_us, ids_are_keys)
    if (withdrawn := rows.kind == WITHDRAWN).any():
        notes.append(f"left out {counted(int(withdrawn.sum()), 'event')} marked as deleted or not existing")
        rows = rows[~withdrawn]
    catalog = with_unique_ids(rows)
    if twins := _count_twins(catalog):
        notes.append(f"kept {counted(twins, 'row')} with the same time, position and magnitude as another")
    return catalog


def with_unique_ids(rows: Catalog) -> Catalog:
    """In order of time, then id. An empty id is made from the time; a repeated one gets `-2`, `-3`."""
    rows = rows[np.argsort(rows.time_us, kind="stable")]
    tied = _tied_rows(rows.time_us)
    order = np.arange(len(rows))
    keys = [_content_key(event) for event in rows[tied]]
    order[tied] = tied[sorted(range(len(tied)), key=keys.__getitem__)]
    rows = rows[order]

    ids = rows.id.copy()
    unnamed = ids == ""
    ids[unnamed] = _ids_from_times(rows.time_us[unnamed])
    _number_repeats(ids, tied if unnamed.all() else np.arange(len(ids)))
    order = np.arange(len(rows))
    order[tied] = sorted(tied.tolist(), key=lambda row: (rows.time_us[row], ids[row]))
    return replace(rows, id=ids)[order]


def is_agency_id(event_id: str) -> bool:
    """Whether an id can be expected to mean the same event in another file."""
    return not (_MADE_UP_ID.fullmatch(event_id) or _ROW_NUMBER.fullmatch(event_id))


def degrees_apart(one: Event, other: Event) -> float:
    """The larger of the differences in latitude and longitude; 0 where a position is unknown."""
    across = abs((one.longitude - other.longitude + 180) % 360 - 180)
    return max(0.0, abs(one.latitude - other.latitude), across)


def measurements(event: Event) -> tuple[int | float | None, ...]:
    """Time, position and magnitude, in a form that is equal where both have NaN."""
    return tuple(None if value != value else value for value in event[:5])


def _latest_versions(
    rows: Catalog, notes: list[str], updated_us: NDArray[np.int64] | None, ids_are_keys: bool
) -> Catalog:
    repeated = {event_id for event_id, count in Counter(rows.id.tolist()).items() if event_id and count > 1}
    if not repeated:
        return rows
    involved = np.flatnonzero([event_id in repeated for event_id in rows.id])
    if updated_us is not None:
        involved = involved[np.argsort(updated_us[involved], kind="stable")]
    events = dict(zip(involved.tolist(), rows[involved], strict=True))
    by_id = defaultdict(list)
    for event in events.values():
        by_id[event.id].append(event)
    # One id on two distant events shows that the column is no key; then no near pair is trusted either.
    reach_us = _UNDATED_REVISION_US if updated_us is None else REVISION_US
    are_versions = ids_are_keys or all(_is_one_event(group, reach_us) for group in by_id.values())
    latest = {(event.id, are_versions or measurements(event)): row for row, event in events.items()}
    keep = np.ones(len(rows), dtype=bool)
    keep[involved] = False
    keep[list(latest.values())] = True
    if dropped := len(involved) - len(latest):
        notes.append(f"left out {counted(dropped, 'earlier version')} of events that are listed again")
    if not are_versions:
        renamed = len(latest) - len(repeated)
        notes.append(f"ids are not unique: kept {counted(renamed, 'event')} by adding -2, -3, ... to the id")
    return rows[keep]


def _is_one_event(versions: Sequence[Event], reach_us: int) -> bool:
    last = versions[-1]
    return all(
        abs(event.time_us - last.time_us) <= reach_us and degrees_apart(event, last) <= REVISION_DEGREES
        for event in versions
    )


def _tied_rows(sorted_time_us: NDArray[np.int64]) -> NDArray[np.intp]:
    same_as_next = np.flatnonzero(np.diff(sorted_time_us) == 0)
    return np.union1d(same_as_next, same_as_next + 1)


def _content_key(event: Event) -> tuple[object, ...]:
    """Largest first, so that a small event added later leaves the id of a large one alone."""
    numbers = (-event.magnitude, event.latitude, event.longitude, event.depth_km)
    known = (np.inf if number != number else number for number in numbers)
    return (event.time_us, *known, event.kind, event.place, event.id)


def _ids_from_times(time_us: NDArray[np.int64]) -> list[str]:
    stamps = time_us.astype("datetime64[us]").astype("S26").tobytes().decode()
    compact = stamps.replace("-", "").replace(":", "")
    width = len("20230505T054204.100000")
    return [compact[start : start + width].rstrip("0").rstrip(".") for start in range(0, len(compact), width)]


def _number_repeats(ids: NDArray[np.object_], rows: NDArray[np.intp]) -> None:
    listed = ids[rows].tolist()
    taken = set(listed)
    if len(taken) == len(listed):
        return
    last_number: dict[str, int] = {}
    for row, event_id in zip(rows.tolist(), listed, strict=True):
        number = last_number.get(event_id, 0) + 1
        if number > 1:
            while f"{event_id}-{number}" in taken:
                number += 1
            ids[row] = f"{event_id}-{number}"
            taken.add(ids[row])
        last_number[event_id] = number


def _count_twins(catalog: Catalog) -> int:
    tied = _tied_rows(catalog.time_us)
    return len(tied) - len(set(map(measurements, catalog[tied])))
