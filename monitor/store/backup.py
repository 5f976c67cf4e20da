"""A copy of a store that is whole, even while the daemon writes."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from monitor.errors import InputError, MonitorError
from monitor.store.schema import APPLICATION_ID

_APPLICATION_ID_BYTES = slice(68, 72)  # of an SQLite file's header


def back_up(source: Path, target: Path) -> None:
    """An earlier backup at `target` is replaced only by a copy that has passed its check."""
    if target.resolve().parent == source.resolve().parent and target.name.startswith(("live.", "replay.")):
        raise InputError(f"{target} is the name of a store; give the backup another name or folder")
    if not target.parent.is_dir():
        raise InputError(f"there is no folder {target.parent}; make it first")
    if target.exists() and not _is_a_store(target):
        raise InputError(f"{target} exists and is not a backup; choose another name")
    if Path(f"{target}-wal").exists():
        raise InputError(f"{target} is a store in use; choose another name")
    draft = target.with_name(f"{target.name}.unfinished")
    try:
        draft.unlink(missing_ok=True)
        # Not through `Store`, which would migrate the original before it was safe.
        with closing(sqlite3.connect(source, timeout=30)) as original:
            original.execute("VACUUM INTO ?", [str(draft.absolute())])
        with closing(sqlite3.connect(draft)) as copy:
            if (verdict := copy.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict)
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    except (sqlite3.Error, OSError) as error:
        raise MonitorError(f"could not back up {source} to {target}: {error}") from None
    finally:
        draft.unlink(missing_ok=True)


def _is_a_store(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return int.from_bytes(file.read(100)[_APPLICATION_ID_BYTES]) == APPLICATION_ID
