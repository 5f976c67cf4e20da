"""The store of one data folder: its file, its lock and its parts."""

import errno
import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType
from typing import Literal, Self

from monitor.errors import InputError, MonitorError
from monitor.store.changes import Changes
from monitor.store.checkpoints import Checkpoints
from monitor.store.database import Database
from monitor.store.facts import Facts
from monitor.store.inputs import Inputs
from monitor.store.outbox import Outbox
from monitor.store.results import Results
from monitor.store.retention import Retention

Mode = Literal["live", "replay"]


class Store:
    def __init__(self, path: Path, mode: Mode) -> None:
        self.path, self.mode = path, mode
        database = Database(path, durable=mode == "live")
        self.transaction, self.close = database.transaction, database.close
        self.facts = Facts(database)
        self.changes = Changes(database)
        self.checkpoints = Checkpoints(database)
        self.outbox = Outbox(database)
        self.inputs = Inputs(database, self.changes)
        self.results = Results(database, self.changes, self.outbox)
        self.retention = Retention(database, self.facts, self.outbox)

    @staticmethod
    def path_of(data_dir: Path, mode: Mode) -> Path:
        """Live and replayed results have a file each, so neither can touch the other."""
        return data_dir / f"{mode}.sqlite"

    @classmethod
    def mode_in(cls, data_dir: Path) -> Mode:
        """Live if the folder has a live store, or else its replay."""
        modes: tuple[Mode, ...] = ("live", "replay")
        for mode in modes:
            if cls.path_of(data_dir, mode).exists():
                return mode
        raise InputError(f"{data_dir} holds no results yet; use `quake-monitor run` or `replay` first")

    @classmethod
    def existing(cls, data_dir: Path) -> Self:
        mode = cls.mode_in(data_dir)
        return cls(cls.path_of(data_dir, mode), mode)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: object, trace: TracebackType | None) -> None:
        self.close()


@contextmanager
def sole_writer(data_dir: Path) -> Iterator[None]:
    """Make the folder, and keep other daemons and replays out of it. The lock dies with the process."""
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        lock = (data_dir / "lock").open("a")
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise MonitorError(f"cannot write to {data_dir} ({error.strerror}); free some space") from None
        raise InputError(f"cannot write to {data_dir} ({error.strerror}); choose another data_dir") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another quake-monitor is working in {data_dir}; stop it, or give this one --data-dir"
            ) from None
        yield
