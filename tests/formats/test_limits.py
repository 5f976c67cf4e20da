"""Input past the limits of docs/formats.md is refused before it takes memory."""

import gzip
import json
import tracemalloc
from random import Random

import pytest

from tests.formats.reading import refusal
from tests.formats.test_files import JANUARY, zipped

MB = 10**6
FEATURE = {"type": "Feature", "properties": {"time": "2024-01-01", "mag": 1, "place": "a" * 100_001}}
PAST_A_LIMIT = {
    "gzip": (lambda: gzip.compress(b"0" * MB) * 100, "200 times its size"),
    "gzip in gzip": (lambda: gzip.compress(gzip.compress(b"0" * MB) * 100), "200 times its size"),
    "zip": (lambda: zipped({"a": b"0" * 21 * MB}), "200 times its size"),
    "gzip padded after": (lambda: gzip.compress(b"0" * MB) * 100 + bytes(MB), "200 times its size"),
    "gzip padded before": (
        lambda: gzip.compress(b"0" * MB, compresslevel=0) + gzip.compress(b"0" * MB) * 100,
        "200 times its size",
    ),
    "zip padded": (
        lambda: zipped({".pad": Random(0).randbytes(MB), "a": b"0" * 50 * MB}),
        "200 times its size",
    ),
    "late long line": (lambda: JANUARY + b"\n" * 600 + b"0" * 2 * MB, "line 603 has over 100,000"),
    "json nesting": (lambda: b"[" * 2 * MB, "64 levels"),
    "xml nesting": (lambda: b"<quakeml>" + b"<a>" * (MB // 2), "64 levels"),
    "xml attribute": (lambda: b'<quakeml><a b="' + b"0" * 2 * MB, "over 1,000,000"),
    "xml entities": (
        lambda: '<!DOCTYPE q [<!ENTITY a "b">]><quakeml>&a;</quakeml>'.encode("utf-16"),
        "entities",
    ),
    "place": (lambda: json.dumps(FEATURE).encode(), "over 100,000"),
}


@pytest.mark.parametrize(("make", "reason"), PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_a_refusal_takes_little_more_memory_than_the_file(make, reason):
    data = make()
    tracemalloc.start()
    try:
        message = refusal(data)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert reason in message
    assert peak_bytes < 10 * MB
