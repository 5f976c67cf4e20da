"""Noting beside each forecast what then happened, once its window has closed and was covered throughout."""

from functools import cached_property

from monitor.analyses.incremental import Incremental, NoState, Output
from monitor.analyses.region import Timeline
from monitor.records import Span
from monitor.store.facts import digest
from monitor.times import parse_duration


class Outcomes(Incremental[NoState]):
    """The count follows later revisions of the catalog; what was forecast stays as issued."""

    name = "outcomes"
    state_type = NoState
    can_wait = True

    def settings(self) -> object:
        return self.region.definition, self.region.settings.forecast.horizons

    def begin(self, timeline: Timeline) -> NoState:
        return NoState()

    def advance(
        self, state: NoState, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> NoState:
        for horizon, issued in self._closing(after_us, until_us).items():
            self._score(horizon, issued, timeline)
        return state

    def is_idle(self, timeline: Timeline, after_us: int, until_us: int) -> bool:
        closing = self._closing(after_us, until_us).values()
        return not any(self.store.results.count(self.region.name, "forecast", issued) for issued in closing)

    def _closing(self, after_us: int, until_us: int) -> dict[str, Span]:
        """For each horizon, when the forecasts were issued whose windows close in this time."""
        horizons_us = {name: parse_duration(name) for name in self.region.settings.forecast.horizons}
        return {name: Span(after_us + 1 - us, until_us + 1 - us) for name, us in horizons_us.items()}

    def forget(self, span: Span) -> None:
        for horizon in self.region.settings.forecast.horizons:
            self._score(horizon, Span(span.start_us - parse_duration(horizon), span.end_us - 1), None)

    def _score(self, horizon: str, issued: Span, timeline: Timeline | None) -> None:
        results, region, horizon_us = self.store.results, self.region.name, parse_duration(horizon)
        changed = []
        for row in results.rows(region, "forecast", issued):
            # A forecast for another area or magnitude cannot be judged on these events.
            if row.key != horizon or row.fields["_definition"] != self._definition:
                continue
            window = Span(row.time_us + 1, row.time_us + 1 + horizon_us)
            fields = {name: value for name, value in row.fields.items() if name != "observed"}
            if timeline and timeline.is_covered(window):
                fields["observed"] = results.count(region, "events", window)
            if fields != row.fields:
                changed.append(row._replace(fields=fields))
        if changed:
            with self.store.transaction():
                results.put(region, "forecast", changed)

    @cached_property
    def _definition(self) -> str:
        return digest(self.region.definition)
