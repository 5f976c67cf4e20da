"""The regime watch: styles of faulting and the stress tensor in a moving window, and a test for change."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.analyses.base import rounded
from monitor.analyses.incremental import Incremental, Output
from monitor.analyses.mechanisms import MECHANISMS, mechanism_feed
from monitor.analyses.regime_rows import REGIME_SERIES, share_fields, tensor_fields, watch_fields
from monitor.analyses.region import Region, Timeline
from monitor.config import RegionSettings
from monitor.config.mechanisms import LEAST_WINDOW, SOLVING_KEYS
from monitor.numeric import Floats
from monitor.records import Span
from monitor.science.stressfield.geometry import STYLES
from monitor.science.stressfield.inversion import invert
from monitor.science.stressfield.watch import RegimeWatch
from monitor.science.stressfield.watch_clusters import Clusters
from monitor.store import Row
from monitor.store.changes import coverage_of, series_of
from monitor.times import DAY_US, DAYS_PER_YEAR

_RESAMPLINGS = 200
# The tensor is the costly part, so in a busy spell it waits for this share of the window to be new.
_REFIT_SHARE, _REFIT_DAYS = 0.2, 90
_DAYS, _STRIKE, _DIP, _RAKE, _STYLE, _CLUSTER = range(6)


@dataclass(frozen=True, eq=False)
class Regime:
    """Days count from 1970."""

    window: Floats  # the latest mechanisms, in the columns named above
    clusters: Clusters
    watch: RegimeWatch
    tensor: dict[str, Any]  # as fields of a row
    fitted_days: float = 0.0
    unfitted: int = 0


class RegimeWatching(Incremental[Regime]):
    name = REGIME_SERIES.name
    state_type = Regime
    is_extra = True
    least_piece_us = 30 * DAY_US
    writes = (REGIME_SERIES,)

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        assert region.settings.mechanisms is not None
        self._keys = region.settings.mechanisms
        self.feed = mechanism_feed(region.settings)

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.mechanisms is not None

    def sources(self) -> list[str]:
        return [series_of(self.region.name, MECHANISMS), coverage_of(self.feed)]

    def settings(self) -> object:
        return self._keys.model_dump(exclude=set(SOLVING_KEYS)), self.region.since_us

    def begin(self, timeline: Timeline) -> Regime:
        return Regime(np.empty((0, 6)), Clusters(), RegimeWatch(), {})

    def is_idle(self, timeline: Timeline, after_us: int, until_us: int) -> bool:
        results, region = self.store.results, self.region.name
        if any(row.fields["changed"] for row in results.latest(region, self.name)):
            return False  # time alone can end a change
        return not results.values(region, MECHANISMS, Span(after_us + 1, until_us + 1), [], last=1)

    def advance(
        self, state: Regime, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> Regime:
        rows: dict[int, Row] = {}  # by time, as two mechanisms may share one
        for mechanism in self.store.results.rows(
            self.region.name, MECHANISMS, Span(after_us + 1, until_us + 1)
        ):
            state = _expire(state, mechanism.time_us, rows)
            state = self._refit(self._take(state, mechanism))
            rows[mechanism.time_us] = _row(state, mechanism.time_us)
        state = _expire(state, until_us, rows)
        output.rows[self.name] = list(rows.values())
        return state

    def _take(self, state: Regime, mechanism: Row) -> Regime:
        keys, fields, days = self._keys, mechanism.fields, mechanism.time_us / DAY_US
        latitude, longitude, magnitude = (
            fields.get(name, math.nan) for name in ("latitude", "longitude", "magnitude")
        )
        clusters, joined = state.clusters.adding(
            days, latitude, longitude, magnitude, keys.cluster_km, keys.cluster_time_us / DAY_US
        )
        style, watch = STYLES.index(fields["style"]), state.watch.at(days)
        if joined is None:
            watch = watch.counting(days, style, keys.false_alarm_years * DAYS_PER_YEAR)
        newest = days, fields["strike"], fields["dip"], fields["rake"], style, joined or clusters.count
        window = np.vstack([state.window, newest])[-keys.window :]
        return replace(state, window=window, clusters=clusters, watch=watch, unfitted=state.unfitted + 1)

    def _refit(self, state: Regime) -> Regime:
        window, days = state.window, float(state.window[-1, _DAYS])
        if len(window) < LEAST_WINDOW:
            return replace(state, tensor={"note": f"too few mechanisms; it takes {LEAST_WINDOW}"})
        if days - state.fitted_days < _REFIT_DAYS and state.unfitted < _REFIT_SHARE * len(window):
            return state
        field = invert(window[:, _STRIKE], window[:, _DIP], window[:, _RAKE], resamplings=_RESAMPLINGS)
        return replace(state, tensor=tensor_fields(field), fitted_days=days, unfitted=0)


def _expire(state: Regime, until_us: int, rows: dict[int, Row]) -> Regime:
    """A region that has fallen quiet must not keep its alert for ever."""
    days = state.watch.expires_days
    if days * DAY_US > until_us:
        return state
    state, time_us = replace(state, watch=state.watch.at(days)), math.ceil(days * DAY_US)
    rows[time_us] = _row(state, time_us)
    return state


def _row(state: Regime, time_us: int) -> Row:
    window = state.window
    fields = share_fields(window[:, _STYLE], window[:, _CLUSTER])
    fields["window_days"] = rounded(time_us / DAY_US - window[0, _DAYS])
    return Row(time_us, fields | state.tensor | watch_fields(state.watch))
