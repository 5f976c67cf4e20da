"""Each day, the completeness and b-value of the region's latest earthquakes of all sizes."""

from bisect import bisect_right
from functools import partial
from itertools import groupby

import numpy as np

from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.incremental import Incremental, NoState, Output, multiples
from monitor.analyses.region import Timeline
from monitor.records import EventKind, Span
from monitor.science.magnitudes import estimate_completeness
from monitor.store import Row
from monitor.store.changes import series_of
from monitor.times import DAY_US

_WINDOW_EVENTS = 1000


class CatalogHealth(Incremental[NoState]):
    name = "catalog_health"
    state_type = NoState
    cadence_us = DAY_US
    writes = (
        SeriesSpec(
            "catalog_health",
            {
                "completeness": float,
                "completeness_error": float,
                "b_value": float,
                "b_value_error": float,
                "events": int,
                "incomplete": bool,
                "note": str,
                "input_age_s": float,
            },
        ),
    )

    def sources(self) -> list[str]:
        return [*super().sources(), series_of(self.region.name, "other_events")]

    def settings(self) -> object:
        return self.region.settings.m_min, self.region.since_us

    def begin(self, timeline: Timeline) -> NoState:
        return NoState()

    def advance(
        self, state: NoState, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> NoState:
        rows = output.rows["catalog_health"] = []
        days_us = multiples(DAY_US, after_us, until_us).tolist()
        if not days_us:
            return state
        events = self._events(Span(timeline.start_us, days_us[0] + 1), _WINDOW_EVENTS)
        events += self._events(Span(days_us[0] + 1, days_us[-1] + 1))
        times_us, kinds, magnitudes = zip(*events, strict=True) if events else ((), (), ())
        is_earthquake, sizes = (
            np.array(kinds, object) == EventKind.EARTHQUAKE.value,
            np.array(magnitudes, float),
        )
        # Days that end with the same events share one assessment.
        for end, same_days_us in groupby(days_us, partial(bisect_right, times_us)):
            latest = slice(max(end - _WINDOW_EVENTS, 0), end)
            if fields := self._assess(sizes[latest][is_earthquake[latest]]):
                rows += (Row(us, fields | {"input_age_s": timeline.input_age_s(us)}) for us in same_days_us)
        return state

    def _events(self, span: Span, last: int = -1) -> list[tuple[int, str, float | None]]:
        """In time order: the time, kind and magnitude of all in the span, or at least of the `last` few."""
        events = [
            event
            for series in ("events", "other_events")
            for event in self.store.results.values(
                self.region.name, series, span, ["kind", "magnitude"], last
            )
        ]
        return sorted(events, key=lambda event: event[0])

    def _assess(self, magnitudes: np.ndarray) -> dict[str, object] | None:
        found, m_min = estimate_completeness(magnitudes), self.region.settings.m_min
        if found is None:
            return None
        # Completeness is the lower edge of a bin of 0.1, and smaller differences mean nothing.
        incomplete = m_min < found.magnitude - max(found.magnitude_error, 0.06)
        fields: dict[str, object] = {
            "completeness": found.magnitude,
            "completeness_error": rounded(found.magnitude_error),
            "b_value": rounded(found.b_value),
            "b_value_error": rounded(found.b_value_error),
            "events": found.events_above,
            "incomplete": incomplete,
        }
        if incomplete:
            fields["note"] = (
                f"m_min {m_min:g} is under the completeness magnitude of {found.magnitude:.1f} ± "
                f"{found.magnitude_error:.1f}: events are missed, "
                "so a change in detection can read as a change in rate"
            )
        return fields
