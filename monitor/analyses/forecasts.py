"""Issuing forecasts: on a timetable, and in between when news has changed the outlook. None is rewritten."""

from collections.abc import Iterator
from typing import Any

from monitor.analyses import scores
from monitor.analyses.base import Analysis, SeriesSpec, rounded
from monitor.analyses.etas import AdaptiveEtas, DrivenEtas, Etas, Prospect, StationaryEtas
from monitor.analyses.flexible import FlexibleEtas
from monitor.analyses.planning import Planned, read_plan
from monitor.analyses.region import Region, Timeline
from monitor.analyses.scoreboard import Scoreboard, evidence_at
from monitor.analyses.weights import weights_of
from monitor.config import RegionSettings
from monitor.records import Span
from monitor.science.etas.driver import HOLD_INTERVALS
from monitor.science.etas.forecast import Forecast, blend, forecast
from monitor.store import Row
from monitor.store.changes import series_of
from monitor.store.facts import digest
from monitor.times import DAY_US, HOUR_US, parse_duration

# News is worth a forecast when it changes the events directly expected in the next hours by this factor.
_NEWSWORTHY_FACTOR = 1.5
_OUTLOOK_DAYS = 0.25
_CORRECTED_WITHIN_US = 3 * HOUR_US
_DAILY_HOLDS_US = round(HOLD_INTERVALS * DAY_US)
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
        "weights": str,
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
        self._models: dict[str, Etas | FlexibleEtas] = {
            "stationary": StationaryEtas(region),
            "adaptive": AdaptiveEtas(region),
            "flexible": FlexibleEtas(region),
            **({"driven": DrivenEtas(region)} if region.settings.driver else {}),
        }

    def sources(self) -> list[str]:
        return [series_of(self.region.name, "events"), *self.region.driver_sources]

    def settings(self) -> object:
        settings = self.region.settings
        return self.region.definition, settings.forecast, [settings.catalog, *settings.driver_feeds]

    def update(self, now_us: int) -> Iterator[int]:
        store, region = self.store, self.region
        with store.transaction(writes=False):
            if region.is_behind():
                return
            has_news = bool(store.changes.pending(region.name, self.name))
            last = store.facts.get(self._fact)
        due = self._due(last, has_news, now_us)
        if not (due or has_news):
            return
        # The news is taken only now, so that a kill before this costs no forecast.
        with store.transaction():
            store.changes.take(region.name, self.name)
            if due:
                store.results.put(region.name, "forecast", due[0])
                store.facts.put(self._fact, due[1])
                # Should the catalog run ahead of the clock, the scoreboard has already passed these windows.
                store.checkpoints.discard_from(region.name, Scoreboard.name, now_us + 1)
        if due:
            yield now_us

    def _due(self, last: Any, has_news: bool, now_us: int) -> tuple[list[Row], dict[str, Any]] | None:
        """The rows of a forecast and what to remember of it, if one is due."""
        region, settings = self.region, self.region.settings
        every_us = settings.forecast.every_us
        scheduled = (
            not last
            or last["settings"] != self._signature
            or now_us // every_us > last["time_us"] // every_us
        )
        plan = read_plan(region, now_us)
        must_issue = scheduled or last["plan"] != plan.signature
        if not (must_issue or has_news) or (last and now_us <= last["time_us"]):
            return None
        timeline = region.timeline()
        if timeline is None or region.is_stale(settings.catalog, now_us):
            return None
        has_driver = self._has_live_driver(now_us)
        favourite, prospect, note = self._favourite(timeline, has_driver, plan)
        if prospect is None:
            return None
        outlook = prospect.simulator.direct_events(_OUTLOOK_DAYS)
        if not must_issue and 1 / _NEWSWORTHY_FACTOR < outlook / last["outlook"] < _NEWSWORTHY_FACTOR:
            return None

        prospects = {favourite: prospect}
        for name, model in self._models.items():
            if name != favourite and (has_driver or name != "driven") and (other := model.prospect(timeline)):
                prospects[name] = other
        shared = {"scheduled": scheduled} | ({"note": note} if note else {})
        is_planned = favourite == "driven" and plan.samples is not None
        rows = [
            Row(now_us, fields | shared, fields["horizon"])
            for fields in self._issue(prospects, favourite, is_planned, timeline, now_us)
        ]
        return rows, {
            "time_us": now_us,
            "outlook": outlook,
            "settings": self._signature,
            "plan": plan.signature,
        }

    def _has_live_driver(self, now_us: int) -> bool:
        driver = self.region.settings.driver
        until_us = driver and self.store.inputs.covered_until_us(driver.feed)
        if not driver or not until_us or self.region.is_stale(driver.feed, now_us):
            return False
        if self.region.settings.has_slip_driver:
            # Positions come late, and the last rate holds meanwhile; any older would read as no drive.
            return len(self.region.driver(Span(now_us - _DAILY_HOLDS_US, now_us + 1))) > 0
        # A raw record may be fresh and yet uncorrected, as in its first days.
        return (
            not driver.correct or len(self.region.driver(Span(until_us - _CORRECTED_WITHIN_US, until_us))) > 0
        )

    def _favourite(
        self, timeline: Timeline, has_driver: bool, plan: Planned
    ) -> tuple[str, Prospect | None, str]:
        """The model that is named or suits the region, or else its stand-in and a note that says so."""
        driver, note = self.region.settings.driver, ""
        name: str = self.region.settings.forecast.model
        if name in ("auto", "driven"):
            name = "driven" if has_driver else "adaptive"
            if driver and not has_driver:
                note = f"the driver {driver.feed} has no recent data, so this forecast does not use it"
        model = self._models[name]
        if isinstance(model, DrivenEtas):
            return name, model.prospect(timeline, plan.samples), plan.note
        prospect = model.prospect(timeline)
        if name == "flexible" and prospect is None:
            note = "the flexible model has no learned kernel to use, so this forecast is from stationary ETAS"
            return "stationary", self._models["stationary"].prospect(timeline), note
        return name, prospect, note

    def _issue(
        self,
        prospects: dict[str, Prospect],
        favourite: str,
        is_planned: bool,
        timeline: Timeline,
        now_us: int,
    ) -> Iterator[dict[str, Any]]:
        """The fields for each horizon."""
        region, settings = self.region, self.region.settings
        horizons_days = [parse_duration(horizon) / DAY_US for horizon in settings.forecast.horizons]
        # All models get the same number of runs, as a smaller sample would score worse for that alone.
        events = max(prospect.simulator.direct_events(max(horizons_days)) for prospect in prospects.values())
        runs = min(settings.forecast.runs, max(int(_EVENTS_BUDGET / events), _LEAST_RUNS))
        seed = int(digest(region.name, now_us)[:8], 16)
        largest = self._largest_recent(timeline)
        larger = [] if largest is None else [prospects[favourite].law.next_above(largest)]
        simulated = {
            name: forecast(
                *(prospect.simulator, prospect.law, horizons_days),
                m_min=settings.m_min,
                m_max=settings.forecast.m_max,
                magnitudes=[*_magnitudes(settings), *larger],
                lead_days=max(now_us - timeline.until_us, 0) / DAY_US,
                runs=runs,
                seed=seed,
            )
            for name, prospect in prospects.items()
        }
        shared = {"m_min": settings.m_min, "runs": runs, "seed": seed, "_definition": self._definition}
        shared |= {"input_age_s": timeline.input_age_s(now_us)}
        evidence, mean_per_day = evidence_at(region, now_us), prospects[favourite].mean_rate_per_day
        # The other models know nothing of a plan, and their record says nothing about this one.
        blended = list(prospects) if settings.forecast.model == "auto" and not is_planned else [favourite]
        for index, horizon in enumerate(settings.forecast.horizons):
            by_model = {name: results[index] for name, results in simulated.items()}
            weights = weights_of(blended, favourite, evidence.get(horizon, {}))
            issued = blend([by_model[name] for name in weights], list(weights.values()))
            fields = {"horizon": horizon, **self._summary(issued), **shared, "model": next(iter(weights))}
            fields["weights"] = ", ".join(f"{name} {weight:.3f}" for name, weight in weights.items())
            if larger:
                fields |= {"largest_recent": largest, "p_larger": rounded(issued.probabilities[larger[0]])}
            yield fields | scores.kept_fields(issued, by_model, mean_per_day * horizons_days[index])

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
