"""What a relocation gives."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records import Catalog
from monitor.science.relocation.plane import Plane, best_plane


class Reason(StrEnum):
    NO_START = "no listed hypocentre to start from"
    NO_DATA = "no picks or differences at listed stations within reach"
    FEW_READINGS = "fewer than five readings, or than three stations"
    NO_NEIGHBOUR = "no neighbour shares enough readings"
    LOST_LINKS = "too few readings were left after outliers and distant pairs were cut"
    AIRQUAKE = "rose above the ground"


class Dropped(NamedTuple):
    id: str
    reason: Reason


class Misfit(NamedTuple):
    """Of one kind of data. With none kept, the RMS is NaN."""

    offered: int  # between linked events, at stations within reach
    kept: int
    rms_s: float  # of those kept
    weighted_rms_s: float  # as in hypoDD: with the weights scaled to a mean of 1

    @property
    def share_kept(self) -> float:
        return self.kept / self.offered if self.offered else np.nan


class Misfits(NamedTuple):
    catalog: Misfit
    correlation: Misfit


class StageFit(NamedTuple):
    iterations: int
    before: Misfits
    after: Misfits


class Use(NamedTuple):
    """For each event, the differences of one kind that were kept."""

    p_count: NDArray[np.int64]
    s_count: NDArray[np.int64]
    rms_s: Floats  # unweighted; NaN with none


@dataclass(frozen=True, eq=False)
class Relocation:
    """Every array has a row for each of `events`."""

    events: Catalog  # with their new hypocentres and origin times
    listed: Catalog  # the same events as they were given, in the same order
    error_km: Floats  # east, north and down: one standard deviation, relative to the cluster's centroid
    time_error_s: Floats
    cluster: NDArray[np.int64]  # from 1, the largest first
    catalog: Use
    correlation: Use
    dropped: list[Dropped]
    stages: list[StageFit]  # empty if no events are linked
    unlisted_stations: list[str]  # named by the differences given, which were left out
    unlisted_events: list[str]  # likewise

    def plane_of(self, cluster: int) -> Plane | None:
        own = self.cluster == cluster
        return best_plane(self.events[own], self.error_km[own])
