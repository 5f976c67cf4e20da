"""Following a region with the learned kernel, once it has the events to learn one from."""

from collections.abc import Iterator

from monitor.analyses.base import SeriesSpec, rounded
from monitor.analyses.etas import AdaptiveEtas, Prospect
from monitor.analyses.incremental import Incremental, Output
from monitor.analyses.region import EVENTS, Timeline
from monitor.science.etas.flexible import tracker
from monitor.science.etas.flexible.learn import LEAST_EVENTS
from monitor.science.etas.flexible.simulate import FlexibleSimulator
from monitor.store import Row


class FlexibleEtas(Incremental[tracker.Track]):
    name = "etas_flexible"
    state_type = tracker.Track
    writes = (SeriesSpec(name, {"learned": bool, "held_back_gain": float, "events": int}),)

    def settings(self) -> object:
        return self.region.settings.m_min, self.region.since_us

    def update(self, now_us: int) -> Iterator[int]:
        results, region = self.store.results, self.region.name
        # A small region costs only this look. Rows from when it had more events must still be withdrawn.
        if (
            self.store.checkpoints.latest_us(region, self.name) is not None
            or results.count(region, EVENTS) >= LEAST_EVENTS
            or results.count(region, self.name)
        ):
            yield from super().update(now_us)

    def begin(self, timeline: Timeline) -> tracker.Track:
        return tracker.start_track(timeline.observe(0.0, 0.0))

    def advance(
        self, state: tracker.Track, timeline: Timeline, after_us: int, until_us: int, output: Output
    ) -> tracker.Track:
        rows = output.rows[self.name] = []

        def note_fit(time_days: float, fitted: tracker.Track) -> None:
            fields: dict[str, object] = {"learned": fitted.learned is not None}
            if learned := fitted.learned:
                fields |= {"held_back_gain": rounded(learned.held_back_gain), "events": learned.events}
            rows.append(Row(timeline.time_us(time_days), fields))

        return tracker.advance(state, timeline.observe, float(timeline.days(until_us)), note_fit)

    def is_idle(self, timeline: Timeline, after_us: int, until_us: int) -> bool:
        return timeline.is_uneventful(after_us, until_us)

    def prospect(self, timeline: Timeline) -> Prospect | None:
        """None while nothing is learned, or while it lags the catalog."""
        track = self.current(timeline)
        if track is None or track.learned is None:
            return None
        adaptive = AdaptiveEtas(self.region).current(timeline)
        if adaptive is None:
            return None
        now_days = float(timeline.days(timeline.until_us))
        state = tracker.state_at(track, timeline.observe(track.state.time_days, now_days), now_days)
        return Prospect.of(FlexibleSimulator(track.learned, state), adaptive.track, timeline)
