"""A feed's past, handed over in a replay."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.config import Config
from monitor.errors import InputError, MonitorError
from monitor.feeds import Batch, FeedError
from monitor.records import ALL_TIME, Catalog, Series, Span, intersect
from monitor.service.intake import Intake
from monitor.store import Store
from monitor.times import EARLIEST_US


class Playback:
    """A feed's whole record, handed over as it would have become known: at its time plus the feed's delay."""

    def __init__(self, intake: Intake, config: Config, read_us: int) -> None:
        self.intake, self.delay_us = intake, intake.feed.settings.delay_us
        self.given_us = EARLIEST_US
        with Store(Path(":memory:"), "replay") as scratch:
            reader = Intake(intake.name, intake.feed, config, scratch, read_us)
            try:
                for _ in reader.poll(read_us + self.delay_us):
                    pass
            except FeedError as error:
                mistake = MonitorError if intake.feed.fetches_history(intake.feed.settings) else InputError
                raise mistake(f"feed {intake.name}: {error}") from None
            read = scratch.inputs.events if intake.feed.record_type is Catalog else scratch.inputs.samples
            self.records: Catalog | Series = read(intake.name, ALL_TIME)
            self._documents = scratch.inputs.documents(intake.name, ALL_TIME)
            self.documents_us = np.array([document.time_us for document in self._documents], dtype=np.int64)
            self.coverage = scratch.inputs.coverage(intake.name)
            self.cursor, self.notes = reader.cursor, tuple(reader.notes)

    def give(self, now_us: int) -> None:
        span = Span(self.given_us, now_us - self.delay_us + 1)
        records = self.records[slice(*self.records.time_us.searchsorted(span))]
        covers = tuple(intersect(self.coverage, span))
        notes = self.notes if self.given_us == EARLIEST_US else None
        documents = self._documents[slice(*self.documents_us.searchsorted(span))] or None
        batch = Batch(self.cursor, records if len(records) else None, None, covers, notes, documents)
        self.intake.take(batch, now_us)
        self.given_us = span.end_us

    def polls_us(self, time_us: NDArray[np.int64]) -> NDArray[np.int64]:
        """The first poll that would have brought the news of each time."""
        every_us = self.intake.feed.settings.every_us
        polls_us: NDArray[np.int64] = -(-(time_us + self.delay_us) // every_us) * every_us
        return polls_us
