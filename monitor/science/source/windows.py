"""One event's record on one channel, and cutting sound windows out of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import nan
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats

FULL_SCALE_24_BITS = float(2**23)
# Sensors and digitisers' filters distort before the last count is reached.
_LINEAR_SHARE = 0.8
# Below this many of its smallest steps, a sound record can repeat its peak by chance.
_FINE_STEPS = 500
_FLAT_SAMPLES, _LEVEL_PEAKS, _LEVEL_WITHIN = 3, 5, 0.01
# Archives fill gaps with zeros, the last value or a straight line.
_FILLED_SAMPLES = 12


class UnusableError(Exception):
    """The data cannot give what was asked. The message says why."""


class Piece(Protocol):
    """Evenly spaced samples without a gap."""

    @property
    def start_us(self) -> int: ...
    @property
    def interval_us(self) -> float: ...
    @property
    def counts(self) -> NDArray[Any]: ...


@dataclass(frozen=True, eq=False)
class Recording:
    channel: str  # NETWORK.STATION.LOCATION.CHANNEL
    pieces: Sequence[Piece]
    p_us: int | None = None
    s_us: int | None = None
    sensitivity: float = nan  # counts for each unit of ground motion, on that date

    @property
    def station(self) -> str:
        return self.channel.rsplit(".", 2)[0]


class Window(NamedTuple):
    counts: Floats
    interval_s: float

    @property
    def length_s(self) -> float:
        return len(self.counts) * self.interval_s

    def part(self, after_s: float, length_s: float) -> "Window":
        count = min(round(length_s / self.interval_s), len(self.counts))
        first = min(max(round(after_s / self.interval_s), 0), len(self.counts) - count)
        return Window(self.counts[first : first + count], self.interval_s)


def cut(recording: Recording, start_us: float, length_s: float) -> Window:
    """Joins pieces that follow on or overlap, and refuses a window with any sample missing."""
    end_us = start_us + length_s * 1e6
    pieces = [
        piece
        for piece in recording.pieces
        if piece.start_us < end_us and piece.start_us + len(piece.counts) * piece.interval_us > start_us
    ]
    if not pieces:
        raise UnusableError("no data")
    interval_us, zero_us = pieces[0].interval_us, pieces[0].start_us
    if any(abs(piece.interval_us / interval_us - 1) > 1e-4 for piece in pieces):
        raise UnusableError("gap")
    first = round((start_us - zero_us) / interval_us)
    counts = np.full(round(length_s * 1e6 / interval_us), nan)
    if len(counts) < _FILLED_SAMPLES:
        raise UnusableError("sampled too slowly")
    for piece in pieces:
        offset = round((piece.start_us - zero_us) / interval_us) - first
        low, high = max(offset, 0), min(offset + len(piece.counts), len(counts))
        if low < high:
            counts[low:high] = piece.counts[low - offset : high - offset]
    if not np.isfinite(counts).all():
        raise UnusableError("gap" if np.isfinite(counts[[0, -1]]).all() else "no data for part of a window")
    return Window(counts, interval_us / 1e6)


def require_sound(window: Window, full_scale_counts: float = FULL_SCALE_24_BITS) -> None:
    """Refuses a window of signal that is dead, clipped, or has a gap that was filled in."""
    counts = window.counts
    levels = np.unique(counts)
    if len(levels) < 3:
        raise UnusableError("dead")
    # Samples that are not whole numbers have been converted, and the digitiser's limit is not theirs.
    if np.abs(counts).max() >= _LINEAR_SHARE * full_scale_counts and (levels == np.rint(levels)).all():
        raise UnusableError("clipped")
    step = np.diff(levels).min()
    if levels[-1] - levels[0] < 2 * _FINE_STEPS * step:
        return
    swing = counts - np.median(counts)
    if _has_flat_top(swing) or _has_flat_top(-swing):
        raise UnusableError("clipped")
    # Only after the motion has begun: the quiet before it can be constant to the count.
    moving = counts[np.argmax(np.abs(swing) > 0.1 * np.abs(swing).max()) :]
    bends = np.flatnonzero(np.abs(np.diff(moving, 2)) > 1e-3 * step)
    if np.diff(bends, prepend=-1, append=len(moving) - 2).max() > _FILLED_SAMPLES:
        raise UnusableError("gap")


def _has_flat_top(swing: Floats) -> bool:
    """Samples stuck at the peak, or, where a filter has rounded them, many peaks of one height."""
    peak = swing.max()
    if peak < 0.5 * np.abs(swing).max():
        return False
    is_near = swing >= (1 - _LEVEL_WITHIN) * peak
    peaks = np.count_nonzero(is_near[1:] & ~is_near[:-1])
    return bool(np.count_nonzero(swing == peak) >= _FLAT_SAMPLES or peaks >= _LEVEL_PEAKS)
