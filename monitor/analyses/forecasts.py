"""Issuing forecasts: on a timetable, and in between when news has changed the outlook. None is rewritten."""

from collections.abc import Iterator
from typing import Any

from monitor.analyses.base import Analysis, SeriesSpec, rounded
from monitor.analyses.etas import AdaptiveEtas, DrivenEtas, Etas, StationaryEtas
from monitor.analyses.region import Region, Timeline
from monitor.config import RegionSettings
from monitor.records import Span
from monitor.science.etas import filter
from monitor.science.etas.forecast import Forecast, forecast
from monitor.science.etas.simulators import FilterSimulator
from monitor.store import Row
from monitor.store.changes import records_of, series_of
from monitor.store.facts import digest
from monitor.times import DAY_US, parse_duration

# News is worth a forecast when it changes the events directly expected in the next hours by this factor.
_NEWSWORTHY_FACTOR = 1.5
_OUTLOOK_DAYS = 0.25
_RECENT_US = 7 * DAY_US
# In a great sequence fewer runs are made, down to a floor, so that a forecast stays prompt.
_EVENTS_BUDGET = 1_000_000
_LEAST_RUNS = 400

FORECAST = SeriesSpec(
    "forecast",
    {
        "horizon": str,
        "mean": float,
        "lower": int,
        "upper": int,
        "observed": int,
        "median": int,
        "model": str,
        "m_min": float,
        "p_any": float,
        "largest_recent": float,
        "p_larger": float,
        "bounded": bool,
        "scheduled": bool,
        "runs": int,
        "seed": int,
        "input_age_s": float,
        "note": str,
    },
    tags=("horizon",),
    more_fields=lambda settings: dict.fromkeys(map(chance_field, _magnitudes(settings)), float),
)


def chance_field(magnitude: float) -> str:
    """`p_m4` for 4.0, `p_m4_5` for 4.5 and `p_mneg1` for -1."""
    return f"p_m{magnitude:g}".replace(".", "_").replace("-", "neg")


def _magnitudes(settings: RegionSettings) -> list[float]:
    return [m for m in settings.forecast.magnitudes if settings.m_min <= m <= settings.forecast.m_max]


class Forecasts(Analysis):
    name = "forecasts"
    writes = (FORECAST,)

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        self._fact = ("last forecast", region.name)
        self._definition = digest(region.definition)
        self._signature = digest(self.settings())

    def sources(self) -> list[str]:
        return [series_of(self.region.name, "events"), *map(records_of, self.region.settings.feeds[1:])]

    def settings(self) -> object:
        return self.region.definition, self.region.settings.forecast, self.region.settings.feeds

    def update(self, now_us: int) -> Iterator[int]:
        store, region, settings = self.store, self.region, self.region.settings
        # Should this update fail, the news is lost, but the timetable still brings the next forecast.
        with store.transaction():
            if region.is_behind():
                return
            has_news = bool(store.changes.take(region.name, self.name))
            last = store.facts.get(self._fact)
        every_us = settings.forecast.every_us
        scheduled = (
            not last
            or last["settings"] != self._signature
            or now_us // every_us > last["time_us"] // every_us
        )
        if not (scheduled or has_news) or (last and now_us <= last["time_us"]):
            return
        timeline = region.timeline()
        if timeline is None or region.is_stale(settings.catalog, now_us):
            return
        etas, note = self._choose(now_us)
        through_us, following = etas.latest() or (None, None)
        if (
            following is None
            or through_us is None
            or through_us < timeline.until_us
            or not following.track.is_fitted
        ):
            return

        track, through_days = following.track, float(timeline.days(through_us))
        data = etas.observer(timeline)(track.state.time_days, through_days)
        state = filter.state_at(
            etas.model.parameters(track.estimate.belief.mean), track.state, data, through_days
        )
        simulator = FilterSimulator(etas.model, track.estimate.belief, state)
        outlook = simulator.direct_events(_OUTLOOK_DAYS)
        if not scheduled and 1 / _NEWSWORTHY_FACTOR < outlook / last["outlook"] < _NEWSWORTHY_FACTOR:
            return

        horizons_days = [parse_duration(horizon) / DAY_US for horizon in settings.forecast.horizons]
        affordable = int(_EVENTS_BUDGET / simulator.direct_events(max(horizons_days)))
        runs = min(settings.forecast.runs, max(affordable, _LEAST_RUNS))
        seed = int(digest(region.name, now_us)[:8], 16)
        largest = self._largest_recent(timeline)
        larger = [] if largest is None else [track.estimate.magnitudes.next_above(largest)]
        forecasts = forecast(
            *(simulator, track.estimate.magnitudes, horizons_days),
            m_min=settings.m_min,
            m_max=settings.forecast.m_max,
            magnitudes=[*_magnitudes(self.region.settings), *larger],
            lead_days=max(now_us - through_us, 0) / DAY_US,
            runs=runs,
            seed=seed,
        )
        shared = {
            "model": etas.model.name,
            "m_min": settings.m_min,
            "scheduled": scheduled,
            "runs": runs,
            "seed": seed,
        }
        shared |= {"input_age_s": timeline.input_age_s(now_us), "_definition": self._definition}
        shared |= {"note": note} if note else {}
        rows = []
        for horizon, result in zip(settings.forecast.horizons, forecasts, strict=True):
            fields = {"horizon": horizon, **self._summary(result), **shared}
            if larger:
                fields |= {"largest_recent": largest, "p_larger": rounded(result.probabilities[larger[0]])}
            rows.append(Row(now_us, fields, horizon))
        with store.transaction():
            store.results.put(region.name, "forecast", rows)
            store.facts.put(self._fact, {"time_us": now_us, "outlook": outlook, "settings": self._signature})
        yield now_us

    def _choose(self, now_us: int) -> tuple[Etas, str]:
        settings = self.region.settings
        if settings.forecast.model == "stationary":
            return StationaryEtas(self.region), ""
        if settings.forecast.model == "adaptive" or not settings.driver:
            return AdaptiveEtas(self.region), ""
        feed = settings.driver.feed
        if self.store.inputs.covered_until_us(feed) is None or self.region.is_stale(feed, now_us):
            note = f"the driver {feed} has no recent data, so this forecast does not use it"
            return AdaptiveEtas(self.region), note
        return DrivenEtas(self.region), ""

    def _largest_recent(self, timeline: Timeline) -> float | None:
        span = Span(timeline.until_us - _RECENT_US, timeline.until_us + 1)
        events = self.store.results.values(self.region.name, "events", span, ["magnitude"])
        largest: float | None = max((magnitude for _, magnitude in events), default=None)
        # The model makes nothing above m_max, and its chance of 0 would be no finding.
        return None if largest is None or largest >= self.region.settings.forecast.m_max else largest

    def _summary(self, result: Forecast) -> dict[str, Any]:
        return {
            "mean": rounded(result.mean),
            "lower": result.quantile(0.025),
            "upper": result.quantile(0.975),
            "median": result.quantile(0.5),
            "p_any": rounded(result.chance_of_any),
            **{chance_field(m): rounded(result.probabilities[m]) for m in _magnitudes(self.region.settings)},
            "bounded": result.bounded,
        }
