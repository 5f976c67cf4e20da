"""A file, on disk or on the web, that is read again only when it has changed."""

import hashlib
import os
import stat
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import httpx

from monitor.errors import InputError
from monitor.feeds.addresses import shown, without_secrets
from monitor.feeds.base import FeedError
from monitor.feeds.http import Conditions, HttpClient, conditions_from, status_error, wait
from monitor.formats import read_file

# How long a file must have been left alone to count as written.
_STILL_S = 0.1
_STILL_AFTER_SHRINKING_S = 2.0
_STILL_IN_MID_LINE_S = 60.0
_READ_ATTEMPTS = 10
# Some file systems keep times this coarsely, so a younger file can change under the same stamp.
_STAMP_RESOLUTION_S = 3.0

_NOT_LINES_OF_BYTES = (b"\x1f\x8b", b"PK", b"\xff\xfe", b"\xfe\xff")  # gzip, zip and UTF-16
_HALF_WRITTEN = "the last line has no end, so it may be half-written"


@dataclass(frozen=True)
class Content:
    data: bytes
    digest: str

    @classmethod
    def of(cls, data: bytes) -> Self:
        return cls(data, hashlib.sha256(data).hexdigest()[:32])


class Stamp(NamedTuple):
    inode: int
    size_bytes: int
    modified_ns: int
    changed_ns: int  # moves even when a copy keeps the time of modification

    @classmethod
    def of(cls, status: os.stat_result) -> Self:
        return cls(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)

    def may_be_in_mid_line(self, data: bytes) -> bool:
        """Whether what follows the last line end may still be being written."""
        return self.age_s() < _STILL_IN_MID_LINE_S and not data.startswith(_NOT_LINES_OF_BYTES)

    def is_settled(self) -> bool:
        """Whether any further change is sure to show in the stamp."""
        return abs(time.time() - self.changed_ns / 1e9) > _STAMP_RESOLUTION_S

    def age_s(self) -> float:
        return abs(time.time() - self.modified_ns / 1e9)


class WatchedFile:
    def __init__(self, path: Path, stop: threading.Event) -> None:
        self.name = str(path)
        self.modified_us = 0
        self._path = path
        self._stop = stop
        self._content = Content.of(b"")
        self._trusted_stamp: Stamp | None = None

    def read(self) -> Content:
        stamp = self._stamp()
        if stamp != self._trusted_stamp:
            is_settled = stamp.is_settled()
            self._content = Content.of(self._read_when_written())
            self._trusted_stamp = stamp if is_settled else None
            self.modified_us = stamp.modified_ns // 1000
        return self._content

    def unreadable(self, error: InputError) -> FeedError:
        return FeedError(str(error))

    def _read_when_written(self) -> bytes:
        earlier = self._content.data
        for _ in range(_READ_ATTEMPTS):
            stamp = self._stamp()
            try:
                data = read_file(self._path)
            except InputError as error:
                raise self.unreadable(error) from None
            if data != earlier:
                # A rewrite that has got as far as the end of a line looks like a whole, shorter file.
                still_s = _STILL_AFTER_SHRINKING_S if earlier.startswith(data) else _STILL_S
                wait(self._stop, still_s - stamp.age_s())
            if self._stamp() == stamp:
                if (
                    earlier.endswith(b"\n")
                    and ends_in_mid_line(data)
                    and stamp.age_s() < _STILL_IN_MID_LINE_S
                ):
                    raise FeedError(f"{self.name}: {_HALF_WRITTEN}")
                return data
        # A busy logger never leaves its file alone, but its whole lines are good.
        whole_lines = data[: data.rfind(b"\n") + 1]
        if whole_lines.startswith(earlier):
            return whole_lines
        raise FeedError(f"{self.name}: is still being written")

    def _stamp(self) -> Stamp:
        try:
            status = self._path.stat()
        except OSError as error:
            raise FeedError(f"{self.name}: {error.strerror}; check `path`") from None
        if not stat.S_ISREG(status.st_mode):
            raise FeedError(f"{self.name}: is not a regular file; check `path`")
        return Stamp.of(status)


def ends_in_mid_line(data: bytes) -> bool:
    """Only a cut inside a number or a word can pass for a whole row."""
    return data[-1:].isalnum() or data.endswith((b".", b"-", b",", b";", b"\t"))


class WatchedUrl:
    def __init__(self, url: str, client: HttpClient, has_lines: bool = True) -> None:
        self._url = httpx.URL(url)
        self.name = shown(self._url)
        self._client = client
        self._has_lines = has_lines
        self._content = Content.of(b"")
        self._conditions: Conditions = {}
        self._in_mid_line_since_s: float | None = None

    def read(self) -> Content:
        reply = self._client.get(self._url, self._conditions)
        if reply.status == 200:
            self._refuse_half_written(reply.body)
            self._content, self._conditions = Content.of(reply.body), conditions_from(reply)
        elif reply.status != 304 or not self._conditions:
            raise status_error(reply)
        return self._content

    def _refuse_half_written(self, data: bytes) -> None:
        if self._has_lines and self._content.data.endswith(b"\n") and ends_in_mid_line(data):
            self._in_mid_line_since_s = self._in_mid_line_since_s or time.monotonic()
            if time.monotonic() - self._in_mid_line_since_s < _STILL_IN_MID_LINE_S:
                raise FeedError(f"{self.name}: {_HALF_WRITTEN}")
        self._in_mid_line_since_s = None

    def unreadable(self, error: InputError) -> FeedError:
        # A damaged copy may carry the ETag of the good one.
        self._conditions = {}
        return FeedError(without_secrets(str(error), self._url))
