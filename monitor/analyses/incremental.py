"""Analyses that carry a state through the catalog's time, and rewind when the past changes."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.analyses import saving
from monitor.analyses.base import Analysis
from monitor.analyses.region import Timeline
from monitor.records import ALL_TIME, Span
from monitor.store import Row
from monitor.store.checkpoints import Checkpoint
from monitor.times import DAY_US, EARLIEST_US, LATEST_US

StateT = TypeVar("StateT")

_PIECE_LIMITS_US = (DAY_US, 60 * DAY_US)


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

    def sources(self) -> list[str]:
        return self.region.rate_sources

    @abstractmethod
    def begin(self, timeline: Timeline) -> StateT: ...

    @abstractmethod
    def advance(
        self, state: StateT, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> StateT:
        """Take in the inputs with after < time <= until."""

    def latest(self) -> tuple[int, StateT] | None:
        checkpoint = self.store.checkpoints.latest(self.region.name, self.name)
        return checkpoint and (checkpoint.through_us, saving.load(self.state_type, checkpoint.state))

    def update(self, now_us: int) -> Iterator[int]:
        store, region = self.store, self.region.name
        while True:
            # The work is done outside any transaction. Should an input change meanwhile, the next round
            # hears of it and rewinds.
            with store.transaction():
                timeline = self._rewind()
                checkpoint = store.checkpoints.latest(region, self.name)
            if timeline is None:
                return
            goal_us = max(timeline.until_us - timeline.until_us % self.cadence_us, timeline.start_us)
            after_us = checkpoint.through_us if checkpoint else timeline.start_us - 1
            if after_us >= goal_us:
                return
            state = saving.load(self.state_type, checkpoint.state) if checkpoint else self.begin(timeline)
            # Pieces shrink towards the present, where revisions are likeliest, and each leaves a checkpoint.
            piece_us = min(max((goal_us - after_us) // 3, _PIECE_LIMITS_US[0]), _PIECE_LIMITS_US[1])
            until_us = min(after_us + piece_us, goal_us)
            is_last = until_us == goal_us

            output = Output()
            state = self.advance(state, timeline, after_us, until_us, output)
            with store.transaction():
                for series in output.rows.keys() if checkpoint else self._series():
                    start_us = output.since_us.get(series, after_us + 1) if checkpoint else EARLIEST_US
                    span = Span(start_us, LATEST_US if is_last else until_us + 1)
                    store.results.replace(region, series, span, output.rows.get(series, []))
                store.checkpoints.add(region, self.name, Checkpoint(until_us, saving.dump(state)))
            yield until_us
            if is_last:
                return

    def _series(self) -> list[str]:
        return [spec.name for spec in self.writes]

    def _rewind(self) -> Timeline | None:
        store, region = self.store, self.region.name
        changed, timeline = store.changes.take(region, self.name), self.region.timeline()
        if changed:
            # Where coverage was taken back, go to before its last day, so that daily results are redone too.
            shrank = timeline is None or store.checkpoints.discard_from(
                region, self.name, timeline.until_us + 1
            )
            last_day_us = timeline.until_us // DAY_US * DAY_US if timeline else EARLIEST_US
            store.checkpoints.discard_from(
                region, self.name, min(changed.start_us, last_day_us if shrank else LATEST_US)
            )
            for series in self._series() if timeline is None else ():
                store.results.replace(region, series, ALL_TIME, [])
        return timeline
