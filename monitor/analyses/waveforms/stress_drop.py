"""Each large event's stress drop: its small events from the store, their waveforms, and its row."""

from dataclasses import replace
from math import isfinite, sqrt
from typing import Any, NamedTuple

from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.named_file import NamedFile
from monitor.analyses.picked.series import SOLVED_MECHANISMS
from monitor.analyses.region import EVENT_SERIES, Region
from monitor.analyses.waveforms.fetching import NO_WAVEFORMS, EventWaveforms
from monitor.analyses.waveforms.jobs import Fields, Measuring, WaveformJobs, no_result
from monitor.config import RegionSettings
from monitor.feeds.base import FeedError
from monitor.formats.location.stations import read_stations
from monitor.records import Circle, Event, Pick, Picks, Span
from monitor.science.source.candidates import separations_km, shortlist
from monitor.science.source.crack import ModelName, Rock, moment_of
from monitor.science.source.drop import WHY_NO_CORNER, Comparison, best_of, compare
from monitor.science.source.method import Method, Quake
from monitor.store import Row
from monitor.store.changes import records_of, series_of
from monitor.store.facts import digest
from monitor.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US

# Aftershocks are often the best small events.
_LOOK_AHEAD_US = 7 * DAY_US
_FIELDS: dict[str, type] = {
    "id": str,
    "magnitude": float,
    "status": str,
    "reason": str,
    **dict.fromkeys(("stress_drop_mpa", "lower_mpa", "upper_mpa", "corner_hz"), float),
    **dict.fromkeys(("corner_lower_hz", "corner_upper_hz", "radius_m", "slip_m"), float),
    "model": str,
    "wave": str,
    "small_event": str,
    **dict.fromkeys(("separation_km", "likeness", "moment_ratio"), float),
    "stations": int,
    "mw": float,
}
# What grows with the moment, and the private field that keeps it as the listed magnitude gives it.
_BY_MOMENT, _AS_LISTED = ("stress_drop_mpa", "lower_mpa", "upper_mpa", "slip_m"), "_as_listed"
# Further from the listed magnitude, a measured Mw is likelier to come from a wrong gain.
_MOST_MW_GAP = 0.7
_LEAST_GAP = 0.7  # in magnitude
# Nearer in time, one event's waves lie in the other's windows.
_APART_US = MINUTE_US
_UNSEEN = {"m_min", "backlog", "wait_us", "timeout_us", "pause_us", "stations"}


class Job(NamedTuple):
    event: Event
    picks: list[Pick]
    candidates: list[tuple[Event, list[Pick]]]


class StressDrop(WaveformJobs[Job]):
    name = "stress_drop"
    writes = (SeriesSpec(name, _FIELDS, of_events=True),)
    looks_us = (20 * MINUTE_US, HOUR_US, 6 * HOUR_US, DAY_US, 3 * DAY_US, _LOOK_AHEAD_US)
    depends_on_others = True

    def __init__(self, region: Region) -> None:
        own = region.settings.stress_drop
        assert own is not None
        super().__init__(region, own)
        self._own, self._picks_feed = own, own.picks or region.settings.catalog
        self._stations = NamedFile(own.stations, read_stations)
        self._waveforms = EventWaveforms(own, self._stations)
        self._signature = digest(self.version, own.model_dump(exclude=_UNSEEN), self._stations.digest)
        self._method = Method(
            own.wave,
            Rock(own.vp_km_s, own.vs_km_s or own.vp_km_s / sqrt(3), own.shear_modulus_gpa),
            own.window_us / SECOND_US if own.window_us else None,
            full_scale_counts=own.full_scale_counts,
            within_km=own.within_km,
        )

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.stress_drop is not None

    def sources(self) -> list[str]:
        feeds = sorted({self.region.settings.catalog, self._picks_feed})
        own = [*EVENT_SERIES, *([SOLVED_MECHANISMS.name] if self.region.settings.relocation else [])]
        return [*(series_of(self.region.name, series) for series in own), *map(records_of, feeds)]

    def settings(self) -> object:
        return self._signature, self._own.m_min, self._own.backlog, self._own.wait_us

    def check_files(self) -> None:
        self._stations.check()

    def affected_by(self, changed: Span) -> Span:
        """Out to every target that could have used a changed event."""
        return Span(changed.start_us - _LOOK_AHEAD_US, changed.end_us + self._own.look_back_us)

    def targets(self, span: Span) -> list[Event]:
        return self.region.earthquakes(span, self._own.m_min)

    def own_signature(self, event: Event) -> str:
        return digest(self._signature, event, self._picks_of(event))

    def row(self, event: Event, fields: Fields) -> Row:
        """With the moment of the event's own mechanism, which may come before or after its corner."""
        fields = fields | fields.get(_AS_LISTED, {})
        fields = {name: value for name, value in fields.items() if name not in ("mw", _AS_LISTED)}
        listed = {name: fields[name] for name in _BY_MOMENT if name in fields}
        if listed and (mw := self._measured_mw(event)) is not None:
            factor = moment_of(mw) / moment_of(event.magnitude)
            fields |= {name: rounded(value * factor) for name, value in listed.items()}
            fields |= {"mw": mw, _AS_LISTED: listed}
        return super().row(event, fields)

    def _measured_mw(self, event: Event) -> float | None:
        if not self.region.settings.relocation:
            return None
        span = Span(event.time_us, event.time_us + 1)
        rows = self.store.results.values(self.region.name, SOLVED_MECHANISMS.name, span, ["id", "mw"])
        mw: float | None = next((mw for _, name, mw in rows if name == event.id), None)
        return mw if mw is not None and abs(mw - event.magnitude) <= _MOST_MW_GAP else None

    def _picks_of(self, event: Event) -> list[Pick]:
        return list(self.region.picks_of(event, self._picks_feed))

    def plan(self, event: Event, now_us: int) -> Job:
        target, own = _quake(event), self._own
        last_us = min(event.time_us + _LOOK_AHEAD_US, now_us - own.wait_us)
        span = Span(event.time_us - own.look_back_us, last_us + 1)
        around = Circle(event.latitude, event.longitude, self._method.reach_km(target))
        box = around.bounds() if isfinite(event.latitude + event.longitude) else None
        near = self.region.store.inputs.events_near(self.region.settings.catalog, span, box)
        near = near[near.counts_in_rate(-10) & (abs(near.time_us - event.time_us) >= _APART_US)]
        events = {each.id: each for each in near}
        chosen = shortlist(target, [*map(_quake, events.values())], self._method, _LEAST_GAP)[
            : own.candidates
        ]
        candidates = [(events[each.id], self._picks_of(events[each.id])) for each in chosen]
        return Job(event, self._picks_of(event), candidates)

    def measure(self, job: Job, now_us: int) -> Measuring:
        target, method, own_picks = _quake(job.event), self._method, Picks.from_rows(job.picks)
        sensors = self._waveforms.sensors(own_picks)
        if not job.picks:
            return no_result(
                f"no picks for it in the feed {self._picks_feed}, which needs `picks: true`"
            ), True
        if len(sensors) < method.least_stations:
            return no_result(f"picks at {len(sensors)} of the {method.least_stations} stations needed"), True
        if not job.candidates:
            reach_km = method.reach_km(target)
            return no_result(f"no event {_LEAST_GAP} or more smaller within {reach_km:.2g} km"), True

        span = method.span_of(target, int(self._waveforms.picks_at(sensors, own_picks).time_us.max()))
        recordings, is_whole = yield from self._waveforms.fetch(sensors, span, own_picks, now_us)
        target = replace(target, recordings=recordings)
        if not any(each.pieces for each in recordings):
            return no_result(NO_WAVEFORMS), False
        comparisons, refusal = [], None
        for event, picks in job.candidates:
            own_span = Span(*(edge_us + event.time_us - target.time_us for edge_us in span))
            try:
                recordings, has_all = yield from self._waveforms.fetch(
                    sensors, own_span, Picks.from_rows(picks), now_us
                )
            except FeedError as error:
                if error.retry_after_s:
                    raise
                refusal, is_whole = error, False
                continue
            comparisons.append(compare(target, replace(_quake(event), recordings=recordings), method))
            is_whole &= has_all and not comparisons[-1].ratios.lacks_data
        if best := best_of(comparisons):
            return _fields(best, self._own.model), is_whole
        if refusal:
            raise refusal
        return no_result("; ".join(f"{each.small.id}: {each.objection}" for each in comparisons)), is_whole


def _quake(event: Event) -> Quake:
    return Quake(event.id, event.time_us, moment_of(event.magnitude), *event[1:4])


def _fields(best: Comparison, model: ModelName) -> dict[str, Any]:
    assert best.fit is not None
    corner, (crack, lower, upper) = best.fit.corner, best.cracks(model)
    numbers = {
        "stress_drop_mpa": crack.stress_drop_mpa,
        "lower_mpa": lower.stress_drop_mpa,
        "upper_mpa": upper.stress_drop_mpa,
        "corner_hz": corner.hz,
        "corner_lower_hz": corner.lower_hz,
        "corner_upper_hz": corner.upper_hz,
        "radius_m": crack.radius_m,
        "slip_m": crack.slip_m,
        "separation_km": separations_km(best.target, [best.small])[0],
        "likeness": best.likeness,
        "moment_ratio": best.fit.moment_ratio,
    }
    fields: dict[str, Any] = {"status": corner.constraint}
    if corner.constraint in WHY_NO_CORNER:
        fields["reason"] = WHY_NO_CORNER[corner.constraint]
    fields |= {name: rounded(value) for name, value in numbers.items() if isfinite(value)}
    about = {"model": model, "wave": best.method.wave, "small_event": best.small.id}
    return fields | about | {"stations": len(best.stations)}
