"""miniSEED records for tests and benchmarks, written and described by ObsPy, not by our reader."""

import io
from typing import NamedTuple

import numpy as np
from obspy import Trace, UTCDateTime
from obspy.io.mseed.util import get_record_information

RECORD_BYTES = 512


class Record(NamedTuple):
    channel: str
    start_us: int
    last_us: int
    data: bytes


def encode(channel: str, start_us: int, interval_s: float, counts, **options) -> bytes:
    header = dict(zip(("network", "station", "location", "channel"), channel.split("."), strict=True))
    header |= {"starttime": UTCDateTime(ns=start_us * 1000), "delta": interval_s}
    written = io.BytesIO()
    options = {"encoding": "STEIM2", "reclen": RECORD_BYTES, **options}
    Trace(np.asarray(counts, np.int32), header).write(written, format="MSEED", **options)
    return written.getvalue()


def split(data: bytes) -> list[Record]:
    """In the order in which a station would send them."""
    records = []
    for offset in range(0, len(data), RECORD_BYTES):
        record = data[offset : offset + RECORD_BYTES]
        about = get_record_information(io.BytesIO(record))
        channel = ".".join(about[key] for key in ("network", "station", "location", "channel"))
        records.append(Record(channel, about["starttime"].ns // 1000, about["endtime"].ns // 1000, record))
    return sorted(records, key=lambda record: record.last_us)


def gauge_counts(first_second: int, seconds: int, gauge: int):
    """One gauge at 1 Hz: drift, a tide and noise."""
    time_s = np.arange(first_second, first_second + seconds)
    noise = np.random.default_rng([first_second, gauge]).normal(0, 3, seconds)
    return np.rint(
        5e7 + 1e6 * gauge - 0.02 * time_s + 400 * np.sin(2 * np.pi * time_s / 44_714 + gauge) + noise
    )
