"""Slow slip and its stress, day by day, from the readings known by each day's end."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.analyses.incremental import Incremental, Output
from monitor.analyses.region import Region, Timeline
from monitor.analyses.slip.readings import laid_out, stations_in, unknown_names
from monitor.analyses.slip.rows import CENTROID_FIELDS, POINT_FIELDS, RECEIVER_FIELDS, SLIP_SERIES, day_fields
from monitor.analyses.slip.site import SlipSite
from monitor.config import RegionSettings
from monitor.errors import InputError
from monitor.feeds.watched import Content
from monitor.formats import read_file
from monitor.numeric import Floats
from monitor.records import Span, StationDays
from monitor.science.slip.nif import tracker
from monitor.science.slip.nif.geometry import Geometry
from monitor.science.slip.nif.state import State
from monitor.store import Row
from monitor.store.changes import coverage_of, records_of
from monitor.times import DAY_US, DAYS_PER_YEAR

# A filter's stations are fixed. To admit a new one, another filter learns from this much of the past and
# takes over. That is costly, so newcomers wait for each other, and never join in the midst of an episode.
_LEARNING_DAYS = 730
_MOST_DAYS_BETWEEN_ADMISSIONS = 180
_DAYS_TO_NEXT_TRY = 10


@dataclass(frozen=True, eq=False)
class Inversion:
    """Days count from 1970. Each pair is the moment and the stress."""

    members: list[str]
    sites: Floats  # (members, 2)
    filter: State | None
    admits_from_day: int
    is_slipping: bool
    total: Floats  # since the record began, on the last day
    total_sd: Floats
    carried: Floats  # what earlier filters add to this one's
    carried_variance: Floats


class SlipInversion(Incremental[Inversion]):
    name = SLIP_SERIES.name
    state_type = Inversion
    cadence_us = DAY_US
    least_piece_us = 7 * DAY_US  # each piece first reruns the filter's window
    is_extra = True
    writes = (SLIP_SERIES,)

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        assert region.settings.slip is not None
        self._slip = region.settings.slip
        self.feed = self._slip.feed
        self._last_geometry: tuple[object, Geometry] | None = None

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.slip is not None

    def check_files(self) -> None:
        SlipSite.of(self.region.settings)

    def sources(self) -> list[str]:
        return [*map(records_of, self._slip.feeds), coverage_of(self.feed)]

    def settings(self) -> object:
        try:
            fault = self._slip.fault and Content.of(read_file(self._slip.fault)).digest
        except InputError:
            fault = None  # `advance` reports it, as this analysis's failure and not the region's.
        settings = self.region.settings
        keys = self._slip.model_dump(exclude={"fault", "use_fitted_a_sigma"})
        return keys, fault, settings.shape, settings.stress.stressing_rate_mpa_per_year, self.region.since_us

    @cached_property
    def _site(self) -> SlipSite:
        return SlipSite.of(self.region.settings)

    def _geometry(self, state: Inversion) -> Geometry:
        key = state.members, state.sites.tolist()
        if self._last_geometry is None or self._last_geometry[0] != key:
            is_tilt = [member.startswith("tilt ") for member in state.members]
            self._last_geometry = key, self._site.seen_from(state.sites[:, 0], state.sites[:, 1], is_tilt)
        return self._last_geometry[1]

    def begin(self, timeline: Timeline) -> Inversion:
        return Inversion([], np.empty((0, 2)), None, 0, False, *np.zeros((4, 2)))

    def advance(
        self, state: Inversion, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> Inversion:
        days = range(after_us // DAY_US, until_us // DAY_US)
        stations = stations_in(self.region, self._slip, days)
        rows = output.rows.setdefault(self.name, [])
        while days:
            day = _next_admission(state, stations, days)
            state = self._follow(state, stations, range(days.start, day), timeline, rows)
            days = range(day, days.stop)
            if days and state.is_slipping:
                state = replace(state, admits_from_day=day + _DAYS_TO_NEXT_TRY)
            elif days:
                state = self._admit(state, day, (timeline.start_us - 1) // DAY_US)
        if state.filter is None and until_us - timeline.start_us > DAY_US:
            raise InputError("`slip.exclude` leaves no station to use; shorten it")
        return state

    def _admit(self, old: Inversion, day: int, first_day: int) -> Inversion:
        """A filter for all the stations of the recent past and of `day`, brought up to the day before."""
        past = range(max(first_day, day - _LEARNING_DAYS), day)
        stations = stations_in(self.region, self._slip, range(past.start, day + 1))
        members = sorted(stations)
        wait_days = min(_MOST_DAYS_BETWEEN_ADMISSIONS, day - first_day + 1)
        sites = np.array([stations[member].site for member in members])
        state = replace(old, members=members, sites=sites, admits_from_day=day + wait_days)
        threshold = self._slip.alert_sigmas or tracker.THRESHOLD
        state = replace(
            state, filter=tracker.start(self._geometry(state).network, past.start * DAY_US, threshold)
        )
        if not past:
            return state
        state, daily = self._filter(state, stations, past)
        value, sd = daily.estimates.value[-1], daily.estimates.value_sd[-1]
        return replace(
            state, carried=old.total - value, carried_variance=np.maximum(old.total_sd**2 - sd**2, 0)
        )

    def _filter(
        self, state: Inversion, stations: dict[str, StationDays], days: range
    ) -> tuple[Inversion, tracker.Daily]:
        assert state.filter is not None
        geometry, readings = self._geometry(state), laid_out(stations, state.members, days, self._slip)
        stress = self._site.coulomb_mpa_per_m(geometry)
        after, daily = tracker.advance(state.filter, geometry.network, readings, stress)
        return replace(state, filter=after, is_slipping=bool(daily.in_episode[-1])), daily

    def _follow(
        self,
        state: Inversion,
        stations: dict[str, StationDays],
        days: range,
        timeline: Timeline,
        rows: list[Row],
    ) -> Inversion:
        if not days or state.filter is None:
            return state
        state, daily = self._filter(state, stations, days)
        total = daily.estimates.value + state.carried
        total_sd = np.sqrt(daily.estimates.value_sd**2 + state.carried_variance)
        geometry, loading = self._geometry(state), self.region.settings.stress.stressing_rate_mpa_per_year
        where = (*self._site.at, *self._site.receiver(geometry))
        fixed = dict(zip((*POINT_FIELDS, *RECEIVER_FIELDS), where, strict=True))
        unknown = ", ".join(unknown_names(state.members, self._slip))
        note = {"note": f"`slip.offsets` names stations that are not in use: {unknown}"} if unknown else {}
        for row, day in enumerate(days):
            end_us = (day + 1) * DAY_US
            if timeline.is_covered(Span(end_us, end_us + 1)) and daily.used[row].any():
                more = fixed | dict(
                    zip(CENTROID_FIELDS, geometry.position(daily.centroid_km[row]), strict=True)
                )
                more["loaded_stress_mpa"] = total[row, 1] + loading * timeline.days(end_us) / DAYS_PER_YEAR
                rows.append(Row(end_us, day_fields(daily, row, total[row], total_sd[row], more) | note))
        return replace(state, total=total[-1], total_sd=total_sd[-1])


def _next_admission(state: Inversion, stations: dict[str, StationDays], days: range) -> int:
    """The first day on which a newcomer reports and may join, or else the end of `days`."""
    from_day = max(days.start, state.admits_from_day)
    reported = (stations[key].day_us // DAY_US for key in stations.keys() - set(state.members))
    return min((int(own[own >= from_day].min(initial=days.stop)) for own in reported), default=days.stop)
