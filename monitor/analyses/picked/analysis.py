"""What the analyses that work through a region's picked events have in common."""

from collections.abc import Iterator
from typing import ClassVar, Generic

from monitor.analyses.incremental import Incremental, StateT
from monitor.analyses.picked.network import Network
from monitor.analyses.region import Region
from monitor.config import RegionSettings
from monitor.records import Span

_PIECE_EVENTS = 100


class PickedAnalysis(Incremental[StateT], Generic[StateT]):
    is_extra = is_slow = True
    event_series: ClassVar[tuple[str, ...]]  # whose rows are its work

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        self.network = Network(region)

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.relocation is not None

    def check_files(self) -> None:
        self.network.check()

    def update(self, now_us: int) -> Iterator[int]:
        self.check_files()
        yield from super().update(now_us)

    def piece_end_us(self, after_us: int, until_us: int) -> int:
        """A day of a swarm is too much to lose at a stop, or to do again after a revision."""
        span, results = Span(after_us + 1, until_us + 1), self.store.results
        ends_us = (results.time_of(self.region.name, name, span, _PIECE_EVENTS) for name in self.event_series)
        return min((each for each in ends_us if each is not None), default=until_us)

    def has_events(self, after_us: int, until_us: int) -> bool:
        span, results = Span(after_us + 1, until_us + 1), self.store.results
        return any(results.time_of(self.region.name, name, span, 1) is not None for name in self.event_series)
