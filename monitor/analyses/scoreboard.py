"""Each day, scoring the forecasts whose windows have closed, and adding them to the region's track record."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from monitor.analyses import weights
from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.incremental import Incremental, Output, multiples
from monitor.analyses.region import Region, Timeline
from monitor.analyses.scores import MEASURES, MODELS, SCORES, score
from monitor.records import Span
from monitor.science.etas.verification import NumberTest
from monitor.store import Row
from monitor.store.facts import digest
from monitor.times import DAY_US, EARLIEST_US, parse_duration

# A range of 0 to 1 holds most quiet days without any skill, so the busy ones are also counted apart.
BUSY_EVENTS = 3
_DAILY_DISCOUNT = 0.5 ** (1 / weights.HALF_LIFE_DAYS)

SCOREBOARD = SeriesSpec(
    "scoreboard",
    {
        "horizon": str,
        "forecasts": int,
        "coverage": float,
        "busy_forecasts": int,
        "busy_coverage": float,
        "too_many": int,
        "too_few": int,
        **dict.fromkeys(MEASURES, float),
        **{f"forecasts_{model}": int for model in MODELS},
        **{f"evidence_{model}": float for model in MODELS},
    },
    tags=("horizon",),
)


@dataclass
class Totals:
    """By horizon, then by field or model."""

    sums: dict[str, dict[str, float]] = field(default_factory=dict)
    counts: dict[str, dict[str, int]] = field(default_factory=dict)
    evidence: dict[str, dict[str, float]] = field(default_factory=dict)


def evidence_at(region: Region, now_us: int) -> dict[str, dict[str, float]]:
    """By horizon and model, from windows that had closed by this time."""
    fields = ["horizon", *(f"evidence_{model}" for model in MODELS)]
    horizons, past = region.settings.forecast.horizons, Span(EARLIEST_US, now_us + 1)
    return {
        horizon: {model: nats for model, nats in zip(MODELS, found, strict=True) if nats is not None}
        for _, horizon, *found in region.store.results.values(
            region.name, SCOREBOARD.name, past, fields, last=len(horizons)
        )
    }


class Scoreboard(Incremental[Totals]):
    name = "scoreboard"
    state_type = Totals
    cadence_us = DAY_US
    writes = (SCORES, SCOREBOARD)

    def settings(self) -> object:
        forecast = self.region.settings.forecast
        return self.region.definition, self.region.since_us, forecast.horizons, forecast.every_us

    def begin(self, timeline: Timeline) -> Totals:
        return Totals()

    def advance(
        self, state: Totals, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> Totals:
        scores, board = output.rows.setdefault(SCORES.name, []), output.rows.setdefault(SCOREBOARD.name, [])
        for day_us in multiples(DAY_US, after_us, until_us).tolist():
            for horizon in self.region.settings.forecast.horizons:
                if horizon in state.evidence:
                    faded = {model: _DAILY_DISCOUNT * nats for model, nats in state.evidence[horizon].items()}
                    state.evidence[horizon] = faded
                for row in self._scores(timeline, horizon, Span(day_us + 1 - DAY_US, day_us + 1)):
                    scores.append(row)
                    if row.fields["scheduled"]:
                        self._add(state, horizon, row.fields)
                if horizon in state.counts:
                    board.append(Row(day_us, _standing(state, horizon), horizon))
        return state

    def _scores(self, timeline: Timeline, horizon: str, closing: Span) -> Iterator[Row]:
        results, region, horizon_us = self.store.results, self.region.name, parse_duration(horizon)
        definition = digest(self.region.definition)
        issued = Span(closing.start_us - horizon_us, closing.end_us - horizon_us)
        for row in results.rows(region, "forecast", issued):
            # A forecast for another area or magnitude cannot be judged on these events.
            if row.key != horizon or row.fields["_definition"] != definition:
                continue
            window = Span(row.time_us + 1, row.time_us + 1 + horizon_us)
            if "_histograms" in row.fields and timeline.is_covered(window):
                observed = results.count(region, "events", window)
                yield Row(row.time_us + horizon_us, score(row.fields, observed), horizon)

    def _add(self, totals: Totals, horizon: str, scores: dict[str, Any]) -> None:
        test = NumberTest(scores["p_at_least"], scores["p_at_most"])
        values = {name: scores[name] for name in MEASURES if name in scores}
        values |= {"coverage": scores["inside"], "too_many": test.too_many, "too_few": test.too_few}
        if scores["mean"] >= BUSY_EVENTS:
            values["busy_coverage"] = scores["inside"]
        sums, counts = totals.sums.setdefault(horizon, {}), totals.counts.setdefault(horizon, {})
        for name, value in values.items():
            sums[name], counts[name] = sums.get(name, 0.0) + value, counts.get(name, 0) + 1

        evidence = totals.evidence.setdefault(horizon, {})
        timetable_us = (self.region.settings.forecast.every_us, parse_duration(horizon))
        for model in MODELS:
            if (own := scores.get(f"log_score_{model}")) is not None:
                earned = weights.evidence_of(own, scores["log_score"], *timetable_us)
                evidence[model] = evidence.get(model, 0.0) + earned


def _standing(totals: Totals, horizon: str) -> dict[str, Any]:
    sums, counts, evidence = totals.sums[horizon], totals.counts[horizon], totals.evidence[horizon]
    return {
        "horizon": horizon,
        "forecasts": counts["coverage"],
        "busy_forecasts": counts.get("busy_coverage", 0),
        **{name: rounded(total / counts[name]) for name, total in sums.items()},
        **{name: round(sums[name]) for name in ("too_many", "too_few")},
        **{f"forecasts_{model}": counts[f"log_score_{model}"] for model in evidence},
        **{f"evidence_{model}": rounded(nats) for model, nats in evidence.items()},
    }
