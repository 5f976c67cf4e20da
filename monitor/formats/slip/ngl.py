"""Daily positions of the Nevada Geodetic Laboratory: .tenv and .tenv3."""

import re

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.reading import quoted
from monitor.formats.slip.gnss_table import Rows
from monitor.formats.tables import Column, read_numbers
from monitor.records import Site
from monitor.times import DAY_US

_ROW = re.compile(r"^[ \t]*\S+[ \t]+\d\d[A-Za-z]{3}\d\d[ \t]+\d{4}\.\d+[ \t]+\d{5}[ \t]+\d+[ \t]+\d\s", re.M)
_MJD_OF_1970 = 40587
_TENV_WIDTH, _TENV3_WIDTHS = 16, (20, 23)
_RADIUS_M, _ECCENTRICITY_SQUARED, _METRES_PER_RADIAN_OF_MERIDIAN = 6378137.0, 0.00669438, 6367449.146


def is_ngl(text: str) -> bool:
    return bool(_ROW.search(text[:2000]))


def read_ngl(text: str, source: str) -> tuple[Rows, str]:
    """The rows, and the name of the format."""
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(n, cells) for n, cells in lines if cells and cells[0].lower() != "site" and cells[0][0] != "#"]
    width = len(lines[0][1]) if lines else 0
    if width not in (_TENV_WIDTH, *_TENV3_WIDTHS):
        raise InputError(f"{source} has {width} columns; NGL's .tenv has 16 and its .tenv3 has 20 or 23")
    for number, cells in lines:
        if len(cells) != width:
            raise InputError(
                f"{source}, line {number}: {quoted(' '.join(cells))} has {len(cells)} cells, not {width}; "
                "remove the line, or fetch the file again if it was cut short"
            )
    columns = list(zip(*(cells for _, cells in lines), strict=True))

    def where(row: int) -> str:
        return f"{source}, line {lines[row][0]}"

    def numbers(*indices: int) -> NDArray[np.float64]:
        named = [Column(f"column {index + 1}", "", "", columns[index], where) for index in indices]
        return np.column_stack([read_numbers(column) for column in named])

    day = numbers(3)[:, 0] - _MJD_OF_1970
    if len(bad := np.flatnonzero(~((day >= 0) & (day < 60_000)))):
        raise InputError(
            f"{where(bad[0])}: {quoted(columns[3][bad[0]])} is not a modified Julian day; correct it"
        )
    time_us, names = day.astype(np.int64) * DAY_US, list(columns[0])
    if width == _TENV_WIDTH:
        return Rows(names, time_us, 1e3 * numbers(6, 7, 8), 1e3 * numbers(10, 11, 12), where), "NGL tenv"
    position_m = numbers(7, 9, 11) + numbers(8, 10, 12)
    places = numbers(20, 21) if width == max(_TENV3_WIDTHS) else _places(position_m, numbers(6)[:, 0])
    sites = {
        name: Site(latitude, (longitude + 180) % 360 - 180)
        for name, (latitude, longitude) in zip(names[::-1], places[::-1].tolist(), strict=True)
        if abs(latitude) <= 90 and np.isfinite(longitude)
    }
    return Rows(names, time_us, 1e3 * position_m, 1e3 * numbers(14, 15, 16), where, sites), "NGL tenv3"


def _places(position_m: NDArray[np.float64], meridian: NDArray[np.float64]) -> NDArray[np.float64]:
    """Latitude and longitude, from the distances to the equator and to the reference meridian."""
    arc = position_m[:, 1] / _METRES_PER_RADIAN_OF_MERIDIAN
    latitude = arc + 2.518827e-3 * np.sin(2 * arc) + 3.701e-6 * np.sin(4 * arc)
    parallel_m = _RADIUS_M * np.cos(latitude) / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    return np.column_stack([np.degrees(latitude), meridian + np.degrees(position_m[:, 0] / parallel_m)])
