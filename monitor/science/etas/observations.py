"""What was observed, and the list of moments at which a recursion over it stops."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats

# Kinds of node, in the order in which those of one instant are taken.
EVENT = 0  # scored, and triggers
TRIGGER = 1  # an event outside the observed time: it only triggers
STEP = 2  # a tick of the filter, or the edge of a gap
MARK = 3  # a look at the state that leaves it unchanged


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Observations:
    """Events at or above `m_min` in time order, observed from `start_days` on, except inside the gaps.

    Events before the start or inside a gap trigger others but are not explained themselves.
    Each row of `gaps_days` is a start and an end (not included), in order. A driver's value is its mean rate
    over the interval that ends at its time.
    """

    time_days: Floats
    magnitude: Floats
    m_min: float
    start_days: float
    gaps_days: Floats = field(default_factory=lambda: np.empty((0, 2)))
    driver_days: Floats = field(default_factory=_nothing)
    driver_value: Floats = field(default_factory=_nothing)

    def __post_init__(self) -> None:
        for name in ("time_days", "magnitude", "gaps_days", "driver_days", "driver_value"):
            values = np.ascontiguousarray(getattr(self, name), dtype=float)
            if not np.isfinite(values).all():
                raise ValueError(f"{name} holds a value that is not finite")
            object.__setattr__(self, name, values)
        if self.time_days.shape != self.magnitude.shape or self.driver_days.shape != self.driver_value.shape:
            raise ValueError("each time needs one magnitude or driver value")
        for times in (self.time_days, self.driver_days, self.gaps_days.ravel()):
            if (times[1:] < times[:-1]).any():
                raise ValueError("events, driver samples and gaps must each be in time order")

    def between(self, after_days: float, until_days: float) -> Self:
        """The events and samples with after < time <= until."""
        events = slice(*self.time_days.searchsorted((after_days, until_days), "right"))
        samples = slice(*self.driver_days.searchsorted((after_days, until_days), "right"))
        return replace(
            self,
            time_days=self.time_days[events],
            magnitude=self.magnitude[events],
            driver_days=self.driver_days[samples],
            driver_value=self.driver_value[samples],
        )

    def is_observed(self, time_days: Floats) -> NDArray[np.bool_]:
        outside_gaps: NDArray[np.bool_] = self.gaps_days.ravel().searchsorted(time_days, "right") % 2 == 0
        return outside_gaps & (time_days >= self.start_days)

    @property
    def before_all_days(self) -> float:
        """A moment just before the start and every event and sample."""
        return min([self.start_days, *self.time_days[:1], *self.driver_days[:1]]) - 1e-8


class Nodes(NamedTuple):
    time_days: Floats
    kind: NDArray[np.int8]
    excess: Floats  # magnitude above m_min
    watched: NDArray[np.bool_]  # whether the time since the node before was observed


def lay_nodes(
    observations: Observations,
    after_days: float,
    until_days: float,
    steps_days: Floats | None = None,
    marks_days: Floats | None = None,
) -> Nodes:
    """Every event, step and edge of a gap with after < time <= until, and the marks."""
    events = slice(*observations.time_days.searchsorted((after_days, until_days), "right"))
    event_days = observations.time_days[events]
    steps = np.append(observations.gaps_days, observations.start_days)
    if steps_days is not None:
        steps = np.append(steps, steps_days)
    steps = steps[(steps > after_days) & (steps <= until_days)]
    marks = _nothing() if marks_days is None else marks_days

    time_days = np.concatenate((event_days, steps, marks))
    kind = np.full(len(time_days), STEP, dtype=np.int8)
    kind[: len(event_days)] = np.where(observations.is_observed(event_days), EVENT, TRIGGER)
    kind[len(event_days) + len(steps) :] = MARK
    excess = np.zeros(len(time_days))
    excess[: len(event_days)] = observations.magnitude[events] - observations.m_min

    # Tied events go largest first, so that the order of a file's rows does not matter.
    order = np.argsort(time_days, kind="stable")
    if (event_days[1:] == event_days[:-1]).any():
        order = np.lexsort((-excess, kind, time_days))
    time_days = time_days[order]
    watched = observations.is_observed(np.append(after_days, time_days[:-1]))[: len(time_days)]
    return Nodes(time_days, kind[order], excess[order], watched)
