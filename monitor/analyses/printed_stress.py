"""The stress by the Boso paper's method as printed, in bins of one UTC day."""

from dataclasses import dataclass

import numpy as np

from monitor.analyses.base import SeriesSpec
from monitor.analyses.incremental import Incremental, Output, multiples
from monitor.analyses.region import Timeline
from monitor.analyses.stress_rows import fault_of
from monitor.records import Span
from monitor.science.ratestate import RateTooHighError, printed_steps_mpa
from monitor.store import Row
from monitor.times import DAY_US


@dataclass
class Bins:
    """The last joined bin, the empty days since, and the totals. Days with a gap in them are passed over."""

    last_days: int = 0
    last_events: int = 0
    last_end_us: int = 0
    empty_days: int = 0
    all_days: int = 0
    all_events: int = 0
    stress_mpa: float = 0.0


class PrintedStress(Incremental[Bins]):
    name = "stress_printed"
    state_type = Bins
    can_wait = True
    cadence_us = DAY_US
    writes = (SeriesSpec("stress_printed", {"stress_mpa": float, "note": str}),)

    def settings(self) -> object:
        return self.region.settings.stress, self.region.since_us

    def begin(self, timeline: Timeline) -> Bins:
        return Bins(last_end_us=timeline.start_us)

    def advance(self, state: Bins, timeline: Timeline, after_us: int, until_us: int, output: Output) -> Bins:
        # A joined bin is dated at its start, but known only at its end.
        rows = output.rows["stress_printed"] = []
        output.since_us["stress_printed"] = state.last_end_us
        for end_us in multiples(DAY_US, after_us, until_us).tolist():
            day = Span(end_us - DAY_US, end_us)
            if not timeline.is_covered(day):
                continue
            events = self.store.results.count(self.region.name, "events", day)
            state.empty_days += 1
            state.all_days += 1
            state.all_events += events
            if events:
                rows.append(Row(state.last_end_us, self._step(state, events)))
                state.last_days, state.last_events, state.last_end_us = state.empty_days, events, end_us
                state.empty_days = 0
        return state

    def _step(self, bins: Bins, events: int) -> dict[str, object]:
        if bins.last_events:
            reference = self.region.settings.stress.reference_rate_per_day or bins.all_events / bins.all_days
            edges_days = np.cumsum([0.0, bins.last_days, bins.empty_days])
            try:
                steps = printed_steps_mpa(
                    fault_of(self.region), reference, edges_days, np.array([bins.last_events, events])
                )
            except RateTooHighError as error:
                return {"note": f"{error}; this step is left out, so later values are offset"}
            bins.stress_mpa += float(steps[0])
        return {"stress_mpa": round(bins.stress_mpa, 4)}
