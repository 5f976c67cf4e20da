"""Rows kept as one array for each field."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, Self, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

RowT = TypeVar("RowT", bound=tuple[Any, ...])

_DTYPES: dict[type, type] = {bool: np.bool_, int: np.int64, float: np.float64, str: object}


@dataclass(frozen=True, eq=False)
class Columns(Generic[RowT]):
    """A subclass has the fields of its `row_type`, a named tuple, in the same order."""

    row_type: ClassVar[Any]

    @classmethod
    def from_rows(cls, rows: Iterable[RowT]) -> Self:
        """In the order given."""
        dtypes = [_DTYPES[kind] for kind in get_type_hints(cls.row_type).values()]
        columns = list(zip(*rows, strict=True)) or [()] * len(dtypes)
        return cls(*(np.array(column, dtype) for column, dtype in zip(columns, dtypes, strict=True)))

    @classmethod
    def of(cls, **columns: Any) -> Self:
        """From sequences of one length, or single values. A field left out has its default."""
        hints = get_type_hints(cls.row_type)
        given = cls.row_type(**columns)
        arrays: list[NDArray[Any]] = [
            np.array(value, _DTYPES[kind], ndmin=1) for value, kind in zip(given, hints.values(), strict=True)
        ]
        return cls(*(array.copy() for array in np.broadcast_arrays(*arrays)))

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """One after another."""
        columns = list(zip(*(part._columns() for part in parts), strict=True))
        return cls(*map(np.concatenate, columns)) if columns else cls.from_rows([])

    def __len__(self) -> int:
        return len(self._columns()[0])

    def __iter__(self) -> Iterator[RowT]:
        return map(self.row_type._make, zip(*(column.tolist() for column in self._columns()), strict=True))

    def __getitem__(self, rows: slice | NDArray[Any]) -> Self:
        return type(self)(*(column[rows] for column in self._columns()))

    def _columns(self) -> list[NDArray[Any]]:
        return [getattr(self, field.name) for field in fields(self)]


def as_json(row: Any, *without: str) -> dict[str, Any]:
    """A named tuple's fields, less those that are unknown: NaN or empty."""
    pairs = zip(row._fields, row, strict=True)
    return {name: value for name, value in pairs if name not in without and value == value and value != ""}
