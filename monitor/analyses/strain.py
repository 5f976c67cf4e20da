"""Correcting a raw strain or tilt record hourly, from past data alone. Its increments are the driver."""

import math
from typing import Any

import numpy as np

from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.incremental import Incremental, Output, multiples
from monitor.analyses.region import EVENTS, STRAIN, Region, Timeline
from monitor.config import RegionSettings
from monitor.records import Span
from monitor.science.strain import tracker
from monitor.science.strain.record import NANOSTRAIN_PER_UNIT, PARTS
from monitor.science.strain.tracker import FLAGS, Corrected, Fit, Record, Track
from monitor.store import Row
from monitor.store.changes import coverage_of, records_of, series_of
from monitor.times import DAY_US, HOUR_US

_VALUES = ("raw", *PARTS, "corrected", "change", "noise_level")
_COEFFICIENTS = ("m2", "o1", "per_hpa", "per_mm", "per_neighbour", "drift_per_day")


def _driver_feed(settings: RegionSettings) -> str:
    return settings.driver_feeds[0]


STRAIN_SERIES = SeriesSpec(
    STRAIN,
    {
        **dict.fromkeys((*_VALUES, "change_ratio", "driver"), float),
        "alert_level": int,
        **dict.fromkeys(FLAGS, bool),
        "unit": str,
    },
    feed=_driver_feed,
    holds_for_us=2 * DAY_US,
)
_FIT_SERIES = SeriesSpec(
    "strain_fit", {key: float for name in _COEFFICIENTS for key in (name, f"{name}_error")}, feed=_driver_feed
)


class Strain(Incremental[Track]):
    name = STRAIN
    state_type = Track
    cadence_us = HOUR_US
    writes = (STRAIN_SERIES, _FIT_SERIES)

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        driver = region.settings.driver
        assert driver is not None
        assert driver.correct is not None
        self.feed, self._correct = driver.feed, driver.correct
        self._unit = region.units.get(driver.feed)

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.has_raw_driver

    def sources(self) -> list[str]:
        readings = map(records_of, self.region.settings.driver_feeds)
        return [*readings, coverage_of(self.feed), series_of(self.region.name, EVENTS)]

    def settings(self) -> object:
        return self._correct, self._unit, self.region.since_us

    def begin(self, timeline: Timeline) -> Track:
        return tracker.start_track(timeline.start_us / DAY_US)

    def advance(
        self, state: Track, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> Track:
        rows, fits = output.rows.setdefault(STRAIN, []), output.rows.setdefault(_FIT_SERIES.name, [])
        for stop_us in sorted({*multiples(DAY_US, after_us, until_us).tolist(), until_us}):
            state, corrected = tracker.advance(state, self._observe, stop_us // HOUR_US / 24)
            rows += (self._row(corrected, index) for index in range(len(corrected.time_days)))
            if state.fit and stop_us % DAY_US == 0:
                fits.append(Row(stop_us, _coefficients(state.fit)))
        return state

    def _observe(self, after_days: float, until_days: float) -> Record:
        region, correct = self.region, self._correct
        span = Span(
            max(round(after_days * DAY_US), region.since_us), round(until_days * DAY_US) + HOUR_US // 2
        )
        columns: list[Any] = []
        for feed in (self.feed, correct.pressure, correct.rain, correct.neighbour):
            samples = None if feed is None else self.store.inputs.samples(feed, span)
            columns += [None, None] if samples is None else [samples.time_us / DAY_US, samples.value]
        events = np.array(self.store.results.values(region.name, EVENTS, span, ["magnitude"])).reshape(-1, 2)
        columns += [events[:, 0] / DAY_US, events[:, 1], NANOSTRAIN_PER_UNIT.get(self._unit or "")]
        return Record(*columns)

    def _row(self, corrected: Corrected, index: int) -> Row:
        # Levels keep all their digits: a meter's offset can be a million times its signal.
        values = {name: float(f"{getattr(corrected, name)[index]:.12g}") for name in _VALUES}
        values["change_ratio"] = rounded(abs(values["change"]) / (values["noise_level"] or math.nan))
        fields: dict[str, Any] = {name: value for name, value in values.items() if math.isfinite(value)}
        fields |= {name: bool(getattr(corrected, name)[index]) for name in FLAGS}
        if not fields["warming_up"]:
            # The first hour after a gap stands for the whole gap, of which nothing is known.
            fields["driver"] = rounded(self._correct.sign * np.nan_to_num(corrected.increment[index])) + 0.0
        if "change_ratio" in fields:
            fields["alert_level"] = int(corrected.alert_level[index])
        return Row(
            round(corrected.time_days[index] * 24) * HOUR_US,
            fields | ({"unit": self._unit} if self._unit else {}),
        )


def _coefficients(fit: Fit) -> dict[str, float]:
    tides = fit.tides
    found = (
        tides.get("M2"),
        tides.get("O1"),
        fit.per_hpa,
        fit.rain.per_mm if fit.rain else None,
        fit.per_neighbour,
        fit.drift_per_day,
    )
    fields: dict[str, float] = {}
    for name, coefficient in zip(_COEFFICIENTS, found, strict=True):
        if coefficient:
            fields |= {name: rounded(coefficient.value), f"{name}_error": rounded(coefficient.error)}
    return {name: value for name, value in fields.items() if math.isfinite(value)}
