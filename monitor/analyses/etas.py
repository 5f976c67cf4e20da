"""Following a region with each ETAS model. The adaptive one also gives the background rate and the stress."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analyses import stress_rows
from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.hindsight import Hindsight, look_back, start_hindsight, stops_us
from monitor.analyses.incremental import Incremental, Output, multiples
from monitor.analyses.region import SLIP_LINK, Region, Timeline
from monitor.config import RegionSettings
from monitor.records import Series, Span
from monitor.science.etas import filter, tracker
from monitor.science.etas.background import Background
from monitor.science.etas.forecast import Simulator
from monitor.science.etas.parameters import Model, ModelName
from monitor.science.etas.plan import Plan
from monitor.science.etas.report import parameter_errors, parameter_names
from monitor.science.etas.simulators import FilterSimulator
from monitor.science.etas.tracker import Track
from monitor.science.magnitudes import MagnitudeLaw
from monitor.store import Row
from monitor.store.changes import series_of
from monitor.times import DAY_US

# Long enough for the response to earlier samples of a driver to have faded.
_DRIVER_MEMORY_DAYS = 30.0


def _parameter_series(model: ModelName) -> SeriesSpec:
    estimates = {key: float for name in parameter_names(model) for key in (name, f"{name}_error")}
    return SeriesSpec(f"etas_{model}", {**estimates, "b_value": float, "events": int})


class Prospect(NamedTuple):
    """A model ready to simulate from the timeline's end."""

    simulator: Simulator
    law: MagnitudeLaw
    mean_rate_per_day: float  # over the covered time so far: the Poisson baseline

    @staticmethod
    def of(simulator: Simulator, track: Track, timeline: Timeline) -> "Prospect":
        # Half an event keeps a region with none so far from being called dead.
        return Prospect(simulator, track.estimate.magnitudes, (track.events + 0.5) / timeline.covered_days)


@dataclass(frozen=True)
class Following:
    track: Track
    hindsight: Hindsight | None = None


class Etas(Incremental[Following]):
    model_name: ClassVar[ModelName]
    state_type = Following

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        driver = region.settings.driver
        beta = driver.beta if driver and self.model_name == "driven" else None
        self.model = Model(self.model_name, region.settings.stress.reference_rate_per_day, beta=beta)

    def settings(self) -> object:
        return self.model, self.region.settings.m_min, self.region.since_us

    def observer(self, timeline: Timeline) -> tracker.Observe:
        return partial(timeline.observe, driven=self.model_name == "driven")

    def begin(self, timeline: Timeline) -> Following:
        return Following(tracker.start_track(self.model, self.observer(timeline)(-_DRIVER_MEMORY_DAYS, 0.0)))

    def advance(
        self, state: Following, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> Following:
        return Following(
            self._follow(state.track, timeline, until_us, np.empty(0, dtype=np.int64), output)[0]
        )

    def is_idle(self, timeline: Timeline, after_us: int, until_us: int) -> bool:
        ticks = timeline.days(np.array([after_us, until_us])) // filter.TICK_DAYS
        return ticks[0] == ticks[1] and timeline.is_uneventful(after_us, until_us)

    def prospect(self, timeline: Timeline, planned: Series | None = None) -> Prospect | None:
        """None while the fit rests on too little, or lags the catalog."""
        following = self.current(timeline)
        if following is None or not following.track.is_fitted:
            return None
        track, now_days = following.track, float(timeline.days(timeline.until_us))
        belief, data = track.estimate.belief, self.observer(timeline)(track.state.time_days, now_days)
        state = filter.state_at(self.model.parameters(belief.mean), track.state, data, now_days)
        plan = None if planned is None else Plan(timeline.days(planned.time_us), planned.value)
        return Prospect.of(FilterSimulator(self.model, belief, state, plan), track, timeline)

    def _follow(
        self, track: Track, timeline: Timeline, until_us: int, marks_us: NDArray[np.int64], output: Output
    ) -> tuple[Track, Background]:
        rows = output.rows.setdefault(f"etas_{self.model_name}", [])
        until_days, marks_days = float(timeline.days(until_us)), timeline.days(marks_us)

        def note_fit(time_days: float, fitted: Track) -> None:
            estimate = fitted.estimate
            values, errors = (
                self.model.parameters(estimate.belief.mean),
                parameter_errors(self.model, estimate.belief),
            )
            fields: dict[str, object] = {}
            for name, error in errors.items():
                fields |= {name: rounded(getattr(values, name)), f"{name}_error": rounded(error)}
            fields |= {"b_value": rounded(estimate.magnitudes.b_value), "events": estimate.events}
            rows.append(Row(timeline.time_us(time_days), fields))

        return tracker.advance(self.model, track, self.observer(timeline), until_days, marks_days, note_fit)


class StationaryEtas(Etas):
    name = "etas_stationary"
    model_name = "stationary"
    writes = (_parameter_series("stationary"),)


class DrivenEtas(Etas):
    name = "etas_driven"
    model_name = "driven"
    writes = (_parameter_series("driven"),)

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.driver is not None

    def sources(self) -> list[str]:
        return [*super().sources(), *self.region.driver_sources]

    def settings(self) -> object:
        steady = self.region.steady_drive
        return (super().settings(), steady) if steady else super().settings()


class AdaptiveEtas(Etas):
    name = "etas_adaptive"
    model_name = "adaptive"
    writes = (_parameter_series("adaptive"), *stress_rows.SERIES)

    def sources(self) -> list[str]:
        is_linked = stress_rows.uses_fitted_a_sigma(self.region.settings)
        return [*super().sources(), *([series_of(self.region.name, SLIP_LINK)] if is_linked else [])]

    def settings(self) -> object:
        return super().settings(), self.region.settings.step_us, self.region.settings.stress

    def begin(self, timeline: Timeline) -> Following:
        state = super().begin(timeline)
        return replace(state, hindsight=start_hindsight(state.track, timeline))

    def is_idle(self, timeline: Timeline, after_us: int, until_us: int) -> bool:
        steps_us = (self.region.settings.step_us, DAY_US)
        has_row_due = any(after_us // step_us < until_us // step_us for step_us in steps_us)
        return not has_row_due and super().is_idle(timeline, after_us, until_us)

    def advance(
        self, state: Following, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> Following:
        region, track, hindsight = self.region, state.track, state.hindsight
        assert hindsight is not None
        # A row at each event as well as each step, so that an alert need not wait for the hour.
        events = self.store.results.values(region.name, "events", Span(after_us + 1, until_us + 1), [])
        event_us = np.array([time_us for (time_us,) in events], dtype=np.int64)
        marks_us = np.union1d(multiples(region.settings.step_us, after_us, until_us), event_us)

        stops = stops_us(after_us, until_us)
        for stop_us in sorted({*stops, until_us}):
            marks, marks_us = np.split(marks_us, [marks_us.searchsorted(stop_us, "right")])
            track, background = self._follow(track, timeline, stop_us, marks, output)
            stress_rows.add_live(output, timeline, marks, background)
            if stop_us in stops:
                hindsight = look_back(hindsight, self.model, track, timeline, stop_us, output)
        return Following(track, hindsight)
