"""Cells to numbers: decimal commas, grouped thousands, units, and the many ways to write `missing`."""

import re
from collections.abc import Callable, Iterable, Mapping
from math import isfinite, nan, pi

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.formats.reading import option
from monitor.formats.tables.names import fold, unit_of
from monitor.formats.tables.table import Column

MISSING = frozenset(
    ("", "-", "--", "---", "—", "?", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "unknown", "loss",
     "不明", "欠測", "なし", "m不明")
)  # fmt: skip

# For `read_numbers`: lengths in km, and angles such as a strike or a dip in degrees.
PER_KM = {"km": 1, "m": 1000, "ft": 1000 / 0.3048}
PER_DEGREE = {"deg": 1, "rad": pi / 180}

_NUMBER = re.compile(r"([+-]?[.,]?\d(?:[\d.,]|[ ']\d{3})*(?:e[+-]?\d+)?)\s*(.*)")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a thousand and more, or one and a bit
_DECIMAL_MARK = re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:[., ']\d{3})+)([.,])\d+(?:e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*")
_LONGEST_NUMBER = 100
_DASHES = str.maketrans("−–‐", "---")


class CellError(ValueError):
    """What is wrong with a cell, as the end of a sentence that begins with the cell."""


def read_numbers(column: Column, per_unit: Mapping[str, float] | None = None) -> NDArray[np.float64]:
    """NaN where a cell is missing.

    `per_unit` has the units that the title or a cell may carry, each with how many of it make one
    of the result's. Without it, the title's unit is not looked at and a cell may carry none.
    """
    if per_unit is not None and column.unit and column.unit not in per_unit:
        raise unknown_unit(column, per_unit)
    divisor = (per_unit or {}).get(column.unit, 1)
    if (plain := plain_numbers(column)) is not None:
        return plain / divisor
    marks = _decimal_marks(number for cell in set(column.cells) for number in _split(tidy(cell))[:1])

    def parse(text: str) -> float:
        number, unit = _split(text)
        if not number or (unit and unit not in (per_unit or {})):
            raise CellError("is not a number; correct it, or leave the cell empty if it is unknown")
        return _to_float(number, marks, column.decimal_mark) / (per_unit or {}).get(unit, divisor)

    return parse_cells(column, parse)


def plain_numbers(column: Column) -> NDArray[np.float64] | None:
    """The quick way, for a column with nothing unusual in it."""
    if column.decimal_mark != ".":
        return None
    try:
        values = np.array([float(cell) if cell else nan for cell in column.cells], dtype=float)
    except ValueError:
        return None
    # float() also takes "inf" and "1_000".
    return None if np.isinf(values).any() or "_" in "".join(column.cells) else values


def parse_cells(column: Column, parse: Callable[[str], float]) -> NDArray[np.float64]:
    """Parses each distinct cell once, tidied, and names the first line on which one fails."""
    values: dict[str, float] = {}
    for cell in dict.fromkeys(column.cells):
        text = tidy(cell)
        try:
            if len(text) > _LONGEST_NUMBER:
                raise CellError("is too long to be a number; correct it")
            values[cell] = nan if text in MISSING else parse(text)
        except CellError as error:
            raise column.error(column.cells.index(cell), str(error)) from None
    return np.array([values[cell] for cell in column.cells], dtype=float)


def tidy(cell: str) -> str:
    return cell.strip().lower() if cell.isascii() else fold(cell).translate(_DASHES)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(tidy(cell)))


def likely_decimal_mark(cells: Iterable[str], separator: str) -> str:
    numbers = [_split(tidy(cell))[0] for cell in cells]
    marks = _decimal_marks(numbers)
    has_comma = any("," in number for number in numbers)
    return "," if "," in marks or (separator == ";" and has_comma and not marks) else "."


def unknown_unit(column: Column, units: Iterable[str]) -> InputError:
    return InputError(
        f"{column.where(0) if column.cells else 'the header'}: the unit {column.unit!r} of {column.title!r} "
        f"is not one of {', '.join(units)}; convert the column, or rename it with {option('columns')}"
    )


def _split(text: str) -> tuple[str, str]:
    parts = _NUMBER.fullmatch(text)
    return (parts[1], unit_of(parts[2]) if parts[2] else "") if parts else ("", "")


def _decimal_marks(numbers: Iterable[str]) -> set[str]:
    """The marks that these numbers prove to be decimal ones."""
    matches = (_DECIMAL_MARK.fullmatch(number) for number in numbers if not _GROUPED.fullmatch(number))
    return {match[1] for match in matches if match}


def _to_float(number: str, marks_in_column: set[str], table_mark: str) -> float:
    if either := _EITHER_WAY.fullmatch(number):
        marks = marks_in_column or {table_mark} & {either[1]}
        if len(marks) != 1:
            raise CellError(
                f"is ambiguous: {either[1]!r} could mark decimals or thousands; "
                "save the numbers without thousands separators and with one kind of decimal mark"
            )
        number = number.replace(either[1], "." if either[1] in marks else "")
    elif _GROUPED.fullmatch(number):
        number = re.sub("[., ']", "", number)
    elif decimal := _DECIMAL_MARK.fullmatch(number):
        whole, fraction = number[: decimal.start(1)], number[decimal.end(1) :]
        if decimal[1] not in whole:
            number = re.sub("[., ']", "", whole) + "." + fraction
    try:
        value = float(number)
    except ValueError:
        value = nan
    if not isfinite(value):
        raise CellError("is not a number; correct it, or leave the cell empty if it is unknown")
    return value
