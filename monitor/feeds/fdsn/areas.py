"""The regions' boxes as a few rectangles that any FDSN server accepts."""

from collections.abc import Iterator
from itertools import pairwise

from monitor.records import Box

# Some servers leave out the edge itself, and an event that is relocated nearby stays in sight.
_PADDING_DEGREES = 0.1
# Each rectangle costs a request at every poll.
_MOST_RECTANGLES = 4


def area_parameters(boxes: tuple[Box, ...] | None) -> list[dict[str, str]]:
    """One set of query parameters for each rectangle; together they hold every box."""
    if not boxes:
        return [{}]
    rectangles = sorted((part for box in boxes for part in _padded_parts(box)), key=lambda box: box.west)
    while len(rectangles) > 1:
        added = [
            _area(_around(one, other)) - _area(one) - _area(other) for one, other in pairwise(rectangles)
        ]
        if len(rectangles) <= _MOST_RECTANGLES and min(added) > 0:
            break
        index = added.index(min(added))
        rectangles[index : index + 2] = [_around(*rectangles[index : index + 2])]
    return [_parameters(rectangle) for rectangle in rectangles]


def _padded_parts(box: Box) -> Iterator[Box]:
    """Not every server takes a rectangle across the 180th meridian, so it is cut there."""
    box = box.bounds()
    south, north = max(box.south - _PADDING_DEGREES, -90), min(box.north + _PADDING_DEGREES, 90)
    west = box.west - _PADDING_DEGREES
    east = box.east + _PADDING_DEGREES + (360 if box.east < box.west else 0)
    for turn in (-360, 0, 360):
        part = Box(south, north, max(west + turn, -180), min(east + turn, 180))
        if part.west < part.east:
            yield part


def _around(one: Box, other: Box) -> Box:
    return Box(
        min(one.south, other.south),
        max(one.north, other.north),
        min(one.west, other.west),
        max(one.east, other.east),
    )


def _area(box: Box) -> float:
    return (box.north - box.south) * (box.east - box.west)


def _parameters(box: Box) -> dict[str, str]:
    """A bound at the end of the map is left out, as a strict server would lose events exactly on it."""
    bounds = {
        "minlatitude": (box.south, -90),
        "maxlatitude": (box.north, 90),
        "minlongitude": (box.west, -180),
        "maxlongitude": (box.east, 180),
    }
    return {name: f"{degrees:.3f}" for name, (degrees, end) in bounds.items() if degrees != end}
