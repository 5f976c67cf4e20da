"""Relocating a region's events as they come, and following the swarm's depth and migration."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from monitor.analyses.incremental import Output
from monitor.analyses.picked.analysis import PickedAnalysis
from monitor.analyses.picked.migration import MIGRATION, migration_fields
from monitor.analyses.picked.network import Network
from monitor.analyses.picked.series import ERRORS, FIRST_LOCATIONS, LOCATIONS, PLACE
from monitor.analyses.picked.window import Located, placed_among, solved_together, trimmed
from monitor.analyses.region import EVENT_SERIES, Region, Timeline
from monitor.numeric import Z_95
from monitor.records import Event, Span
from monitor.science.location.arrivals import Arrivals, arrivals_of
from monitor.science.location.hypocentre import NotLocated
from monitor.store import Row
from monitor.store.changes import coverage_of, records_of, series_of

# The shares of the window that must be new for a full solution: at once, and at the next interval.
# They keep its cost for each event bounded, however large the window.
_AT_ONCE_SHARE, _AT_INTERVAL_SHARE = 0.2, 0.02


@dataclass(frozen=True)
class Window:
    events: Sequence[Sequence[Any]]  # each a `Located`, in time order
    fresh: int = 0  # how many have come since the last full solution


class Relocating(PickedAnalysis[Window]):
    name = "relocation"
    state_type = Window
    event_series = EVENT_SERIES
    writes = (LOCATIONS, FIRST_LOCATIONS, MIGRATION)

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        assert region.settings.relocation is not None
        self._keys = region.settings.relocation

    def sources(self) -> list[str]:
        own = (series_of(self.region.name, series) for series in EVENT_SERIES)
        return [*own, records_of(self.feed), coverage_of(self.feed)]

    def settings(self) -> object:
        return self.network.signature, self._keys.every_us, self._keys.window, self.region.since_us

    def begin(self, timeline: Timeline) -> Window:
        return Window([])

    def is_idle(self, timeline: Timeline, after_us: int, until_us: int) -> bool:
        return self._next_interval_us(after_us) > until_us and not self.has_events(after_us, until_us)

    def advance(
        self, state: Window, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> Window:
        run = _Run(self.region, self.network, state, self._keys.window)
        # After a rewind, these rows may stand as a later solution left them.
        output.since_us[LOCATIONS.name] = run.window[0].time_us if run.window else after_us + 1
        first, migration = [], {}
        for event in self.region.earthquakes(Span(after_us + 1, until_us + 1)):
            if self._next_interval_us(after_us) < event.time_us:
                run.solve_if_new(_AT_INTERVAL_SHARE)
            first.append(run.take(event))
            migration[event.time_us] = Row(event.time_us, _migration_of(run.window))
            after_us = event.time_us - 1
        if self._next_interval_us(after_us) <= until_us:
            run.solve_if_new(_AT_INTERVAL_SHARE)
        output.rows = {
            LOCATIONS.name: [_row(each) for each in (*run.left, *run.window)],
            FIRST_LOCATIONS.name: first,
            MIGRATION.name: list(migration.values()),
        }
        return Window(run.window, run.fresh)

    def _next_interval_us(self, after_us: int) -> int:
        return (after_us // self._keys.every_us + 1) * self._keys.every_us


class _Run:
    """The window during one piece of time."""

    def __init__(self, region: Region, network: Network, state: Window, size: int) -> None:
        self._region, self._network, self._size = region, network, size
        self.window, self.fresh = list(map(Located.from_saved, state.events)), state.fresh
        self.left: list[Located] = []
        self._arrivals: dict[str, Arrivals] = {}

    def take(self, event: Event) -> Row:
        """Returns its row of `first_locations`."""
        picks = self._region.picks_of(event)
        arrivals, unlisted = arrivals_of(picks, self._network.stations.required())
        self._arrivals[event.id] = arrivals
        start = self._network.start_of(event, arrivals)
        if isinstance(start, NotLocated):
            new = Located.starting(event, event).left_out(f"no listed hypocentre, and {start.reason}")
        else:
            model = self._network.model.required()
            new = placed_among(Located.starting(event, start), self.window, self._arrivals_of, model)
        leaving, self.window = trimmed([*self.window, new], self._size)
        self.left += leaving
        self.fresh += 1
        self.solve_if_new(_AT_ONCE_SHARE)
        row = _row(self.window[-1])
        row.fields["polarities"] = int(np.count_nonzero(arrivals.polarity[~arrivals.is_s]))
        if unlisted:
            row.fields["unlisted_stations"] = " ".join(unlisted)
        return row

    def solve_if_new(self, share: float) -> None:
        if self.fresh and self.fresh >= share * len(self.window):
            self.window = solved_together(self.window, self._arrivals_of, self._network.model.required())
            self.fresh = 0

    def _arrivals_of(self, event: Located) -> Arrivals:
        if event.id not in self._arrivals:
            picks = self._region.picks_of(Event(event.time_us, id=event.id))
            self._arrivals[event.id] = arrivals_of(picks, self._network.stations.required())[0]
        return self._arrivals[event.id]


def _row(event: Located) -> Row:
    numbers = {"magnitude": event.magnitude}
    if event.is_placed:
        place = zip(PLACE, event.origin[1:], (6, 6, 4), strict=True)
        numbers |= {name: round(value, digits) for name, value, digits in place}
        numbers |= {name: round(Z_95 * km, 4) for name, km in zip(ERRORS, event.error_km, strict=True)}
    fields: dict[str, Any] = {name: value for name, value in numbers.items() if isfinite(value)}
    fields |= {"id": event.id, "method": event.method} | ({"reason": event.reason} if event.reason else {})
    return Row(event.time_us, fields, event.id)


def _migration_of(window: list[Located]) -> dict[str, float]:
    placed = [each for each in window if each.is_placed]
    columns = np.array([(*each.origin[1:], *each.error_km) for each in placed]).reshape(-1, 6)
    latitude, longitude, depth_km = columns[:, :3].T
    times_us = [each.time_us for each in placed]
    return migration_fields(times_us, latitude, longitude, depth_km, Z_95 * columns[:, 3:])
