"""Cells that are names: places, ids, stations."""

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from monitor.formats.tables.rows import MAX_LINE_CHARACTERS
from monitor.formats.tables.table import Column
from monitor.formats.writing import without_formula_guard

_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def read_texts(column: Column) -> NDArray[np.object_]:
    """Trimmed and without control characters. `007` and `NA` stay as they are."""
    if len(longest := max(column.cells, key=len, default="")) > MAX_LINE_CHARACTERS:
        raise column.error(
            column.cells.index(longest), f"has over {MAX_LINE_CHARACTERS:,} characters; shorten it"
        )
    clean = {cell: _clean(cell) for cell in set(column.cells)}
    return np.array([clean[cell] for cell in column.cells], dtype=object)


def _clean(text: str) -> str:
    if text.isascii() and text.isalnum():
        return text
    return without_formula_guard(unicodedata.normalize("NFC", _CONTROL.sub("", text)).strip())
