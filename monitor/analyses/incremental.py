"""Analyses that carry a state through the catalog's time, and rewind when the past changes."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.analyses import saving
from monitor.analyses.base import Analysis
from monitor.analyses.region import Region, Timeline
from monitor.records import ALL_TIME, Span, intersect, subtract
from monitor.store import Row
from monitor.store.changes import coverage_of
from monitor.store.checkpoints import Checkpoint
from monitor.times import DAY_US, EARLIEST_US, LATEST_US

StateT = TypeVar("StateT")

_LONGEST_PIECE_US = 60 * DAY_US


def multiples(step_us: int, after_us: int, until_us: int) -> NDArray[np.int64]:
    """The whole multiples of a step with after < time <= until."""
    return step_us * np.arange(after_us // step_us + 1, until_us // step_us + 1, dtype=np.int64)


@dataclass
class Output:
    """The rows of one piece of time. They replace each series' rows in that piece, or from `since_us` on."""

    rows: dict[str, list[Row]] = field(default_factory=dict)
    since_us: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class NoState:
    """For an analysis whose results follow from its inputs alone."""


class Incremental(Analysis, Generic[StateT]):
    """`advance` must give the same results however its time is cut into pieces."""

    state_type: ClassVar[type]
    # An analysis with daily results has nothing to do in between.
    cadence_us: ClassVar[int] = 1
    # Longer where each piece has a large fixed cost.
    least_piece_us: ClassVar[int] = DAY_US

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        self.feed = region.settings.catalog  # whose coverage sets the time to work through
        self._is_catching_up = False

    def sources(self) -> list[str]:
        return self.region.rate_sources

    @abstractmethod
    def begin(self, timeline: Timeline) -> StateT: ...

    @abstractmethod
    def advance(
        self, state: StateT, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> StateT:
        """Take in the inputs with after < time <= until."""

    def forget(self, span: Span) -> None:
        """This time lies outside the timeline now, where `advance` never comes. Own series need nothing."""

    def is_idle(self, timeline: Timeline, after_us: int, until_us: int) -> bool:
        """Whether `advance` would surely write nothing and keep its state. It is then put off."""
        return False

    def must_wait(self) -> bool:
        """Whether an analysis that it reads has work left."""
        return self.region.is_behind()

    def piece_end_us(self, after_us: int, until_us: int) -> int:
        """May cut a piece short that holds too much work."""
        return until_us

    def current(self, timeline: Timeline) -> StateT | None:
        """The state at the timeline's end, if the analysis stands there."""
        checkpoint = self.store.checkpoints.latest(self.region.name, self.name)
        if checkpoint is None or checkpoint.through_us > timeline.until_us:
            return None
        after_us, until_us = checkpoint.through_us, timeline.until_us
        if after_us < until_us and not self.is_idle(timeline, after_us, until_us):
            return None
        state: StateT = saving.load(self.state_type, checkpoint.state)
        return state

    def update(self, now_us: int) -> Iterator[int]:
        store, region = self.store, self.region.name
        while True:
            # The work is done outside any transaction. Should an input change meanwhile, the next round
            # hears of it and rewinds.
            with store.transaction():
                if self.must_wait():
                    return
                timeline = self.region.timeline(self.feed)
                # A slow analysis reaches the present first, or many revisions could keep it from there.
                if not (timeline and self._is_catching_up):
                    if timeline and self._can_rest(timeline):
                        return
                    self._rewind(timeline)
                self._is_catching_up = False
                checkpoint = store.checkpoints.latest(region, self.name)
            if timeline is None:
                return
            goal_us = self._goal_us(timeline)
            after_us = checkpoint.through_us if checkpoint else timeline.start_us - 1
            if after_us >= goal_us:
                return
            state = saving.load(self.state_type, checkpoint.state) if checkpoint else self.begin(timeline)
            # Pieces shrink towards the present, where revisions are likeliest, and each leaves a checkpoint.
            piece_us = min(max((goal_us - after_us) // 3, self.least_piece_us), _LONGEST_PIECE_US)
            until_us = self.piece_end_us(after_us, min(after_us + piece_us, goal_us))
            is_last = until_us == goal_us

            output = Output()
            state = self.advance(state, timeline, after_us, until_us, output)
            with store.transaction():
                for series in self._series():
                    start_us = output.since_us.get(series, after_us + 1) if checkpoint else EARLIEST_US
                    span = Span(start_us, LATEST_US if is_last else until_us + 1)
                    store.results.replace(region, series, span, output.rows.get(series, []))
                store.checkpoints.add(region, self.name, Checkpoint(until_us, saving.dump(state)))
            self._is_catching_up = self.is_slow and not is_last
            yield until_us
            if is_last or self.is_turn_over:
                return

    def _goal_us(self, timeline: Timeline) -> int:
        return max(timeline.until_us - timeline.until_us % self.cadence_us, timeline.start_us)

    def _can_rest(self, timeline: Timeline) -> bool:
        """Whether the only news is more covered time, with nothing to do in it.

        That news is left waiting, so most polls cost an analysis no write and no wait for the disk.
        """
        changed = self.store.changes.pending(self.region.name, self.name)
        if changed.keys() != {coverage_of(self.feed)}:
            return False
        [covered] = changed.values()
        after_us = self.store.checkpoints.latest_us(self.region.name, self.name)
        if after_us is None or covered.start_us <= after_us or covered.end_us > timeline.until_us + 1:
            return False
        goal_us = self._goal_us(timeline)
        # A checkpoint that ends before the news is from interrupted work, which may have old rows to remove.
        return after_us >= goal_us or (
            covered.start_us == after_us + 1 and self.is_idle(timeline, after_us, goal_us)
        )

    def _series(self) -> list[str]:
        return [spec.name for spec in self.writes]

    def _rewind(self, timeline: Timeline | None) -> None:
        """Discard the checkpoints that changed inputs have spoilt."""
        store, region = self.store, self.region
        changed = store.changes.take(region.name, self.name)
        coverage = changed.pop(coverage_of(self.feed), None)
        starts_us = [span.start_us for span in changed.values()]
        for span in intersect([coverage] if coverage else [], Span(region.since_us, LATEST_US)):
            starts_us.append(span.start_us)
            if timeline is None:
                starts_us.append(EARLIEST_US)
                for series in self._series():
                    store.results.replace(region.name, series, ALL_TIME, [])
            elif span.end_us > timeline.until_us + 1:
                # The end was taken back. Redoing the last day removes later rows and mends daily results.
                starts_us.append(timeline.until_us // DAY_US * DAY_US)
        if coverage:
            known = [Span(timeline.start_us, timeline.until_us + 1)] if timeline else []
            for span in subtract([coverage], known):
                self.forget(span)
        if starts_us:
            store.checkpoints.discard_from(region.name, self.name, min(starts_us))
