"""Inputs that are neither events nor samples, such as a station's position or an event's picks."""

from typing import Any, NamedTuple


class Document(NamedTuple):
    time_us: int
    id: str  # a later document with the same id replaces this one
    body: dict[str, Any]  # JSON, without NaN; its keys are part of the stored format
