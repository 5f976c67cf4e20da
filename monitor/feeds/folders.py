"""The files that a `path` stands for: itself, all below a folder, or the matches of a pattern."""

import glob
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from monitor.feeds.base import FeedError
from monitor.feeds.watched import Stamp

# Names under which a file is written before it is renamed.
_UNFINISHED = (".tmp", ".part", "~")


def is_several(path: Path) -> bool:
    return os.path.isdir(path) or (glob.has_magic(str(path)) and not os.path.exists(path))


def list_files(path: Path, suffixes: tuple[str, ...] = ("",)) -> dict[str, Stamp]:
    """In order of name. In a folder, only those that end in one of `suffixes`."""
    try:
        if path.is_dir():
            names = [name for name in _below(str(path)) if name.lower().endswith(suffixes)]
        elif is_several(path):
            names = [name for name in _matches(path) if not name.endswith(_UNFINISHED)]
        else:
            path.stat()
            names = [str(path)]
        stamps = {name: stamp for name in sorted(names) if (stamp := _stamp(name))}
    except OSError as error:
        raise FeedError(f"{error.filename}: {error.strerror}; check `path`") from None
    if not stamps:
        kinds = f" ending in {', '.join(suffixes)}" if any(suffixes) and path.is_dir() else ""
        raise FeedError(f"{path}: no files{kinds} there; check `path`")
    return stamps


def _matches(pattern: Path) -> list[str]:
    # Brackets in the name of a folder that exists are no pattern.
    folder = next(parent for parent in pattern.parents if parent.is_dir())
    return glob.glob(os.path.join(glob.escape(str(folder)), pattern.relative_to(folder)), recursive=True)


def _below(folder: str) -> Iterator[str]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith(".") or entry.name.endswith(_UNFINISHED) or entry.name == "lost+found":
                continue
            yield from _below(entry.path) if entry.is_dir(follow_symlinks=False) else [entry.path]


def _stamp(name: str) -> Stamp | None:
    try:
        status = os.stat(name)
    except FileNotFoundError:
        return None
    return Stamp.of(status) if stat.S_ISREG(status.st_mode) else None
