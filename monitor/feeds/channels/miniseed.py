"""The `miniseed` feed: files that a logger writes, or one on the web.

Files are indexed in blocks of records, so that only what changed is decoded, and never much at once.
"""

import functools
import io
import threading
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple, Self

from pydantic import model_validator

from monitor.errors import InputError
from monitor.feeds.addresses import Url
from monitor.feeds.base import Batch, Cursor, FeedError, Scope
from monitor.feeds.channels.conversion import ChannelFeed, Conversion
from monitor.feeds.channels.settings import ChannelSettings
from monitor.feeds.folders import list_files
from monitor.feeds.http import HttpClient, wait
from monitor.feeds.settings import ConfigPath
from monitor.feeds.watched import WatchedUrl
from monitor.formats import Trace, read_miniseed
from monitor.formats.reading import counted
from monitor.formats.signals.miniseed import LONGEST_RECORD_BYTES, Waveforms, whole_bytes
from monitor.records import Span, intersect, merge
from monitor.times import EARLIEST_US, LATEST_US

_BLOCK_BYTES = 4 * LONGEST_RECORD_BYTES
_DECODED_BLOCKS_KEPT = 16


class MiniseedSettings(ChannelSettings):
    path: ConfigPath | None = None
    url: Url | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.path is None) == (self.url is None):
            raise ValueError("give exactly one of `path` and `url`")
        return self


class _Block(NamedTuple):
    offset_bytes: int
    size_bytes: int
    checksum: int
    spans: tuple[Span, ...]  # of the feed's channels
    damaged_records: int


@dataclass
class _File:
    version: object = None  # None while it could change unnoticed
    blocks: list[_Block] = field(default_factory=list)
    problem: str | None = None


class MiniseedFeed(ChannelFeed[MiniseedSettings]):
    settings_type = MiniseedSettings

    def __init__(self, settings: MiniseedSettings, scope: Scope, stop: threading.Event) -> None:
        super().__init__(settings, scope, stop)
        self._url = WatchedUrl(settings.url, HttpClient(settings, stop), False) if settings.url else None
        self._download = b""
        self._files: dict[str, _File] = {}
        self._pending: list[Span] = []
        self._interval_us: int | None = None
        self._decode = functools.lru_cache(_DECODED_BLOCKS_KEPT)(self._decode_anew)

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        conversion = Conversion(self.settings, cursor, now_us)
        versions = self._versions()
        # A file that has gone takes nothing with it: loggers clear out old ones.
        self._files = {name: self._files.get(name) or _File() for name in versions}
        failures = []
        for name, version in versions.items():
            if version is None or version != self._files[name].version:
                try:
                    self._index(name, version, conversion)
                except OSError as error:
                    failures.append(f"{name}: {error.strerror}")
        self._check_files(conversion)
        if self._interval_us:
            conversion.cursor.setdefault("interval_us", self._interval_us)
        since_us = EARLIEST_US if self.settings.since_us is None else self.settings.since_us
        self._pending = intersect(self._pending, Span(since_us, LATEST_US))
        for span in self._pending:
            for piece in conversion.pieces(span):
                wait(self.stop, 0)
                stored = dict(conversion.cursor)
                yield from conversion.batches(
                    conversion.values(self._traces(conversion.needed(piece)), piece), stored
                )
                self._pending = intersect(self._pending, Span(piece.end_us, LATEST_US))
        yield conversion.report()
        if failures:
            raise FeedError(failures[0])

    def _versions(self) -> dict[str, object]:
        if self._url:
            content = self._url.read()
            self._download = content.data
            return {self._url.name: content.digest}
        assert self.settings.path
        return {
            name: stamp if stamp.is_settled() else None
            for name, stamp in list_files(self.settings.path).items()
        }

    def _open(self, name: str) -> BinaryIO:
        return io.BytesIO(self._download) if self._url else open(name, "rb")

    def _index(self, name: str, version: object, conversion: Conversion) -> None:
        known = {block.offset_bytes: block for block in self._files[name].blocks}
        blocks: list[_Block] = []
        offset_bytes, problem = 0, None
        with self._open(name) as stream:
            while data := stream.read(_BLOCK_BYTES):
                wait(self.stop, 0)
                block, checksum = known.get(offset_bytes), zlib.crc32(data)
                if block is None or block.checksum != checksum:
                    try:
                        block = self._block(data, offset_bytes, checksum)
                    except InputError as error:
                        problem = name + str(error)
                        break
                    self._pending += map(conversion.touched, block.spans)
                blocks.append(block)
                if len(data) < _BLOCK_BYTES:
                    break
                offset_bytes = stream.seek(offset_bytes + block.size_bytes)
        self._files[name] = _File(version, blocks, problem)

    def _block(self, data: bytes, offset_bytes: int, checksum: int) -> _Block:
        size_bytes = (whole_bytes(data) if len(data) == _BLOCK_BYTES else 0) or len(data)
        try:
            traces, damaged_records = self._decode(data[:size_bytes])
        except InputError:
            if not offset_bytes:
                raise
            traces, damaged_records = [], 1
        if traces:
            self._interval_us = max(1, round(min(trace.interval_us for trace in traces)))
        spans = tuple(merge(trace.span for trace in traces))
        return _Block(offset_bytes, size_bytes, checksum, spans, damaged_records)

    def _decode_anew(self, data: bytes) -> Waveforms:
        traces, damaged_records = read_miniseed(data, "")
        return Waveforms([trace for trace in traces if self.settings.selects(trace.channel)], damaged_records)

    def _traces(self, needed: Span) -> Iterator[Trace]:
        for name, file in self._files.items():
            for block in file.blocks:
                if any(start < needed.end_us and end > needed.start_us for start, end in block.spans):
                    try:
                        with self._open(name) as stream:
                            stream.seek(block.offset_bytes)
                            traces = self._decode(stream.read(block.size_bytes)).traces
                    except (OSError, InputError):
                        raise FeedError(f"{name}: changed or went away while it was being read") from None
                    yield from traces

    def _check_files(self, conversion: Conversion) -> None:
        problems = [file.problem for file in self._files.values() if file.problem]
        if len(problems) == len(self._files):
            raise self._url.unreadable(InputError(problems[0])) if self._url else FeedError(problems[0])
        if problems:
            conversion.source_notes.append(f"Passed over {counted(len(problems), 'file')}: {problems[-1]}")
        damage = {
            name: sum(block.damaged_records for block in file.blocks) for name, file in self._files.items()
        }
        if names := [name for name, records in damage.items() if records]:
            conversion.source_notes.append(
                f"Left out {counted(sum(damage.values()), 'damaged record')}, the last in {names[-1]}."
            )
