"""A region as its analyses see it: its settings, and its inputs in the store."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.config import RegionSettings
from monitor.records import Catalog, Event, EventKind, Picks, Series, Span, intersect, subtract
from monitor.science.etas.observations import Observations
from monitor.store import Store
from monitor.store.changes import coverage_of, records_of, series_of
from monitor.times import DAY_US, DAYS_PER_YEAR, LATEST_US, SECOND_US

# The analysis that picks the events, and their series.
EVENTS = "events"
EVENT_SERIES = (EVENTS, "other_events")
# Likewise for a corrected driver.
STRAIN = "strain"
# And for the geodetic stress, and its link to the rate.
SLIP, SLIP_LINK = "slip", "slip_link"
# Two agencies' origin times of one local event.
SAME_EVENT_US = 3 * SECOND_US


@dataclass(frozen=True)
class Region:
    name: str
    settings: RegionSettings
    store: Store
    since_us: int
    is_stale: Callable[[str, int], bool]  # of a feed, at a time
    units: Mapping[str, str | None]  # of each feed

    @property
    def definition(self) -> object:
        """All that decides which events count."""
        settings = self.settings
        return settings.catalog, settings.shape, settings.depth_km, settings.m_min

    @property
    def rate_sources(self) -> list[str]:
        """What an analysis of the earthquake rate reads."""
        return [series_of(self.name, EVENTS), coverage_of(self.settings.catalog)]

    def is_behind(self) -> bool:
        """Whether the feed has events that are yet to be picked. Its coverage then promises too much."""
        return bool(self.store.changes.pending(self.name, EVENTS))

    def contains(self, events: Catalog) -> NDArray[np.bool_]:
        """An event whose position or depth is unknown lies outside any limit on it."""
        inside = np.ones(len(events), dtype=bool)
        if shape := self.settings.shape:
            inside &= shape.contains(events.latitude, events.longitude)
        if depth_km := self.settings.depth_km:
            inside &= (events.depth_km >= depth_km[0]) & (events.depth_km <= depth_km[1])
        return inside

    def earthquakes(self, span: Span, m_min: float | None = None) -> list[Event]:
        """In time order, whether or not they count in the rate."""
        results = self.store.results
        return sorted(
            (
                Event(row.time_us, **row.fields)
                for series in EVENT_SERIES
                for row in (
                    results.rows(self.name, series, span)
                    if m_min is None
                    else results.rows_from(self.name, series, span, "magnitude", m_min - 1e-6)
                )
                if row.fields["kind"] == EventKind.EARTHQUAKE
            ),
            key=lambda event: (event.time_us, event.id),
        )

    def picks_of(self, event: Event, feed: str | None = None) -> Picks:
        """By its id, or by its origin time if another feed than the catalog has the picks."""
        feed = feed or self.settings.catalog
        span = Span(event.time_us - SAME_EVENT_US, event.time_us + SAME_EVENT_US)
        near = [each for each in self.store.inputs.documents(feed, span) if "picks" in each.body]
        if feed == self.settings.catalog:
            near = [each for each in near if each.id == event.id]
        near.sort(key=lambda each: (each.id != event.id, abs(each.time_us - event.time_us)))
        return Picks.from_documents(near[:1])

    @property
    def driver_sources(self) -> list[str]:
        if self.settings.has_raw_driver:
            return [series_of(self.name, STRAIN)]
        if self.settings.has_slip_driver:
            return [series_of(self.name, SLIP)]
        return list(map(records_of, self.settings.driver_feeds))

    @property
    def steady_drive(self) -> float:
        """The loading under slow slip's stressing rate, in MPa a day.

        It sets the scale of the response. The resting noise would set one thousands of times too keen.
        """
        stressing_rate = self.settings.stress.stressing_rate_mpa_per_year
        return stressing_rate / DAYS_PER_YEAR if self.settings.has_slip_driver else 0.0

    def driver(self, span: Span) -> Series:
        """What pushes activity up: the feed's values, corrected increments or the geodetic stressing rate."""
        assert self.settings.driver is not None
        if self.settings.has_slip_driver:
            series, field = SLIP, "stressing_rate_mpa_per_day"
        elif self.settings.has_raw_driver:
            series, field = STRAIN, "driver"
        else:
            return self.store.inputs.samples(self.settings.driver.feed, span)
        rows = [
            row for row in self.store.results.values(self.name, series, span, [field]) if row[1] is not None
        ]
        values = np.array([row[1] for row in rows], float) + self.steady_drive
        return Series(np.array([row[0] for row in rows], np.int64), values)

    def timeline(self, feed: str | None = None) -> "Timeline | None":
        """The catalog's, or another feed's. None until it has covered some of the region's time."""
        covered = self.store.inputs.coverage(feed or self.settings.catalog)
        covered = intersect(covered, Span(self.since_us, LATEST_US))
        if not covered:
            return None
        known = Span(covered[0].start_us, covered[-1].end_us)
        return Timeline(self, known.start_us, known.end_us - 1, subtract([known], covered))


@dataclass(frozen=True)
class Timeline:
    """The time that a feed knows about, both ends included. The science counts days from its start."""

    region: Region
    start_us: int
    until_us: int
    gaps: list[Span]

    @property
    def covered_days(self) -> float:
        gaps_us = sum(gap.end_us - gap.start_us for gap in self.gaps)
        return (self.until_us + 1 - self.start_us - gaps_us) / DAY_US

    def days(self, time_us: int | NDArray[np.int64]) -> NDArray[np.float64]:
        days: NDArray[np.float64] = (np.asarray(time_us) - self.start_us) / DAY_US
        return days

    def time_us(self, days: float) -> int:
        return self.start_us + round(days * DAY_US)

    def is_covered(self, span: Span) -> bool:
        return (
            self.start_us <= span.start_us
            and span.end_us <= self.until_us + 1
            and not intersect(self.gaps, span)
        )

    def is_uneventful(self, after_us: int, until_us: int) -> bool:
        """Whether the time with after < time <= until holds no counted event, no gap and no end of one."""
        region = self.region
        return self.is_covered(Span(after_us, until_us + 1)) and not region.store.results.values(
            region.name, EVENTS, Span(after_us + 1, until_us + 1), [], last=1
        )

    def input_age_s(self, time_us: int) -> float:
        """How long before this time the catalog was last known."""
        gap = next((gap for gap in self.gaps if gap.start_us <= time_us < gap.end_us), None)
        return (time_us - gap.start_us) / 1e6 if gap else max(time_us - self.until_us, 0) / 1e6

    def observe(self, after_days: float, until_days: float, driven: bool = False) -> Observations:
        """At least the counted events, and the driver's samples if asked, with after < time <= until."""
        region = self.region
        span = Span(self.time_us(after_days) - 2, self.time_us(until_days) + 2)
        events = region.store.results.values(region.name, "events", span, ["magnitude"])
        driver = {}
        if driven and region.settings.driver:
            samples = region.driver(span)
            driver = {"driver_days": self.days(samples.time_us), "driver_value": samples.value}
        return Observations(
            self.days(np.array([time_us for time_us, _ in events], dtype=np.int64)),
            np.array([magnitude for _, magnitude in events]),
            region.settings.m_min,
            0.0,
            self.days(np.array(self.gaps, dtype=np.int64).reshape(-1, 2)),
            **driver,
        )
