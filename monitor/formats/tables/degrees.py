"""Latitudes and longitudes: `-34.97`, `34.97S`, `34°58.0′N`, `N34 58 12`, `北緯34度58分`."""

import re
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from monitor.formats.tables.numbers import CellError, parse_cells, plain_numbers, unknown_unit
from monitor.formats.tables.table import Column

DEGREE_DECIMALS = 5  # about a metre; keeps a converted minute from printing as sixteen digits

_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[nsew])?\s*(?P<sign>[+-])?\s*(?P<degrees>{_PART}(?:e[+-]?\d+)?)"
    rf"(?:(?:\s*[°度:o]\s*|\s+)(?P<minutes>{_PART})(?:(?:\s*[′'’分:]\s*|\s+)(?P<seconds>{_PART}))?)?"
    r"\s*(?:deg|[°度o′'’\"”分秒]{0,2})\s*(?P<after>[nsew])?"
)
_JAPANESE_SIDES = {"北緯": "n", "南緯": "s", "東経": "e", "西経": "w"}


def read_degrees(column: Column, sides: Literal["NS", "EW"]) -> NDArray[np.float64]:
    """North and east are positive, longitudes run from -180 to 180, and NaN is missing."""
    positive, negative = sides.lower()[0], sides.lower()[1]
    if column.unit not in ("", "deg", positive, negative):
        raise unknown_unit(column, ("deg", positive.upper(), negative.upper()))
    usual_sign = -1 if column.unit == negative else 1
    meaning = "latitude" if sides == "NS" else "longitude"

    def parse(text: str) -> float:
        angle = _ANGLE.fullmatch(_JAPANESE_SIDES.get(text[:2], text[:2]) + text[2:])
        side = (angle["before"] or "") + (angle["after"] or "") if angle else ""
        if not angle or side not in ("", positive, negative) or (side and angle["sign"] == "-"):
            raise CellError(f"is not a {meaning}; write it like -34.967 or 34°58.0′{sides[1]}")
        degrees, minutes, seconds = (
            float((angle[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
        )
        if angle["minutes"]:
            if minutes > 60 or seconds > 60 or not degrees.is_integer():
                raise CellError("is not whole degrees with minutes and seconds of up to 60; correct it")
            degrees = round(degrees + minutes / 60 + seconds / 3600, DEGREE_DECIMALS)
        if side:
            return degrees if side == positive else -degrees
        return usual_sign * (-degrees if angle["sign"] == "-" else degrees)

    plain = plain_numbers(column)
    values = parse_cells(column, parse) if plain is None else usual_sign * plain
    limit = 90 if sides == "NS" else 360
    if (beyond := np.abs(values) > limit).any():
        raise column.error(
            int(beyond.argmax()),
            f"is beyond {limit} degrees; check that the column holds the {meaning} in degrees",
        )
    return np.where(np.abs(values) > 180, np.round((values + 180) % 360 - 180, 10), values)
