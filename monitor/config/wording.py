"""Puts what pydantic found into a user's words."""

import difflib
from collections.abc import Iterable
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from monitor.config.document import KeyPath
from monitor.config.schema import Config
from monitor.feeds import FEED_KINDS
from monitor.times import format_duration

_NUMBER = "must be a number with a decimal point and no unit, such as 1.5"
_WHOLE_NUMBER = "must be a whole number, such as 2000"
_BLOCK = "must be a block of `key: value` lines, indented under it"
_LIST = "must be a list, such as [a, b]"
_SWITCH = "must be true or false"
_BY_TYPE = {
    "float_parsing": _NUMBER,
    "float_type": _NUMBER,
    "finite_number": _NUMBER,
    "int_parsing": _WHOLE_NUMBER,
    "int_type": _WHOLE_NUMBER,
    "bool_parsing": _SWITCH,
    "bool_type": _SWITCH,
    "model_type": _BLOCK,
    "dict_type": _BLOCK,
    "tuple_type": _LIST,
    "list_type": _LIST,
    "string_type": "must be one piece of text; put it in quotes",
    "path_type": "must be one path; put it in quotes",
    "missing": "is missing; add it",
    "literal_error": "must be {expected}",
    "value_error": "{error}",
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:.0f}",
    "too_short": "has too few entries; give at least {min_length}",
    "too_long": "has too many entries; give at most {max_length}",
}
_FORMS = {
    "depth_km": "write [top, bottom] in km, such as [0, 30]",
    "polygon": "write three or more corners as [[latitude, longitude], ...]",
}


def suggestion(word: str, known: Iterable[str]) -> str:
    choices = list(known)
    nearest = _nearest(word, choices)
    return f"did you mean `{nearest}`?" if nearest else f"use one of: {', '.join(choices) or '(none)'}"


def explain(error: ErrorDetails, data: dict[str, Any]) -> str:
    path = error["loc"]
    if error["type"] == "extra_forbidden":
        return f"unknown key; {_remedy_for_unknown_key(path, data)}"
    if error["type"] == "greater_than_equal" and path[-1] in ("step", "every"):
        return f"must be at least {format_duration(error['ctx']['ge'])}"
    problem = _BY_TYPE.get(error["type"], "is not a value that this key takes; see docs/configuration.md")
    problem = problem.format(**error.get("ctx", {}))
    if len(path) > 2 and path[0] == "regions" and path[2] in _FORMS:
        form = _FORMS[str(path[2])]
        return f"{problem}; {form}" if "_than" in error["type"] else form
    return problem


def _nearest(word: str, choices: list[str]) -> str | None:
    word = word.strip().lower()
    close = difflib.get_close_matches(word, choices, n=1)
    return next(iter(close or [choice for choice in choices if word and choice.startswith(word)]), None)


def _remedy_for_unknown_key(path: KeyPath, data: dict[str, Any]) -> str:
    key = str(path[-1])
    if key != key.strip():
        return "it has a wide or no-break space; indent with plain spaces"
    known = _keys(_model_at(path[:-1], data))
    for name, model in known.items():
        if key in _keys(model):
            return f"it belongs under `{name}:`, so indent it there"
    if not _nearest(key, list(known)) and any(
        key in _keys(_model_at(path[:length], data)) for length in range(len(path) - 1)
    ):
        return "it belongs to an outer block, so indent it less"
    return suggestion(key, known)


def _keys(model: type[BaseModel] | None) -> dict[str, type[BaseModel] | None]:
    """The keys of a block, each with the kind of block that it holds, if any."""
    fields = model.model_fields if model else {}
    return {field.alias or name: _model_in(field.annotation) for name, field in fields.items()}


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _model_at(path: KeyPath, data: dict[str, Any]) -> type[BaseModel] | None:
    model: type[BaseModel] | None = Config
    for depth, part in enumerate(path):
        if depth == 1 and path[0] == "feeds":
            model = FEED_KINDS[data["feeds"][part]["kind"]].settings_type
        elif isinstance(part, str) and not (depth == 1 and path[0] == "regions"):
            model = _keys(model).get(part)
    return model
