"""The files that commands save beside what they print."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from monitor.cli.printing import json_text
from monitor.errors import InputError


def refuse_overwriting(outputs: Mapping[str, Path | None], inputs: Iterable[Path | None]) -> None:
    """`outputs` are by flag."""
    taken = {_identity(path): "one of the inputs" for path in inputs if path}
    for flag, path in outputs.items():
        if path and (owner := taken.get(_identity(path))):
            raise InputError(f"{flag} would overwrite {path}, which is {owner}; choose another name")
        if path:
            taken[_identity(path)] = f"also given to {flag}"


def _identity(path: Path) -> object:
    """The same under any link to the file, and any spelling of its name."""
    try:
        found = path.stat()
    except OSError:
        return path.resolve()
    return found.st_dev, found.st_ino


@contextmanager
def saving(path: Path) -> Iterator[TextIO]:
    try:
        with path.open("w", encoding="utf-8", errors="surrogateescape", newline="") as stream:
            yield stream
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); choose another place") from None


def save_text(path: Path, text: str) -> None:
    with saving(path) as stream:
        stream.write(text)


def save_json(path: Path, document: object) -> None:
    save_text(path, json_text(document) + "\n")


def save_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from monitor.formats import write_csv

    with saving(path) as stream:
        write_csv(stream, header, rows)
