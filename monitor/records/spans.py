"""Stretches of time, and the set operations that keep track of what a feed has covered."""

from collections.abc import Iterable
from typing import NamedTuple

from monitor.times import EARLIEST_US, LATEST_US


class Span(NamedTuple):
    """From `start_us` up to, but not including, `end_us`."""

    start_us: int
    end_us: int


ALL_TIME = Span(EARLIEST_US, LATEST_US)


def merge(spans: Iterable[Span]) -> list[Span]:
    """The same time as the fewest spans, in order."""
    merged: list[Span] = []
    for span in sorted(span for span in spans if span.start_us < span.end_us):
        if merged and span.start_us <= merged[-1].end_us:
            merged[-1] = Span(merged[-1].start_us, max(merged[-1].end_us, span.end_us))
        else:
            merged.append(span)
    return merged


def intersect(spans: Iterable[Span], window: Span) -> list[Span]:
    return merge(Span(max(start, window.start_us), min(end, window.end_us)) for start, end in spans)


def subtract(spans: Iterable[Span], removed: Iterable[Span]) -> list[Span]:
    holes = merge(removed)
    left = []
    for start_us, end_us in merge(spans):
        for hole in holes:
            if hole.start_us < end_us and hole.end_us > start_us:
                left.append(Span(start_us, hole.start_us))
                start_us = hole.end_us
        left.append(Span(start_us, end_us))
    return merge(left)
