"""Which columns make up a table's position: each angle in one, or in degrees, minutes and a side."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.reading import option
from monitor.formats.tables.degrees import read_degrees
from monitor.formats.tables.numbers import MISSING, tidy
from monitor.formats.tables.table import Column, Table

# Each list runs from the most to the least telling name.
LATITUDE = ("latitude", "lat", "eventlatitude", "evla", "緯度", "北緯", "南緯",
            "震源緯度", "震央緯度", "緯度度", "latd")  # fmt: skip
LONGITUDE = ("longitude", "lon", "long", "lng", "longtitude", "eventlongitude", "evlo", "経度", "東経",
             "西経", "震源経度", "震央経度", "経度度", "lond")  # fmt: skip

_SIDE_IN_NAME = {"南緯": "s", "西経": "w"}
_ANGLE_NAME = r"(?:lat(?:itude)?|lon(?:g|gitude)?|緯度|経度)"
_MINUTES = re.compile(rf"{_ANGLE_NAME}(?:m|['′])|{_ANGLE_NAME}?(?:min(?:ute)?s?|分)")
_SIDE = re.compile(rf"ns|ew|{_ANGLE_NAME}?(?:hemi?|hemisphere|dir|direction|side)?|{_ANGLE_NAME}(?:ns|ew)")
_SECONDS = re.compile(rf"{_ANGLE_NAME}s|{_ANGLE_NAME}?(?:sec(?:ond)?s?|秒)")


def read_position(table: Table) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
    """Latitudes and longitudes, or None if the table has neither."""
    latitude, longitude = _angle(table, LATITUDE, "NS"), _angle(table, LONGITUDE, "EW")
    if latitude and longitude:
        return read_degrees(latitude, "NS"), read_degrees(longitude, "EW")
    if latitude or longitude:
        raise table.missing("longitude" if latitude else "latitude")
    return None


def _angle(table: Table, names: Sequence[str], sides: Literal["NS", "EW"]) -> Column | None:
    whole = [column for column in table.columns if not _MINUTES.fullmatch(column.name + column.unit)]
    whole = [column for column in whole if column.unit not in ("秒", "sec")]
    if (degrees := replace(table, columns=whole).find(names)) is None:
        return None
    following = list(table.columns[table.columns.index(degrees) + 1 :])
    cells = degrees.cells
    for pattern, mark in ((_MINUTES, "°"), (_SECONDS, "′")):
        if not following or not pattern.fullmatch(following[0].name + following[0].unit):
            break
        cells = _with(cells, mark, following.pop(0))
    letters = {"", *sides.lower(), *(("north", "south") if sides == "NS" else ("east", "west"))}
    if following and _SIDE.fullmatch(following[0].name):
        side = [tidy(cell) for cell in following[0].cells]
        if set(side) <= letters:
            cells = _with(cells, "", replace(following[0], cells=[word[:1] for word in side]))
    beside = {tidy(cell) for cell in set(degrees.untitled_next)} - {""}
    if beside and (beside <= letters or all(re.fullmatch(r"\s*-?\d*\s*", cell) for cell in cells)):
        raise InputError(
            f"{table.source}: the column after {degrees.title!r} has no title, and seems to hold its minutes "
            f"or its side; name it `min` or `{sides}`, or `_` to skip it, here or with {option('columns')}"
        )
    return replace(degrees, cells=cells, unit=_SIDE_IN_NAME.get(degrees.name, degrees.unit))


def _with(cells: Sequence[str], mark: str, part: Column) -> list[str]:
    return [
        cell if tidy(cell) in MISSING or tidy(more) in MISSING else cell.strip() + mark + more.strip()
        for cell, more in zip(cells, part.cells, strict=True)
    ]
