"""A file that a region's settings name, read at each start or reload."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from monitor.errors import InputError
from monitor.formats import Reading, read_file

RecordsT = TypeVar("RecordsT")


class NamedFile(Generic[RecordsT]):
    """A fault in it is raised only when it is used, as at the start it would stop the whole region."""

    def __init__(self, path: Path | None, read: Callable[[bytes, str], Reading[RecordsT]]) -> None:
        self.records: RecordsT | None = None
        self.digest = self._problem = ""
        if path:
            try:
                data = read_file(path)
                self.records = read(data, str(path)).records
                self.digest = hashlib.sha256(data).hexdigest()
            except InputError as error:
                self._problem = f"{error}; then reload"

    def check(self) -> None:
        if self._problem:
            raise InputError(self._problem)

    def required(self) -> RecordsT:
        self.check()
        assert self.records is not None
        return self.records
