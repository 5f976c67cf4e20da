"""The rate that the geodetic stress leads one to expect, and the A-sigma that fits the catalog."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.incremental import Incremental, Output
from monitor.analyses.region import SLIP, SLIP_LINK, Timeline
from monitor.analyses.slip.rows import SLIP_SERIES
from monitor.analyses.stress_rows import fault_of
from monitor.config import RegionSettings
from monitor.numeric import Z_95
from monitor.records import Span
from monitor.science.etas.observations import Observations
from monitor.science.slip.episodes import Episodes, GeodeticStress, find_episodes
from monitor.science.slip.link import ASigma, expected_events, fit_a_sigma, response_of
from monitor.store import Row
from monitor.store.changes import series_of
from monitor.times import DAY_US

_WINDOW_DAYS = 730
# Aftershocks of events this long before the window are allowed for.
_HISTORY_DAYS = 30
# A fit is made daily while the stress moves, then less often as the rate relaxes, and then stands.
_DAILY_FOR_DAYS, _THEN_EVERY_DAYS, _STANDS_AFTER_DAYS = 5, 10, 180


_ESTIMATES = ("a_sigma_mpa", "a_sigma_lower_mpa", "a_sigma_upper_mpa")
LINK_SERIES = SeriesSpec(
    SLIP_LINK,
    {
        **dict.fromkeys((*_ESTIMATES, "expected_per_day", "observed_per_day", "episode_stress_mpa"), float),
        "fit_events": int,
        "fit_age_days": float,
        "note": str,
    },
    feed=SLIP_SERIES.feed,
    holds_for_us=7 * DAY_US,
    comes_with_documents=True,
)


@dataclass(frozen=True)
class Standing:
    """The fit in force, or why there is none. Times are the timeline's days."""

    estimate: ASigma | None = None
    reason: str = ""
    events: int = 0
    fitted_days: float = 0.0
    first_slip_days: float = 0.0  # the start of the earliest episode that it rests on
    tried_days: float | None = None


class SlipLink(Incremental[Standing]):
    name = SLIP_LINK
    state_type = Standing
    is_extra = True
    writes = (LINK_SERIES,)

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.slip is not None

    def sources(self) -> list[str]:
        return [*super().sources(), series_of(self.region.name, SLIP)]

    def settings(self) -> object:
        return fault_of(self.region), self.region.settings.m_min, self.region.since_us

    def begin(self, timeline: Timeline) -> Standing:
        return Standing()

    def is_idle(self, timeline: Timeline, after_us: int, until_us: int) -> bool:
        return not self.store.results.values(
            self.region.name, SLIP, Span(after_us + 1, until_us + 1), [], last=1
        )

    def advance(
        self, state: Standing, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> Standing:
        if self.is_idle(timeline, after_us, until_us):
            return state
        span = Span(max(after_us - _WINDOW_DAYS * DAY_US, timeline.start_us), until_us + 1)
        found = self.store.results.values(
            self.region.name, SLIP, span, ["stress_mpa", "lower_mpa", "upper_mpa"]
        )
        found = [row for row in found if None not in row]
        if not found:
            return state
        time_us, stress_mpa, lower_mpa, upper_mpa = map(np.array, zip(*found, strict=True))
        record = GeodeticStress(timeline.days(time_us), stress_mpa, (upper_mpa - lower_mpa) / (2 * Z_95))
        catalog = timeline.observe(record.time_days[0] - _HISTORY_DAYS, record.time_days[-1])

        rows = output.rows.setdefault(SLIP_LINK, [])
        for now_us in time_us[time_us > after_us].tolist():
            now_days = float(timeline.days(now_us))
            geodetic = record.between(float(timeline.days(now_us - _WINDOW_DAYS * DAY_US)), now_days)
            start_days = float(geodetic.time_days[0])
            if now_days - start_days < 1:
                continue
            data = replace(catalog.between(start_days - _HISTORY_DAYS, now_days), start_days=start_days)
            episodes = find_episodes(geodetic)
            if _is_due(state, episodes, now_days):
                state = self._refit(state, data, geodetic, now_days)
            fields = _fit_fields(state, now_days) | self._rate_fields(state, episodes, data, now_days)
            if not timeline.is_covered(Span(now_us - DAY_US, now_us + 1)):
                del fields["observed_per_day"]
            rows.append(Row(now_us, fields))
        return state

    def _refit(
        self, state: Standing, data: Observations, geodetic: GeodeticStress, now_days: float
    ) -> Standing:
        link = fit_a_sigma(data, geodetic, now_days, fault_of(self.region).stressing_rate_mpa_per_year)
        if link.estimate:
            first_days = float(geodetic.time_days[link.episodes.spans[0, 0]])
            return Standing(link.estimate, "", link.events, now_days, first_days, now_days)
        if state.estimate and state.first_slip_days < data.start_days:
            # The window has moved past the slip that the fit rests on, so nothing here speaks against it.
            return replace(state, tried_days=now_days)
        return Standing(reason=link.reason, tried_days=now_days)

    def _rate_fields(
        self, state: Standing, episodes: Episodes, data: Observations, now_days: float
    ) -> dict[str, object]:
        fault = response_of(state.estimate) if state.estimate else fault_of(self.region)
        before, by_now = expected_events(fault, episodes, data, np.array([now_days - 1, now_days]))
        return {
            "expected_per_day": rounded(by_now - before),
            "observed_per_day": float(len(data.between(now_days - 1, now_days).time_days)),
            "episode_stress_mpa": rounded(episodes.stress_mpa[-1]) + 0.0,
        }


def _is_due(state: Standing, episodes: Episodes, now_days: float) -> bool:
    if state.tried_days is None or not len(episodes.spans):
        return state.estimate is None
    moved_days = float(episodes.time_days[episodes.spans[-1, 1]])
    if now_days - moved_days <= _DAILY_FOR_DAYS:
        return True
    return (
        now_days - state.tried_days >= _THEN_EVERY_DAYS and state.tried_days - moved_days < _STANDS_AFTER_DAYS
    )


def _fit_fields(state: Standing, now_days: float) -> dict[str, object]:
    if not (estimate := state.estimate):
        return {"note": f"A-sigma is not constrained: {state.reason}"}
    values = map(rounded, (estimate.a_sigma_mpa, estimate.lower_mpa, estimate.upper_mpa))
    return {
        **dict(zip(_ESTIMATES, values, strict=True)),
        "fit_events": state.events,
        "fit_age_days": rounded(now_days - state.fitted_days),
    }
