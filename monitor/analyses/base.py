"""The one interface behind which every analysis stands."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import ClassVar

from monitor.analyses.region import Region
from monitor.config import RegionSettings
from monitor.store.facts import digest
from monitor.times import EARLIEST_US


@dataclass(frozen=True)
class SeriesSpec:
    """A series of results. Its name is also its InfluxDB measurement; docs/results.md explains each field."""

    name: str
    fields: Mapping[str, type]  # in the order of export
    tags: tuple[str, ...] = ()  # the fields that InfluxDB indexes
    of_events: bool = False  # each row is an occurrence, not a reading that holds until the next
    feed: Callable[[RegionSettings], str] = lambda settings: settings.catalog  # which it is as fresh as
    holds_for_us: int | None = None  # no rule judges an older row
    lapses: bool = False  # it has a row at each earthquake, and that long without a value clears a rule
    comes_with_documents: bool = False  # rows appear only as documents do, so a replay needs no steps between
    more_fields: Callable[[RegionSettings], Mapping[str, type]] | None = None

    def fields_of(self, settings: RegionSettings) -> dict[str, type]:
        return {**self.fields, **(self.more_fields(settings) if self.more_fields else {})}


def rounded(value: float) -> float:
    """Six significant digits: more than any estimate here has."""
    return float(f"{value:.6g}")


class Analysis(ABC):
    name: ClassVar[str]
    # Raise it when the method or the saved state changes: the results are then computed again.
    version: ClassVar[int] = 1
    writes: ClassVar[tuple[SeriesSpec, ...]] = ()
    # No other analysis and no message reads its results, so a replay may leave it to the end.
    can_wait: ClassVar[bool] = False
    # The swarm's probability and the forecast stand without it, so its failure leaves them trusted.
    is_extra: ClassVar[bool] = False
    # It runs on the slow queue, never in the way of the region's other analyses. Implies `is_extra`.
    is_slow: ClassVar[bool] = False

    def __init__(self, region: Region) -> None:
        self.region, self.store = region, region.store
        self.turn_ends_s = inf  # on the monotonic clock; the slow queue sets it

    @property
    def is_turn_over(self) -> bool:
        """If so, a slow analysis leaves the rest of its work for the next `update`."""
        return time.monotonic() >= self.turn_ends_s

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return True

    @abstractmethod
    def sources(self) -> list[str]:
        """What it reads, named by the functions of `monitor.store.changes`."""

    @abstractmethod
    def settings(self) -> object:
        """All that its results depend on, beside its sources."""

    @abstractmethod
    def update(self, now_us: int) -> Iterator[int]:
        """Bring the results up to date. Commits in pieces, and yields the time that each reaches."""

    def check_files(self) -> None:  # noqa: B027
        """Raise if a file that its settings name cannot be used."""

    def register(self) -> None:
        """Start again from the inputs if the settings or the method have changed."""
        fact, signature = (
            ("analysis", self.region.name, self.name),
            digest(self.version, self.sources(), self.settings()),
        )
        with self.store.transaction():
            if self.store.facts.get(fact) != signature:
                self.store.checkpoints.discard_from(self.region.name, self.name, EARLIEST_US)
                self.store.changes.subscribe(self.region.name, self.name, self.sources())
                self.store.facts.put(fact, signature)
