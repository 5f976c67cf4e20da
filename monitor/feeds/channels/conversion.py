"""From traces of counts to batches of one quantity, the same for every source of miniSEED."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.feeds.base import Batch, Cursor, Feed, FeedError
from monitor.feeds.channels.reduction import Samples, joined, reduced, whole_steps
from monitor.feeds.channels.settings import GAUGES, ChannelSettings, GaugeSettings
from monitor.formats import Trace
from monitor.formats.reading import counted
from monitor.records import ALL_TIME, Series, Span, intersect
from monitor.records.gauges import (
    FULL_SCALE_COUNTS,
    NOMINAL_AREAL_ROW,
    gauge_nanostrain,
    volumetric_per_areal,
)
from monitor.times import DAY_US, MINUTE_US, SECOND_US, format_duration, format_second

ChannelSettingsT = TypeVar("ChannelSettingsT", bound=ChannelSettings)

_NO_SAMPLE = 999999
_PIECE_SAMPLES = 86_400
_LONGEST_PIECE_US = 30 * DAY_US
_STALE_IN_STEPS = 3
# By the first letter of the channel; it sizes the requests until a sample has shown the rate.
_BAND_INTERVALS_S = {"L": 1.0, "V": 10.0, "U": 100.0, "?": 1.0, **dict.fromkeys("RPTQW", 600.0)}
_FAST_BAND_INTERVAL_S = 0.05


class ChannelFeed(Feed[ChannelSettingsT]):
    record_type = Series

    def stale_after_us(self, cursor: Cursor) -> int:
        step_us: int = max(self.settings.step_us, cursor.get("interval_us", 0))
        return super().stale_after_us(cursor) + (
            0 if self.settings.stale_after_us else _STALE_IN_STEPS * step_us
        )


class Conversion:
    """Lives for one poll. What must outlast it, such as the reference counts, is in `cursor`."""

    def __init__(self, settings: ChannelSettings, cursor: Cursor, now_us: int) -> None:
        self.settings, self.cursor, self.now_us = settings, dict(cursor), now_us
        self.step_us = settings.step_us
        # Just past the last step that is due.
        self.end_us = (now_us - settings.delay_us) // self.step_us * self.step_us + 1
        self.source_notes: list[str] = []
        self._seen: list[str] = []

    @property
    def interval_us(self) -> int:
        usual_s = _BAND_INTERVALS_S.get(self.settings.channels[0][-3], _FAST_BAND_INTERVAL_S)
        return int(self.cursor.get("interval_us", usual_s * SECOND_US))

    def pieces(self, span: Span) -> Iterator[Span]:
        """The whole steps that are due, in pieces small enough to hold in memory."""
        start_us, end_us = whole_steps(span, self.step_us)
        while start_us < min(end_us, self.end_us):
            steps = max(1, min(_PIECE_SAMPLES * self.interval_us, _LONGEST_PIECE_US) // self.step_us)
            piece = Span(start_us, min(start_us + steps * self.step_us, end_us, self.end_us))
            yield piece
            start_us = piece.end_us

    def touched(self, span: Span) -> Span:
        """The steps that samples in `span` bear on: their own, and the one that they show to be over."""
        return whole_steps(Span(span.start_us - self.step_us, span.end_us + SECOND_US), self.step_us)

    def needed(self, piece: Span) -> Span:
        """The samples that bear on a piece."""
        return Span(piece.start_us - SECOND_US, piece.end_us + self.step_us)

    def count_damage(self, records: int, source: str) -> None:
        if records:
            self.cursor["damage"] = f"Left out {counted(records, 'damaged record')} of {source}."

    def values(self, traces: Iterable[Trace], piece: Span) -> Samples:
        """The quantity in `piece`, from traces that hold all that it needs. Later traces overrule earlier."""
        parts: dict[str, list[Samples]] = {}
        for trace in traces:
            if self.settings.selects(trace.channel) and len((part := _cut(trace, self.needed(piece))).value):
                parts.setdefault(trace.channel, []).append(part)
        names = self._channels(sorted(parts))
        if not names or not set(names) <= set(parts):
            return Samples.none()
        channels = [joined(parts[name]) for name in names]
        self.cursor["interval_us"] = int(channels[0].interval_us[-1])
        if self.settings.gauges:
            samples = self._strain(self.settings.gauges, channels, piece)
        else:
            samples = channels[0]._replace(value=channels[0].value * (self.settings.scale or 1.0))
        return reduced(samples, self.step_us, bool(self.settings.adds_up)).within(piece)

    def batches(self, values: Samples, stored_cursor: Cursor) -> Iterator[Batch]:
        """`stored_cursor` goes with all but the last, so that a piece counts as done only when it all is."""
        known = values.known()
        is_first = len(known.value) and "last_us" not in self.cursor
        if "last_us" in self.cursor:
            for marked in values.at(np.isnan(values.value)).spans():
                yield Batch(stored_cursor, Samples.none().series(), marked)
        if len(known.value):
            last_us = int(known.time_us[-1])
            self.cursor["last_us"] = max(last_us, self.cursor.get("last_us", last_us))
        # What was stored under other settings may have another zero or scale, so it cannot be continued.
        replaces = ALL_TIME if is_first else None
        yield Batch(dict(self.cursor), known.series(), replaces, tuple(known.spans()), self._notes())

    def report(self) -> Batch:
        return Batch(dict(self.cursor), notes=self._notes())

    def _channels(self, seen: list[str]) -> list[str]:
        """In the order of the gauges. Once known they are kept, so that a missing one shifts no other."""
        self._seen = seen or self._seen
        if len(self.settings.channels) > 1:
            return list(self.settings.channels)
        if "channels" not in self.cursor:
            wanted = GAUGES if self.settings.gauges else 1
            if len(seen) > wanted:
                remedy = "list the four gauges" if self.settings.gauges else "name one, or add `gauges: {}`"
                raise FeedError(f"`channels` matches {', '.join(seen)}; {remedy}")
            if len(seen) < wanted:
                return []
            self.cursor["channels"] = seen
        return list(self.cursor["channels"])

    def _strain(self, gauges: GaugeSettings, channels: list[Samples], piece: Span) -> Samples:
        counts = np.array([_at_times_of(channels[0], channel) for channel in channels])
        is_shared = ~np.isinf(counts).any(axis=0)
        is_known = ((counts > 0) & (counts < FULL_SCALE_COUNTS)).all(axis=0)
        reference = gauges.reference_counts or self.cursor.get("reference_counts")
        if reference is None:
            usable = np.flatnonzero(is_known & (channels[0].time_us >= piece.start_us))
            if not len(usable):
                return Samples.none()
            reference = self.cursor["reference_counts"] = counts[:, usable[0]].tolist()
        counts[:, ~is_known] = np.nan
        nanostrain = np.zeros(counts.shape[1])
        for gauge, weight in enumerate(_weights(gauges)):
            nanostrain += weight * gauge_nanostrain(
                counts[gauge], reference[gauge], gauges.gap_m, gauges.diameter_m
            )
        return channels[0]._replace(value=nanostrain).at(is_shared)

    def _notes(self) -> tuple[str, ...]:
        settings, cursor, notes = self.settings, self.cursor, []
        if settings.gauges:
            notes += _gauge_notes(settings.gauges, cursor)
        if "last_us" not in cursor:
            since = f" since {format_second(cursor['since_us'])}" if "since_us" in cursor else ""
            found = f"Found {', '.join(self._seen)}, but no whole sample" if self._seen else "No data"
            notes.append(
                f"{found} for {', '.join(settings.channels)}{since}; check `channels` and the source."
            )
        elif self.interval_us < self.step_us:
            notes.append(
                f"Each value is the {'sum' if settings.adds_up else 'mean of the middle half'} "
                f"of the samples in the {format_duration(self.step_us)} before it."
            )
        return (*notes, *filter(None, [cursor.get("damage")]), *self.source_notes)


def _cut(trace: Trace, span: Span) -> Samples:
    if not intersect([trace.span], span):
        return Samples.none()
    first, last = (int((edge_us - trace.start_us) // trace.interval_us) for edge_us in span)
    rows = np.arange(max(first, 0), min(last + 1, len(trace.counts)))
    time_us = trace.start_us + np.rint(rows * trace.interval_us).astype(np.int64)
    if trace.interval_us >= MINUTE_US:
        # Clock jitter would give one sample two times, depending on the record that a reply begins with.
        time_us = (time_us + SECOND_US // 2) // SECOND_US * SECOND_US
    counts = trace.counts[rows].astype(np.float64)
    counts[(np.abs(counts) == _NO_SAMPLE) | np.isinf(counts)] = np.nan
    # A rate that is stored as a 32-bit float makes ten minutes a few microseconds short.
    interval_us = max(1, round(trace.interval_us, -3 if trace.interval_us > SECOND_US else 0))
    return Samples(time_us, counts, np.full(len(rows), interval_us, np.int64)).within(span)


def _at_times_of(leader: Samples, other: Samples) -> NDArray[Any]:
    """The values of `other` within half an interval of the leader's samples; infinite where it has none."""
    if np.array_equal(leader.time_us, other.time_us):
        return other.value
    half_us = leader.interval_us // 2
    rows = np.minimum(other.time_us.searchsorted(leader.time_us - half_us, "right"), len(other.time_us) - 1)
    return np.where(np.abs(other.time_us[rows] - leader.time_us) <= half_us, other.value[rows], np.inf)


def _weights(gauges: GaugeSettings) -> list[float]:
    if gauges.output.startswith("gauge"):
        return [float(gauges.output == f"gauge{gauge}") for gauge in range(GAUGES)]
    factor = volumetric_per_areal(gauges.poisson) if gauges.output == "volumetric" else 1.0
    return [factor * weight for weight in gauges.calibration or NOMINAL_AREAL_ROW]


def _gauge_notes(gauges: GaugeSettings, cursor: Cursor) -> list[str]:
    quantity = {
        "areal": "Areal strain",
        "volumetric": f"Volumetric strain (Poisson's ratio {gauges.poisson:g})",
    }
    notes = [
        f"{quantity.get(gauges.output, f'Gauge {gauges.output[-1]}, uncalibrated,')} in nanostrain, "
        f"extension positive, for a gap of {gauges.gap_m:g} m and a diameter of {gauges.diameter_m:g} m."
    ]
    if gauges.output in quantity:
        row = ", ".join(f"{weight:.4g}" for weight in gauges.calibration or NOMINAL_AREAL_ROW)
        notes.append(
            f"Calibration as configured: areal row {row}."
            if gauges.calibration
            else f"Nominal calibration: areal row {row}. The station's own can differ severalfold; "
            "give it as `gauges.calibration`."
        )
    if counts := cursor.get("reference_counts"):
        notes.append(f"Zero is the first sample, at counts {', '.join(f'{count:.0f}' for count in counts)}.")
    return notes
