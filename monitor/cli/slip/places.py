"""Where `slip stress` looks: points typed in or listed in a table, and the middles of boxes of events."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli import options
from monitor.cli.printing import note
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.records import Catalog

_DEEPEST_KM = 800
_NAME, _ANGLES = ("point", "name", "id", "station"), ("strike", "dip", "rake")


@dataclass(frozen=True)
class Receiver:
    strike: float
    dip: float
    rake: float

    def __post_init__(self) -> None:
        if not 0 <= self.dip <= 90:
            raise InputError(f"the dip {self.dip:g} is outside 0 to 90; the order is strike, dip, rake")


@dataclass(frozen=True)
class Place:
    name: str
    latitude: float
    longitude: float
    depth_km: float
    receiver: Receiver | None = None

    def __post_init__(self) -> None:
        if abs(self.latitude) > 90 or abs(self.longitude) > 360:
            raise InputError(
                f"{self.latitude:g},{self.longitude:g} is not on the map; put the latitude first"
            )
        if self.depth_km < 0:
            raise InputError(f"the depth {self.depth_km:g} km is above ground; depths are positive down")
        if self.depth_km > _DEEPEST_KM:
            raise InputError(f"the depth {self.depth_km:g} is over {_DEEPEST_KM} km; give it in km")


@dataclass(frozen=True)
class EventBox:
    south: float
    north: float
    west: float
    east: float
    top_km: float = -float("inf")
    bottom_km: float = float("inf")

    def pick(self, events: "Catalog") -> "Catalog":
        from monitor.records import Box

        inside = Box(self.south, self.north, self.west, self.east).contains(events.latitude, events.longitude)
        return events[inside & (events.depth_km >= self.top_km) & (events.depth_km <= self.bottom_km)]


def _numbers(text: str, counts: tuple[int, ...], example: str) -> list[float]:
    if len(parts := text.replace("/", ",").split(",")) not in counts:
        raise InputError(f"{text!r} is not {' or '.join(map(str, counts))} numbers; write it like {example}")
    return [options.number(part) for part in parts]


def parse_place(text: str) -> Place:
    latitude, longitude, depth_km = _numbers(text, (3,), "35.2,140.5,15")
    return Place(f"{latitude:g} {longitude:g} {depth_km:g} km", latitude, longitude, depth_km)


def parse_receiver(text: str) -> Receiver:
    return Receiver(*_numbers(text, (3,), "250,20,110"))


def parse_box(text: str) -> EventBox:
    box = EventBox(*_numbers(text, (4, 6), "35,35.5,140.2,140.8,0,30"))
    if not (-90 <= box.south < box.north <= 90 and box.top_km < box.bottom_km):
        raise InputError(f"{text!r} is out of order; give south, north, west, east, then top and bottom")
    return box


def listed_places(path: Path, flags: TableFlags) -> list[Place]:
    from monitor.cli.reading import table_options
    from monitor.formats import read_file
    from monitor.formats.slip.faults import FAULT_NAMES, read_points, required_numbers
    from monitor.formats.tables import PER_DEGREE, read_table, read_texts, table_text

    with table_options(path, flags, is_main=False) as how:
        table = read_table(
            table_text(read_file(path), str(path), how), str(path), how, (*FAULT_NAMES, *_NAME)
        )
        latitude, longitude, depth_km = (each.tolist() for each in read_points(table))
        angles = [
            required_numbers(table, name, (name,), PER_DEGREE) for name in _ANGLES if table.named(_ANGLES)
        ]
    if not latitude:
        raise InputError(f"{path} has no rows; give one for each point")
    names = read_texts(column).tolist() if (column := table.find(_NAME)) else [""] * len(latitude)
    places = []
    for row, name in enumerate(names):
        try:
            receiver = Receiver(*(float(each[row]) for each in angles)) if angles else None
            places.append(Place(name or str(row + 1), latitude[row], longitude[row], depth_km[row], receiver))
        except InputError as error:
            raise InputError(f"{table.columns[0].where(row)}: {error}") from None
    for text in table.notes:
        note(f"{path}: {text}")
    return places


def mean_hypocentre(name: str, events: "Catalog") -> Place:
    from monitor.formats.reading import counted
    from monitor.records.sphere import mean_position

    latitude, longitude = map(float, mean_position(events.latitude, events.longitude))
    depth_km = max(float(events.depth_km.mean()), 0)
    note(
        f"{name}: the mean hypocentre of {counted(len(events), 'earthquake')} "
        f"is {latitude:.5f},{longitude:.5f},{depth_km:.3f}"
    )
    return Place(name, latitude, longitude, depth_km)
