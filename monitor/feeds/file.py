"""The `file` feed: a catalog on disk, in any format that is read."""

import threading
from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Iterator
from operator import itemgetter
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, TypeAdapter, model_validator

from monitor.errors import InputError
from monitor.feeds.base import Batch, Cursor, Feed, Scope
from monitor.feeds.replies import NO_EVENTS, holds_only_felt_reports, within
from monitor.feeds.settings import ConfigPath, TimeUs, WithPicks
from monitor.feeds.table import TableSettings
from monitor.feeds.watched import WatchedFile, WatchedUrl
from monitor.formats import Reading, read_catalog, read_picks
from monitor.records import ALL_TIME, PICKS, Catalog, Document, EventKind, Span, outages, subtract
from monitor.times import DAY_US, EARLIEST_US, HOUR_US, LATEST_US, format_second

_MARGIN_IN_SPACINGS = 3
_SHORTEST_MARGIN_US = 6 * HOUR_US
# A few events say little about their usual spacing.
_FEW_EVENTS = 20
_SHORTEST_MARGIN_OF_FEW_US = 2 * DAY_US


def _time_or_word(value: object) -> object:
    if value is None or value in ("now", "modified"):
        return value
    try:
        return TypeAdapter(TimeUs).validate_python(value)
    except ValueError:
        raise ValueError(f"{value!r} is not a time such as 2024-02-29, `now` or `modified`") from None


class CoverageSettings(TableSettings):
    covers_from_us: TimeUs | None = Field(None, alias="covers_from")
    covers_until_us: Annotated[int | Literal["now", "modified"] | None, BeforeValidator(_time_or_word)] = (
        Field(None, alias="covers_until")
    )
    gaps_us: tuple[tuple[TimeUs, TimeUs], ...] | None = Field(None, alias="gaps")

    @model_validator(mode="after")
    def _spans_run_forwards(self) -> Self:
        if any(start_us >= end_us for start_us, end_us in self.gaps_us or ()):
            raise ValueError("each of `gaps` is [from, to], with the earlier time first")
        start_us, end_us = self.covers_from_us, self.covers_until_us
        if start_us is not None and isinstance(end_us, int) and start_us >= end_us:
            raise ValueError("`covers_from` must be earlier than `covers_until`")
        return self


class FileSettings(CoverageSettings, WithPicks):
    path: ConfigPath
    picks: bool = False


CoverageT = TypeVar("CoverageT", bound=CoverageSettings)


class WholeFileFeed(Feed[CoverageT]):
    """A file that holds all its events, and perhaps a document for each."""

    record_type = Catalog

    def __init__(self, settings: CoverageT, scope: Scope, stop: threading.Event) -> None:
        super().__init__(settings, scope, stop)
        self._file = self._watch()
        self._digest = ""
        self._events = NO_EVENTS
        self._documents: list[Document] | None = None
        self._reading_notes: tuple[str, ...] = ()
        self._only_felt_reports = False
        self._plausible: Span | None = None
        self._outages: list[Span] = []

    @abstractmethod
    def _watch(self) -> WatchedFile | WatchedUrl: ...

    @abstractmethod
    def _parse(self, data: bytes, name: str) -> tuple[Reading[Catalog], list[Document] | None]:
        """The documents are in time order."""

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        is_fresh = self._read()
        known_us = now_us - self.settings.delay_us
        span, note = self._coverage(known_us)
        stated = self.settings.gaps_us
        gaps = self._outages if stated is None else [Span(*gap) for gap in stated]
        covers = tuple(subtract([span], gaps))
        notes = (*self._reading_notes, *filter(None, [note]))
        if gaps and stated is None:
            notes += (
                f"Silences too long to be chance are taken as gaps: {len(gaps)}, the latest from "
                f"{format_second(gaps[-1].start_us)}. Set `gaps` to overrule that; `gaps: []` means none.",
            )
        after = {"digest": self._digest, "known_us": known_us, "end_us": span.end_us}
        only_grows = (
            not is_fresh
            and cursor.get("digest") == self._digest
            and cursor["known_us"] <= known_us
            and cursor["end_us"] <= span.end_us
        )
        due = Span(cursor["known_us"] + 1 if only_grows else EARLIEST_US, known_us + 1)
        documents = self._documents
        if documents:
            documents = documents[slice(*(bisect_left(documents, edge, key=itemgetter(0)) for edge in due))]
        yield Batch(
            after, within(self._events, due), None if only_grows else ALL_TIME, covers, notes, documents
        )

    def _read(self) -> bool:
        """Whether the file had to be parsed."""
        content = self._file.read()
        if content.digest == self._digest:
            return False
        try:
            reading, self._documents = self._parse(content.data, self._file.name)
        except InputError as error:
            raise self._file.unreadable(error) from None
        self._digest, self._events, self._reading_notes = (
            content.digest,
            reading.records,
            tuple(reading.notes),
        )
        self._only_felt_reports = holds_only_felt_reports(reading)
        times_us = self._events.time_us[self._events.kind != EventKind.FELT_REPORT.value]
        self._outages = outages(times_us)
        self._plausible = _plausible_span(times_us, self._outages, self.scope.since_us)
        return True

    def _coverage(self, known_us: int) -> tuple[Span, str | None]:
        """The time that the file speaks for, and why if that is less than a user would expect."""
        nothing = Span(EARLIEST_US, EARLIEST_US)
        if self._only_felt_reports:
            return nothing, "The file holds only felt reports, too coarse for a rate, so it covers no time."
        start_us, end_us = self.settings.covers_from_us, self._stated_end_us()
        note = None
        if start_us is None or end_us is None:
            if self._plausible is None:
                return nothing, (
                    "The file holds no events, so it covers no time. "
                    "If there were none, set `covers_from` and `covers_until`."
                )
            start_us = self._plausible.start_us if start_us is None else start_us
            has_fallen_silent = end_us is None and self._plausible.end_us < known_us
            end_us = self._plausible.end_us if end_us is None else end_us
            if has_fallen_silent:
                note = (
                    f"Coverage stopped at {format_second(end_us)}, as the file has been silent for too long "
                    "to tell quiet from an outage. If it is kept up to date, set `covers_until: now`, "
                    "or `modified` if its writer touches it."
                )
        return Span(start_us, min(end_us, known_us)), note

    def _stated_end_us(self) -> int | None:
        stated = self.settings.covers_until_us
        if isinstance(stated, str):
            return (
                self._file.modified_us
                if stated == "modified" and isinstance(self._file, WatchedFile)
                else LATEST_US
            )
        return stated


class FileFeed(WholeFileFeed[FileSettings]):
    settings_type = FileSettings

    @classmethod
    def holds(cls, settings: FileSettings) -> set[str]:
        return {PICKS} if settings.picks else set()

    def _watch(self) -> WatchedFile:
        return WatchedFile(self.settings.path, self.stop)

    def _parse(self, data: bytes, name: str) -> tuple[Reading[Catalog], list[Document] | None]:
        options = self.settings.table_options
        if not self.settings.picks:
            return read_catalog(data, name, options), None
        reading = read_picks(data, name, options)
        (events, picks), notes = reading.records, reading.notes
        if len(picks) and not len(events):
            raise InputError(
                f"{name} holds picks but no origin times; "
                "give each row its event's `origin_time`, `latitude`, `longitude`, `depth_km` and `magnitude`"
            )
        if len(events) and not len(picks):
            notes += ("The file holds no picks, although `picks` is set.",)
        return Reading(events, reading.format, notes), picks.to_documents(events)


def _plausible_span(times_us: NDArray[np.int64], gaps: list[Span], since_us: int) -> Span | None:
    if not len(times_us):
        return None
    spacings_us = np.diff(times_us)[~np.isin(times_us[1:], [gap.end_us for gap in gaps])]
    # Quiet before the first event is believed only where a region's `since` asserts it: made up, it would
    # turn the file's ordinary activity into a swarm.
    is_asserted = since_us >= times_us[0] - _margin_us(spacings_us[: _FEW_EVENTS - 1])
    start_us = min(since_us, int(times_us[0])) if is_asserted else int(times_us[0])
    return Span(start_us, int(times_us[-1]) + _margin_us(spacings_us))


def _margin_us(spacings_us: NDArray[np.int64]) -> int:
    shortest_us = _SHORTEST_MARGIN_OF_FEW_US if len(spacings_us) < _FEW_EVENTS else _SHORTEST_MARGIN_US
    return max(shortest_us, _MARGIN_IN_SPACINGS * int(spacings_us.max(initial=0)))
