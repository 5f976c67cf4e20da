"""Waveform files: miniSEED or binary SAC, told from the content."""

import io
import struct
import warnings

from monitor.errors import InputError
from monitor.formats.files import unpack
from monitor.formats.signals.miniseed import Trace, Waveforms, read_miniseed

_SAC_HEADER_BYTES, _SAC_VERSION_AT = 632, 304


def is_waveform(start: bytes) -> bool:
    """By the first kilobyte of a file."""
    is_miniseed = not start[:6].strip(b"0123456789 \0") and start[6:7] in (b"D", b"R", b"Q", b"M")
    return is_miniseed or start.startswith(b"MS\x03") or _is_sac(start)


def read_waveforms(data: bytes, source: str) -> Waveforms:
    """Of a file, or of all the files in a gzip or zip."""
    traces, damaged_records = [], 0
    for name, content in unpack(data, source):
        if _is_sac(content):
            traces.append(_read_sac(content, name))
        elif is_waveform(content[:1024]):
            found = read_miniseed(content, name)
            traces += found.traces
            damaged_records += found.damaged_records
    if not traces:
        raise InputError(f"{source} holds no miniSEED or binary SAC waveforms; convert it to one of those")
    return Waveforms(traces, damaged_records)


def _is_sac(data: bytes) -> bool:
    return len(data) >= _SAC_HEADER_BYTES and any(
        struct.unpack_from(f"{order}i", data, _SAC_VERSION_AT)[0] in (6, 7)
        and 1e-6 < struct.unpack_from(f"{order}f", data)[0] < 1e6
        for order in "<>"
    )


def _read_sac(data: bytes, source: str) -> Trace:
    from obspy import read

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            [trace] = read(io.BytesIO(data), format="SAC", fsize=False)
    except MemoryError:
        raise
    except Exception:  # ObsPy raises many kinds
        raise InputError(f"{source} is a SAC file that is cut short or damaged; fetch it again") from None
    stats = trace.stats
    if "nzyear" not in stats.sac or not stats.station:
        raise InputError(f"{source} has no date or no station in its header; set NZYEAR to NZMSEC and KSTNM")
    codes = (stats.network, stats.station, stats.location.strip("-"), stats.channel)
    channel = ".".join(code.replace(".", "_") for code in codes)
    return Trace(channel, stats.starttime.ns // 1000, 1e6 / stats.sampling_rate, trace.data)
