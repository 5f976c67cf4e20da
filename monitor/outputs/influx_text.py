"""Points as line protocol, and names as InfluxQL."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

Value = float | str | bool | None


class Point(NamedTuple):
    measurement: str
    tags: Mapping[str, str]
    fields: Mapping[str, Value]
    time_us: int


def line_of(point: Point) -> str:
    """Empty if no field has a value. The library leaves out None, NaN and infinity."""
    from influxdb_client.client.write.point import Point as LibraryPoint

    line: Any = LibraryPoint.from_dict(
        {
            "measurement": point.measurement,
            "tags": {key: tag_value(value) for key, value in point.tags.items()},
            "fields": {key: _field_value(value) for key, value in point.fields.items()},
            "time": int(point.time_us) // 1000,
        }
    )
    return str(line.to_line_protocol())


def _field_value(value: Value) -> Value:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    # One integer would fix the field's type, and every later float would be refused.
    return value if value is None or isinstance(value, str) else float(value)


def tag_value(value: str) -> str:
    """Line protocol cannot carry these characters in a tag. Deleting must spell them as writing did."""
    return re.sub(r"[\\\x00-\x1f]", lambda found: f"%{ord(found[0]):02X}", value)


def quoted(text: str, quote: str = '"') -> str:
    return quote + text.replace("\\", "\\\\").replace(quote, "\\" + quote).replace("\n", "\\n") + quote


def from_where(measurement: str, tags: Mapping[str, str], start_ms: int, end_ms: int) -> str:
    """The end of a SELECT or DELETE. Both times are included."""
    terms = [f"{quoted(key)} = " + quoted(tag_value(value), "'") for key, value in tags.items()]
    terms += [f"time >= {start_ms}ms", f"time <= {end_ms}ms"]
    return f"FROM {quoted(measurement)} WHERE {' AND '.join(terms)}"
