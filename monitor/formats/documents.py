"""XML and JSON, parsed whole and within limits, or not at all."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

import numpy as np

from monitor.errors import InputError
from monitor.formats.text import line_of_long_run

MAX_NESTING = 64
MAX_XML_TEXT_CHARACTERS = 1_000_000

_CHUNK_CHARACTERS = 1 << 16
_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL | re.I)
_FETCH_AGAIN = "it may be cut short or damaged, so fetch it again"


def root_name(text: str) -> str:
    """The first element of XML or HTML, in lower case and without its prefix."""
    root = _ROOT.match(text)
    return root[1].lower() if root else ""


def refuse_entities(text: str, source: str) -> None:
    # The parser loads nothing from outside, so a declaration in the text is the only way to an entity.
    if "<!ENTITY" in text:
        raise InputError(f"{source} declares XML entities, which are refused; remove its DOCTYPE")


def xml_elements(text: str, source: str) -> Iterator[tuple[int, Element]]:
    """Each element as it closes, with its depth. Names lose their namespace, which varies by version."""
    refuse_entities(text, source)
    if line := line_of_long_run(text, "<", MAX_XML_TEXT_CHARACTERS):
        raise InputError(
            f"{source}, line {line}: a tag or its text has over {MAX_XML_TEXT_CHARACTERS:,} characters; "
            f"{_FETCH_AGAIN}"
        )
    body = text.lstrip()
    parser: Any = XMLPullParser(("start", "end"))
    depth = 0
    try:
        for start in range(0, len(body) + _CHUNK_CHARACTERS, _CHUNK_CHARACTERS):
            if chunk := body[start : start + _CHUNK_CHARACTERS]:
                parser.feed(chunk)
            else:
                parser.close()
            for event, element in parser.read_events():
                depth += 1 if event == "start" else -1
                if depth > MAX_NESTING:
                    raise _too_deep(source)
                if event == "end":
                    element.tag = element.tag.rpartition("}")[2]
                    yield depth, element
    except ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(body))
        reason = str(error).partition(":")[0]
        raise InputError(f"{source}, line {line}: the XML is broken ({reason}); {_FETCH_AGAIN}") from None


def parse_xml(text: str, source: str) -> Element:
    return next(iter([element for depth, element in xml_elements(text, source) if depth == 0]))


def text_at(element: Element | None, path: str) -> str:
    for name in path.split("/"):  # a step at a time is many times faster than ElementPath
        element = None if element is None else element.find(name)
    return "" if element is None else (element.text or "").strip()


def parse_json(text: str, source: str) -> Any:
    if _json_nesting(text[:_CHUNK_CHARACTERS]) > MAX_NESTING or _json_nesting(text) > MAX_NESTING:
        raise _too_deep(source)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: the JSON is broken ({error.msg}); {_FETCH_AGAIN}"
        ) from None
    except ValueError:
        raise InputError(f"{source} holds a number that is too long; {_FETCH_AGAIN}") from None


def json_text(value: Any, *path: str) -> str:
    """The value under these keys as text; empty where there is none."""
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    if isinstance(value, float):
        return repr(value).removesuffix(".0")  # a numeric id is the same however it was written
    return "" if value is None else str(value).strip()


def _json_nesting(text: str) -> int:
    outside_strings = "".join(text.replace("\\\\", "").replace('\\"', "").split('"')[::2])
    others = bytes(set(range(256)) - set(b"[]{}"))
    brackets = np.frombuffer(outside_strings.encode("ascii", "ignore").translate(None, others), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _too_deep(source: str) -> InputError:
    return InputError(f"{source} is nested more than {MAX_NESTING} levels deep, which no catalog is")
