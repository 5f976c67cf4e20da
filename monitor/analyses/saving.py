"""An analysis's state as JSON, and back to the last bit: a dataclass of plain values and arrays."""

import base64
import dataclasses
import json
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_type_hints

import numpy as np


def dump(state: object) -> str:
    return json.dumps(state, default=_plain, separators=(",", ":"))


def load(kind: type, text: str) -> Any:
    return _rebuild(kind, json.loads(text))


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        return {"shape": value.shape, "float64": base64.b64encode(value.astype("<f8").tobytes()).decode()}
    return value.item() if isinstance(value, np.generic) else vars(value)


@cache
def _field_types(kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind)
    types = {}
    for field in dataclasses.fields(kind):
        hint = hints[field.name]
        options = get_args(hint) if isinstance(hint, UnionType) else (hint,)
        types[field.name] = next(option for option in options if option is not NoneType)
    return types


def _rebuild(kind: Any, value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if "float64" in value:
        return np.frombuffer(bytearray(base64.b64decode(value["float64"])), "<f8").reshape(value["shape"])
    if not dataclasses.is_dataclass(kind):
        return value
    build: Any = kind
    return build(**{name: _rebuild(part, value[name]) for name, part in _field_types(build).items()})
