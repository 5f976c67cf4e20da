"""Getting at the bytes: files on disk, and gzip or zip around them."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from monitor.errors import InputError

MAX_BYTES = 500_000_000
# Catalogs and series shrink to no less than about a fiftieth; a file made to exhaust memory, to a thousandth.
MAX_EXPANSION = 200
ALWAYS_UNPACKED_BYTES = 20_000_000
MAX_PACKING_DEPTH = 3
MAX_ZIP_MEMBERS = 5_000

_CHUNK_BYTES = 1 << 20
_MEASURED_BYTES = 1 << 16
# What one stretch may unpack to beyond its share. It allows for the 128 KiB that gzip reads ahead.
_MOST_GROWTH_BYTES = 2 * ALWAYS_UNPACKED_BYTES
_GZIP_MARK = b"\x1f\x8b"
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_SAVE_AS_CSV = "save the sheet as CSV"
_UNREAD_MARKS = {
    b"\xd0\xcf\x11\xe0": f"an Excel workbook; {_SAVE_AS_CSV}",
    b"%PDF-": "a PDF document; use the data it was made from",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip or zip",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip or zip",
    b"7z\xbc\xaf": "packed with 7-Zip; unpack it, or use gzip or zip",
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def read_file(path: Path, limit_bytes: int | None = None) -> bytes:
    limit_bytes = limit_bytes or MAX_BYTES
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file in it")
        if path.stat().st_size > limit_bytes:
            raise _too_large(str(path), limit_bytes)
        with path.open("rb") as stream:
            return _read_at_most(stream, limit_bytes, str(path))  # a pipe has no size to check beforehand
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist; check the name and the folder") from None
    except PermissionError:
        raise InputError(f"{path} cannot be read: permission denied; give this user read access") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}") from None


def unpack(data: bytes, source: str) -> list[tuple[str, bytes]]:
    """The files inside any gzip and zip layers, each with a name for messages. Never none."""
    if len(data) > MAX_BYTES:
        raise _too_large(source, MAX_BYTES)
    return list(_Unpacker(len(data)).files(data, source, depth=0))


class _Unpacker:
    """Keeps one allowance over all layers, so that many small bombs do not add up to a large one."""

    def __init__(self, packed_bytes: int) -> None:
        self.allowed_bytes = min(MAX_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * packed_bytes))
        self.bytes_left = self.allowed_bytes
        self.members_left = MAX_ZIP_MEMBERS
        self.growth_left = _MOST_GROWTH_BYTES

    def files(self, data: bytes, source: str, depth: int) -> Iterator[tuple[str, bytes]]:
        for mark, what in _UNREAD_MARKS.items():
            if data.startswith(mark):
                raise InputError(f"{source} is {what}")
        if not data.startswith((_GZIP_MARK, *_ZIP_MARKS)):
            yield source, data
            return
        if depth == MAX_PACKING_DEPTH:
            raise InputError(f"{source} is packed more than {MAX_PACKING_DEPTH} times over; unpack it first")
        try:
            inner = self._gunzip(data, source) if data.startswith(_GZIP_MARK) else self._unzip(data, source)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{source} cannot be unpacked ({error}); it may be cut short or damaged, so fetch it again"
            ) from None
        for name, content in inner:
            yield from self.files(content, name, depth + 1)

    def _gunzip(self, data: bytes, source: str) -> list[tuple[str, bytes]]:
        packed = io.BytesIO(data)
        with gzip.GzipFile(fileobj=packed) as stream:
            self._measure(stream, packed, source)
            stream.seek(0)
            return [(source, stream.read())]

    def _unzip(self, data: bytes, source: str) -> list[tuple[str, bytes]]:
        packed = io.BytesIO(data)
        with zipfile.ZipFile(packed) as archive:
            if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                raise InputError(f"{source} is a spreadsheet or office document; {_SAVE_AS_CSV}")
            members = sorted(filter(_holds_data, archive.infolist()), key=lambda member: member.filename)
            if not members:
                raise InputError(f"{source} is a zip archive with no file in it")
            self.members_left -= len(members)
            if self.members_left < 0:
                raise InputError(f"{source} holds more than {MAX_ZIP_MEMBERS:,} files; split it")
            for member in members:
                # zipfile puts no bound on what one read of a bzip2 or LZMA member expands to.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{source} uses a zip method other than deflate; unpack it first")
                with archive.open(member) as stream:
                    self._measure(stream, packed, source)
            files = []
            for member in members:
                with archive.open(member) as stream:
                    files.append((f"{source}:{member.filename}", stream.read(member.file_size + 1)))
            return files

    def _measure(self, stream: IO[bytes] | gzip.GzipFile, packed: io.BytesIO, source: str) -> None:
        """Unpacks without keeping, so a refusal takes no memory.

        Each stretch is held to the limit as well as the whole, or padding would pay for a bomb beside it.
        """
        position = packed.tell()
        while size_bytes := len(stream.read(_MEASURED_BYTES)):
            earned_bytes, position = MAX_EXPANSION * (packed.tell() - position), packed.tell()
            self.growth_left = min(self.growth_left + earned_bytes, _MOST_GROWTH_BYTES) - size_bytes
            self.bytes_left -= size_bytes
            if self.bytes_left < 0 and self.allowed_bytes == MAX_BYTES:
                raise _too_large(source, MAX_BYTES)
            if min(self.bytes_left, self.growth_left) < 0:
                raise InputError(
                    f"{source} is too large: it unpacks to over {MAX_EXPANSION} times its size, "
                    "which data do not; if you trust it, unpack it first"
                )


def _holds_data(member: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(member.filename)
    return not (member.is_dir() or path.name.startswith(".") or "__MACOSX" in path.parts)


def _read_at_most(stream: io.BufferedIOBase, limit_bytes: int, source: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk)
        if content.tell() > limit_bytes:
            raise _too_large(source, limit_bytes)
    return content.getvalue()


def _too_large(source: str, limit_bytes: int) -> InputError:
    return InputError(f"{source} is too large: the limit is {limit_bytes / 1e6:g} MB, unpacked; split it")
