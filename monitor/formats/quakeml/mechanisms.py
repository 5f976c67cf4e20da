"""QuakeML: each event's preferred focal mechanism."""

from collections import Counter
from xml.etree.ElementTree import Element

import numpy as np

from monitor.formats.documents import text_at
from monitor.formats.focal.mechanism_columns import SPHERICAL_TENSOR, read_solutions
from monitor.formats.focal.tensors import nodal_plane
from monitor.formats.quakeml import events as quakeml
from monitor.formats.reading import Reading, counted, quoted
from monitor.formats.tables import Table, read_numbers
from monitor.records import UNKNOWN_TIME_US, Event, Mechanism, Mechanisms

_ANGLES = ("strike", "dip", "rake")
_FIELDS = (*_ANGLES, "variancereduction")


def read(text: str, source: str) -> Reading[Mechanisms]:
    """Time, position, magnitude and id are those that the event has in a catalog."""
    unpreferred: Counter[str] = Counter()
    reading, found = quakeml.read_with(
        text, source, lambda event, _: _cells(event, source, unpreferred), keeps_timeless=True
    )
    solved = {event_id: cells for event_id, cells in found.items() if cells}
    ids = list(solved)
    columns = {name: [cells[name] for cells in solved.values()] for name in _FIELDS}
    table = Table.of(source, lambda row: f"{source}, event {quoted(ids[row])}", **columns)
    solutions = read_solutions(table)
    events = {event.id: event for event in reading.records}
    rows = []
    for solution in solutions:
        event_id = ids[int(solution.id) - 1]
        event = events.get(event_id, Event(UNKNOWN_TIME_US))
        rows.append(Mechanism(*solution[:3], event.time_us, event_id, *event[1:5], *solution[-3:]))
    mechanisms = Mechanisms.from_rows(sorted(rows, key=lambda row: (row.time_us, row.id)))
    notes = [*reading.notes, *table.notes]
    if unsolved := len(found) - len(solved):
        notes.append(f"left out {counted(unsolved, 'event')} without a focal mechanism")
    if count := unpreferred.total():
        notes.append(f"took the first focal mechanism of {counted(count, 'event')} with no preferred one")
    return Reading(mechanisms, "quakeml", tuple(notes))


def _cells(event: Element, source: str, unpreferred: Counter[str]) -> dict[str, str] | None:
    solution = quakeml.preferred(event, "focalMechanism", "preferredFocalMechanismID", unpreferred)
    if solution is None or text_at(solution, "evaluationStatus") == "rejected":
        return None
    fit = {"variancereduction": text_at(solution, "momentTensor/varianceReduction")}
    planes = solution.find("nodalPlanes")
    for number in "21" if planes is not None and planes.get("preferredPlane") == "2" else "12":
        angles = {name: text_at(planes, f"nodalPlane{number}/{name}/value") for name in _ANGLES}
        if all(angles.values()):
            return fit | angles
    parts = [text_at(solution, f"momentTensor/tensor/{name.title()}/value") for name in SPHERICAL_TENSOR]
    where = f"{source}, event {quoted(event.get('publicID', ''))}"
    tensor = read_numbers(Table.of(source, lambda _: where, tensor=parts).columns[0])
    plane = nodal_plane(tensor[:, np.newaxis])[:, 0]
    return None if np.isnan(plane).any() else fit | dict(zip(_ANGLES, map(str, plane), strict=True))
