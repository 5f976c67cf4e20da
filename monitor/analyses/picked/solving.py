"""The daemon's own focal mechanisms, from first motions and any spectral levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from monitor.analyses.base import rounded
from monitor.analyses.incremental import Output
from monitor.analyses.named_file import NamedFile
from monitor.analyses.picked.analysis import PickedAnalysis
from monitor.analyses.picked.levels import MEASURED
from monitor.analyses.picked.relocation import Relocating
from monitor.analyses.picked.series import FIRST_LOCATIONS, PLACE, SOLVED_MECHANISMS, SPECTRAL_LEVELS
from monitor.analyses.region import EVENT_SERIES, Region, Timeline
from monitor.formats.focal.reversals import read_reversals
from monitor.records import Event, Span
from monitor.records.radiation import RayReadings
from monitor.science.focal.corrections import SiteResiduals, corrected, corrections_from, likely_reversals
from monitor.science.focal.method import Method
from monitor.science.focal.rays import RaySource, level_readings, readings_of
from monitor.science.focal.solution import Solution, Unsolved, solve
from monitor.science.location.arrivals import arrivals_of
from monitor.science.location.hypocentre import NotLocated
from monitor.store import Row
from monitor.store.changes import coverage_of, records_of, series_of

_REMEMBERED = 100  # solutions, from which come the stations' corrections


@dataclass(frozen=True)
class Remembered:
    residuals: Sequence[Sequence[Any]]  # each the `SiteResiduals` of an uncorrected solution


class Solving(PickedAnalysis[Remembered]):
    name = SOLVED_MECHANISMS.name
    state_type = Remembered
    event_series = (FIRST_LOCATIONS.name,)
    writes = (SOLVED_MECHANISMS,)

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        keys = region.settings.mechanisms
        assert keys is not None
        self._method = Method(min_polarities=keys.min_polarities)
        self._reversals, self._has_levels = NamedFile(keys.reversals, read_reversals), bool(keys.waveforms)

    def sources(self) -> list[str]:
        own = (series_of(self.region.name, spec.name) for spec in (FIRST_LOCATIONS, SPECTRAL_LEVELS))
        return [*own, records_of(self.feed), coverage_of(self.feed)]

    def settings(self) -> object:
        own = self._method.min_polarities, self._reversals.digest, self._has_levels
        return self.network.signature, own, self.region.since_us

    def check_files(self) -> None:
        super().check_files()
        self._reversals.check()

    def must_wait(self) -> bool:
        """While the relocation catches up, each of its pieces would rewind this."""
        region, results = self.region, self.store.results
        if timeline := region.timeline(self.feed):
            reached_us = self.store.checkpoints.latest_us(region.name, Relocating.name)
            ahead = Span(timeline.start_us if reached_us is None else reached_us + 1, timeline.until_us + 1)
            if any(results.time_of(region.name, series, ahead, 1) is not None for series in EVENT_SERIES):
                return True
        return super().must_wait()

    def begin(self, timeline: Timeline) -> Remembered:
        return Remembered([])

    def is_idle(self, timeline: Timeline, after_us: int, until_us: int) -> bool:
        return not self.has_events(after_us, until_us)

    def advance(
        self, state: Remembered, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> Remembered:
        results, region, span = self.store.results, self.region, Span(after_us + 1, until_us + 1)
        least = self._method.min_polarities
        located = results.rows_from(region.name, FIRST_LOCATIONS.name, span, "polarities", least)
        places = {row.key: row.fields for row in located}
        measured = results.rows(region.name, SPECTRAL_LEVELS.name, span) if self._has_levels else ()
        levels = {row.key: row.fields.get(MEASURED, []) for row in measured}
        remembered, rows = [SiteResiduals(*each) for each in state.residuals], []
        for event in region.earthquakes(span):
            if event.id in places:
                fields = self._solve(event, places[event.id], levels.get(event.id, []), remembered)
                if event.magnitude == event.magnitude:
                    fields["magnitude"] = event.magnitude
                rows.append(Row(event.time_us, fields | {"id": event.id}, event.id))
        output.rows[self.name] = rows
        return Remembered(remembered)

    def _solve(
        self,
        event: Event,
        place: dict[str, Any],
        levels: list[tuple[str, str, float]],
        remembered: list[SiteResiduals],
    ) -> dict[str, Any]:
        """Adds to `remembered`."""
        picks, model = self.region.picks_of(event), self.network.model.required()
        if self._reversals.records is not None:
            picks = self._reversals.records.applied_to(picks)
        arrivals, _ = arrivals_of(picks, self.network.stations.required())
        relocated = event._replace(**{name: place[name] for name in PLACE if name in place})
        start = self.network.start_of(relocated, arrivals)
        if isinstance(start, NotLocated):
            return {"reason": f"no listed hypocentre, and {start.reason}"}
        # Take-off angles hang on the cluster's own depth, which a relocation does not sharpen.
        source = RaySource(start.latitude, start.longitude, start.depth_km)
        readings = RayReadings.joined(
            [readings_of(arrivals, source, model), level_readings(levels, arrivals, source, model)]
        )
        solution = solve(readings, self._method)
        if isinstance(solution, Unsolved):
            return {"reason": solution.reason}
        remembered[:] = [*remembered, SiteResiduals.of(solution)][-_REMEMBERED:]
        if solution.levels and (corrections := corrections_from(remembered, self._method)):
            solution = solve(corrected(readings, corrections), self._method)
            assert isinstance(solution, Solution)  # it has the same polarities
        fields = dict(zip(PLACE, source, strict=False)) | _fields(solution)
        if suspects := likely_reversals(remembered):
            fields["suspect_stations"] = " ".join(each.site for each in suspects)
        return fields


def _fields(solution: Solution) -> dict[str, Any]:
    fields: dict[str, Any] = {name: round(angle, 1) for name, angle in solution.plane._asdict().items()}
    fields |= {name: round(getattr(solution, name), 1) for name in ("uncertainty_deg", "within_95_deg")}
    fields["polarity_misfit"] = rounded(solution.polarity_misfit)
    if moment := solution.moment:
        fields |= {name: round(getattr(moment, name), 2) for name in ("mw", "mw_lower", "mw_upper")}
    return fields | {"grade": solution.grade, "polarities": solution.polarities, "levels": solution.levels}
