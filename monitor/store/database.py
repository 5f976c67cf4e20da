"""One SQLite connection, shared by threads, with transactions that nest."""

import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from monitor.errors import InputError, MonitorError
from monitor.store import schema

_PASSING_ERRORS = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY)
_KEPT_LOG_BYTES = 2**24


class Database:
    def __init__(self, path: Path, durable: bool = True) -> None:
        self._lock = threading.RLock()
        self._depth = 0
        try:
            self._connection = sqlite3.connect(
                path, timeout=30, isolation_level=None, check_same_thread=False
            )
            try:
                self._prepare(path, durable)
            except BaseException:
                self._connection.close()
                raise
        except sqlite3.Error as error:
            # No mistake of the user's, so a service manager should try again.
            if error.sqlite_errorcode & 0xFF in _PASSING_ERRORS:
                raise MonitorError(f"{path}: cannot open the store ({error}); is the disk full?") from None
            raise InputError(
                f"{path}: cannot open the store ({error}); check that you may write to its folder, "
                "and restore it from a backup if it is damaged"
            ) from None

    def _prepare(self, path: Path, durable: bool) -> None:
        is_new = self.value("SELECT count(*) FROM sqlite_master") == 0
        if not is_new and self.value("PRAGMA application_id") != schema.APPLICATION_ID:
            raise InputError(f"{path} is not a quake-monitor store; move it, or choose another data_dir")
        version = self.value("PRAGMA user_version")
        if version > len(schema.STEPS):
            raise InputError(
                f"{path} has schema {version}, from a newer quake-monitor than this one "
                f"(schema {len(schema.STEPS)}); upgrade quake-monitor"
            )
        self.execute("PRAGMA journal_mode = WAL")
        self.execute(f"PRAGMA journal_size_limit = {_KEPT_LOG_BYTES}")
        self.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
        for number, step in enumerate(schema.STEPS[version:], version + 1):
            self._connection.executescript(
                f"BEGIN IMMEDIATE; {step}; PRAGMA application_id = {schema.APPLICATION_ID}; "
                f"PRAGMA user_version = {number}; COMMIT"
            )

    @contextmanager
    def transaction(self, writes: bool = True) -> Iterator[None]:
        """All or nothing, and one view of the data. Other threads wait, so keep it short."""
        with self._lock:
            nested = self._depth > 0
            self._connection.execute(
                "SAVEPOINT inner" if nested else "BEGIN IMMEDIATE" if writes else "BEGIN"
            )
            self._depth += 1
            try:
                yield
                self._connection.execute("RELEASE inner" if nested else "COMMIT")
            except BaseException:
                # After a full disk SQLite has rolled back by itself.
                if self._connection.in_transaction:
                    for statement in ("ROLLBACK TO inner", "RELEASE inner") if nested else ("ROLLBACK",):
                        self._connection.execute(statement)
                raise
            finally:
                self._depth -= 1

    def execute(self, sql: str, *arguments: object) -> list[Any]:
        with self._lock:
            return self._connection.execute(sql, arguments).fetchall()

    def value(self, sql: str, *arguments: object) -> Any:
        """The first column of the first row, or None."""
        rows = self.execute(sql, *arguments)
        return rows[0][0] if rows else None

    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        with self._lock:
            self._connection.executemany(sql, rows)

    def close(self) -> None:
        with self._lock:
            self._connection.close()
