"""Time for which a data centre had nothing yet, and when to ask for it again."""

from typing import NamedTuple

from monitor.records import Span, subtract
from monitor.times import DAY_US

_LONGEST_WAIT_US = 32 * DAY_US
# What is still missing after a month seldom comes, so it is asked for only a few more times.
_OLD_US = 30 * DAY_US
_FIRST_WAIT_WHEN_OLD_US = 8 * DAY_US
_MOST_HOLES = 200


class Hole(NamedTuple):
    start_us: int
    end_us: int
    asked_us: int
    wait_us: int

    @property
    def span(self) -> Span:
        return Span(self.start_us, self.end_us)

    def is_due(self, now_us: int) -> bool:
        # A little early, so that a poll that comes a moment too soon is not passed over.
        return not 0 <= now_us - self.asked_us < 0.9 * self.wait_us


def found(spans: list[Span], now_us: int, first_wait_us: int) -> list[Hole]:
    return [
        Hole(*span, now_us, _FIRST_WAIT_WHEN_OLD_US if now_us - span.end_us > _OLD_US else first_wait_us)
        for span in spans
    ]


def still_empty(spans: list[Span], hole: Hole, now_us: int) -> list[Hole]:
    """What is left of a hole that was asked for again: it waits twice as long, or is given up."""
    wait_us = 2 * hole.wait_us
    return [Hole(*span, now_us, wait_us) for span in spans if wait_us <= _LONGEST_WAIT_US]


def without(holes: list[Hole], filled: list[Span]) -> list[Hole]:
    return [
        Hole(*left, hole.asked_us, hole.wait_us) for hole in holes for left in subtract([hole.span], filled)
    ]


def tidied(holes: list[Hole]) -> list[Hole]:
    """In order and few enough for a cursor: neighbours are joined, and beyond that the closest."""
    kept: list[Hole] = []
    for hole in sorted(holes):
        if kept and kept[-1].end_us >= hole.start_us and kept[-1].wait_us == hole.wait_us:
            kept[-1] = _union(kept[-1], hole)
        else:
            kept.append(hole)
    if len(kept) <= _MOST_HOLES:
        return kept
    by_distance = sorted(range(1, len(kept)), key=lambda at: kept[at].start_us - kept[at - 1].end_us)
    for at in sorted(by_distance[: len(kept) - _MOST_HOLES], reverse=True):
        kept[at - 1 : at + 1] = [_union(kept[at - 1], kept[at])]
    return kept


def _union(early: Hole, late: Hole) -> Hole:
    return Hole(
        early.start_us,
        max(early.end_us, late.end_us),
        min(early.asked_us, late.asked_us),
        min(early.wait_us, late.wait_us),
    )
