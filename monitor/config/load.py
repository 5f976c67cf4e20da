"""From a file to a checked `Config`, or to one message about the first mistake."""

from pathlib import Path

from pydantic import ValidationError

from monitor.config.checks import find_problems
from monitor.config.document import Document, KeyPath
from monitor.config.schema import Config
from monitor.config.secrets import MASK, as_references, mask
from monitor.config.wording import explain
from monitor.errors import InputError
from monitor.formats import decode_text, read_file

_MAX_BYTES = 5_000_000


def load_config(path: Path) -> Config:
    document = Document(_read_text(path), str(path))
    try:
        config = Config.model_validate(document.data, context={"folder": path.absolute().parent})
    except ValidationError as error:
        raise _first_mistake(error, document) from None
    for key_path, problem in find_problems(config):
        raise _mistake(document, key_path, problem)
    for key_path, variables in document.variables.items():
        # Levels and names are part of the results; masking them would garble the numbers in messages.
        if (
            key_path[0] not in ("regions", "alerts")
            or key_path[1] in ("notify", "heartbeat")
            or "url" in key_path[2:]
        ):
            config._environment |= variables
    return config


def _read_text(path: Path) -> str:
    try:
        return decode_text(read_file(path, _MAX_BYTES), str(path))
    except InputError as error:
        # Unlike a table, the configuration has no option that names its encoding.
        raise InputError(str(error).partition(", or name its encoding")[0]) from None


def _first_mistake(error: ValidationError, document: Document) -> InputError:
    # Unknown keys come first, because a misspelt key is also a missing one.
    details = min(
        error.errors(),
        key=lambda found: (found["type"] != "extra_forbidden", found["type"] == "too_short"),
    )
    problem, given = explain(details, document.data), details["input"]
    if isinstance(given, str) and "://" in given:
        problem = problem.replace(repr(given), MASK)
    return _mistake(document, details["loc"], problem)


def _mistake(document: Document, key_path: KeyPath, problem: str) -> InputError:
    for variables in document.variables.values():
        problem = mask(problem, as_references(variables))
    if variables := document.variables.get(key_path, {}):
        problem += f" (the value is read from {', '.join(variables)})"
    return document.error(key_path, problem)
