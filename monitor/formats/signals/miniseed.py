"""miniSEED 2. Records are framed here, so that a cut or damaged one costs only itself; ObsPy decodes them."""

import io
import re
import struct
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.records import Span

LONGEST_RECORD_BYTES = 2**16
_SHORTEST_RECORD_BYTES = 128
_RECORD_START = re.compile(rb"[0-9 \0]{6}[DRQM][ \0][ -~\0]{12}")
_LENGTH_BLOCKETTE = 1000
# libmseed reports through one callback for the whole process.
_DECODING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Trace:
    """Evenly spaced samples of one channel."""

    channel: str  # NETWORK.STATION.LOCATION.CHANNEL
    start_us: int
    interval_us: float
    counts: NDArray[Any]

    @property
    def span(self) -> Span:
        return Span(self.start_us, self.start_us + round((len(self.counts) - 1) * self.interval_us) + 1)


class Waveforms(NamedTuple):
    traces: list[Trace]
    damaged_records: int


def read_miniseed(data: bytes, source: str) -> Waveforms:
    """All whole, sound records. A last one that is cut short is left out without complaint."""
    if data.startswith(b"MS\x03"):
        raise InputError(f"{source} is miniSEED 3; convert it to miniSEED 2")
    frames = list(_frames(data))
    records = [data[start:end] for start, end, is_record in frames if is_record]
    strays = sum(not is_record and any(data[start:end].strip()) for start, end, is_record in frames)
    is_begun = data[:6].isdigit() and (len(data) < _SHORTEST_RECORD_BYTES or _RECORD_START.match(data))
    if not records and any(data) and not is_begun:
        raise InputError(f"{source} is not miniSEED; it begins {data[:20]!r}")
    traces, damaged = _sound_traces(records)
    return Waveforms(traces, damaged + strays)


def whole_bytes(data: bytes) -> int:
    """Where to cut, so that no record is split."""
    return max((end for _, end, is_record in _frames(data) if is_record), default=0)


def _frames(data: bytes) -> Iterator[tuple[int, int, bool]]:
    """Start, end and whether it is a record, of each record and each stretch between two."""
    start = 0
    while start + _SHORTEST_RECORD_BYTES <= len(data):
        if length := _record_bytes(data, start):
            if start + length > len(data):
                return
            # A writer that was cut off in mid-record goes on with a new one.
            restart = None if _is_boundary(data, start + length) else _next_record(data, start + 1)
            is_whole = restart is None or restart >= start + length
            end = start + length if is_whole or restart is None else restart
            yield start, end, is_whole
        else:
            end = _next_record(data, start + 1) or len(data)
            yield start, end, False
        start = end


def _is_boundary(data: bytes, offset: int) -> bool:
    return offset == len(data) or bool(_RECORD_START.match(data, offset))


def _next_record(data: bytes, offset: int) -> int | None:
    while found := _RECORD_START.search(data, offset):
        if _record_bytes(data, found.start()):
            return found.start()
        offset = found.start() + 1
    return None


def _record_bytes(data: bytes, start: int) -> int:
    """The length of the record that begins here, or 0 if none does."""
    if not _RECORD_START.match(data, start):
        return 0
    try:
        # The first blockette follows the header closely, so the high byte of its offset is zero.
        order = "<" if data[start + 46] else ">"
        passed, (offset,) = 47, struct.unpack_from(f"{order}H", data, start + 46)
        while offset > passed:
            kind, following, exponent = struct.unpack_from(f"{order}HHxxB", data, start + offset)
            if kind == _LENGTH_BLOCKETTE:
                return 1 << exponent if _SHORTEST_RECORD_BYTES <= 1 << exponent <= LONGEST_RECORD_BYTES else 0
            passed, offset = offset, following
    except (struct.error, IndexError):
        pass
    return 0


def _sound_traces(records: list[bytes]) -> tuple[list[Trace], int]:
    """Halves the records until the damaged ones stand alone, and counts those."""
    traces = _decode(b"".join(records)) if records else []
    if traces is not None:
        return traces, 0
    if len(records) == 1:
        return [], 1
    early, late = _sound_traces(records[: len(records) // 2]), _sound_traces(records[len(records) // 2 :])
    return early[0] + late[0], early[1] + late[1]


def _decode(data: bytes) -> list[Trace] | None:
    with _DECODING, warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("ignore")
        from obspy import read
        from obspy.io.mseed import InternalMSEEDWarning

        # A failed Steim check is only a warning, and comes with wrong samples.
        warnings.simplefilter("always", InternalMSEEDWarning)
        try:
            stream = read(io.BytesIO(data), format="MSEED", check_compression=False)
        except MemoryError:
            raise
        except Exception:  # ObsPy raises the bare class too
            return None
    if any(re.search("integrity|skip|not a", str(each.message), re.IGNORECASE) for each in complaints):
        return None
    return [
        Trace(trace.id, trace.stats.starttime.ns // 1000, 1e6 / trace.stats.sampling_rate, trace.data)
        for trace in stream
        if len(trace.data) and trace.stats.sampling_rate > 0 and trace.data.dtype.kind in "if"
    ]
