"""Gmsh's text meshes, versions 2 and 4.1, whose nodes are longitude, latitude and height in km."""

from collections.abc import Iterator

import numpy as np

from monitor.errors import InputError
from monitor.formats.reading import Reading, quoted
from monitor.records.faults import Fault

_TRIANGLE = 2
_POINT_AND_LINE = (15, 1)
_DEEPEST_KM = 1000

_Nodes = dict[int, tuple[float, float, float]]


def is_gmsh(text: str) -> bool:
    return text.lstrip().startswith("$MeshFormat")


class _Lines:
    """Remembers the line last read, for messages."""

    def __init__(self, text: str, source: str) -> None:
        self._lines, self._source, self._number = text.split("\n"), source, 0

    @property
    def where(self) -> str:
        return f"{self._source}, line {self._number}"

    def go_to(self, section: str) -> None:
        found = next((index for index, line in enumerate(self._lines) if line.strip() == section), None)
        if found is None:
            raise InputError(f"{self._source} has no {section} section; export the mesh again")
        self._number = found + 1

    def words(self) -> list[str]:
        while not (words := self._lines[self._number].split()):
            self._number += 1
        self._number += 1
        return words

    def integers(self) -> list[int]:
        return [int(word) for word in self.words()]

    def damaged(self) -> InputError:
        return InputError(
            f"{self.where}: {quoted(self._lines[self._number - 1])} does not fit a Gmsh mesh; "
            "the file may be cut short, so export it again"
        )


def read_gmsh(text: str, source: str) -> Reading[Fault]:
    lines = _Lines(text, source)
    corners, where = [], []
    try:
        lines.go_to("$MeshFormat")
        version, is_binary, *_ = lines.words()
        if is_binary != "0" or not version.startswith(("2", "4.1")):
            raise InputError(f"{lines.where}: save the mesh as ASCII, in Gmsh's version 2 or 4.1")
        is_old = version.startswith("2")
        nodes = _nodes(lines, is_old)
        for kind, tags in _elements(lines, is_old):
            if kind == _TRIANGLE:
                first, second, third = tags
                corners.append([nodes[first], nodes[second], nodes[third]])
                where.append(lines.where)
            elif kind not in _POINT_AND_LINE:
                raise InputError(f"{lines.where}: the element is not a triangle; mesh with 3-node triangles")
    except InputError:
        raise
    except (ValueError, LookupError):
        raise lines.damaged() from None
    if not corners:
        raise InputError(f"{source} holds no triangle; mesh the surface in two dimensions")
    longitude, latitude, height_km = np.moveaxis(np.array(corners), -1, 0)
    if not ((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360) & (np.abs(height_km) < _DEEPEST_KM)).all():
        raise InputError(f"{source}: the nodes are not longitude, latitude and height in km; convert them")
    longitude = np.where(np.abs(longitude) > 180, np.round((longitude + 180) % 360 - 180, 10), longitude)
    return Reading(Fault(latitude, longitude, 0 - height_km, None, tuple(where)), "Gmsh")


def _nodes(lines: _Lines, is_old: bool) -> _Nodes:
    lines.go_to("$Nodes")
    nodes: _Nodes = {}
    for _ in range(lines.integers()[0]):
        if is_old:
            tag, x, y, z = lines.words()
            nodes[int(tag)] = float(x), float(y), float(z)
            continue
        for number in [lines.integers()[0] for _ in range(lines.integers()[3])]:
            x, y, z = lines.words()[:3]
            nodes[number] = float(x), float(y), float(z)
    return nodes


def _elements(lines: _Lines, is_old: bool) -> Iterator[tuple[int, list[int]]]:
    """The type and the nodes of each."""
    lines.go_to("$Elements")
    for _ in range(lines.integers()[0]):
        head = lines.integers()
        if is_old:
            yield head[1], head[3 + head[2] :]
        else:
            yield from ((head[2], lines.integers()[1:]) for _ in range(head[3]))
