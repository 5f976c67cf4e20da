"""Keeping each large event's stress drop up to date: which events are due, and when to try again."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from monitor.analyses.base import Analysis, SeriesSpec
from monitor.analyses.region import EVENTS, Region
from monitor.analyses.stress_drop_job import FIELDS, LOOK_AHEAD_US, Job, Measurer, no_result
from monitor.config import RegionSettings
from monitor.errors import MonitorError
from monitor.feeds.base import FeedError
from monitor.records import ALL_TIME, Event, EventKind, Span
from monitor.store import Row
from monitor.store.changes import records_of, series_of
from monitor.store.facts import digest
from monitor.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US

_EVENT_SERIES = (EVENTS, "other_events")
# The ages at which late waveforms and new small events are looked for.
_LOOKS_US = (20 * MINUTE_US, HOUR_US, 6 * HOUR_US, DAY_US, 3 * DAY_US)
_LONGEST_BACKOFF_US, _GIVE_UP_US = 6 * HOUR_US, 30 * DAY_US


@dataclass
class _Task:
    time_us: int
    due_us: int
    error: str = ""
    failing_since_us: int | None = None


@dataclass
class _Done:
    """What an event's row was made from."""

    own: str  # a digest of the event, its picks and the settings
    inputs: str = ""  # likewise with its candidates
    is_settled: bool = False  # asking for the same waveforms again would bring nothing new


class StressDrop(Analysis):
    name = "stress_drop"
    is_extra = is_slow = True
    writes = (SeriesSpec("stress_drop", FIELDS, of_events=True),)

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        assert region.settings.stress_drop is not None
        self._own, self._measurer = region.settings.stress_drop, Measurer(region, self.version)
        self._tasks_fact = ("stress drop tasks", region.name)

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.stress_drop is not None

    def sources(self) -> list[str]:
        feeds = sorted({self.region.settings.catalog, self._measurer.picks_feed})
        return [*(series_of(self.region.name, series) for series in _EVENT_SERIES), *map(records_of, feeds)]

    def settings(self) -> object:
        return self._measurer.signature, self._own.m_min, self._own.backlog, self._own.wait_us

    def check_files(self) -> None:
        self._measurer.require_stations()

    def update(self, now_us: int) -> Iterator[int]:
        self.check_files()
        while not self.region.is_behind():
            if self.store.changes.pending(self.region.name, self.name):
                with self.store.transaction():
                    self._take_changes(now_us)
            due = [(task.time_us, name) for name, task in self._tasks().items() if task.due_us <= now_us]
            if not due:
                break
            yield from self._work(*max(due), now_us)
            yield now_us
        # Raised at every call until it is mended, so that `status` keeps showing it.
        if errors := [f"event {name}: {task.error}" for name, task in self._tasks().items() if task.error]:
            raise MonitorError(errors[0] + (f" (and {len(errors) - 1} more)" if errors[1:] else ""))

    def _take_changes(self, now_us: int) -> None:
        store, region, tasks = self.store, self.region.name, self._tasks()
        changed = store.changes.take(region, self.name).values()
        # Out to every target that could have used a changed event.
        span = Span(
            min(each.start_us for each in changed) - LOOK_AHEAD_US,
            max(each.end_us for each in changed) + self._own.look_back_us,
        )
        old = {(row.time_us, row.key): row for row in store.results.rows(region, self.name, span)}
        targets, rows = self._targets(span), []
        for name in {name for _, name in old} - {event.id for event in targets}:
            tasks.pop(name, None)
            store.facts.remove(self._done_fact(name))
        newest: set[str] | None = None
        for event in targets:
            own, done = self._measurer.own_signature(event), self._done(event.id)
            row, first_us = old.get((event.time_us, event.id)), event.time_us + self._own.wait_us
            if done is None and event.time_us < now_us - LOOK_AHEAD_US:
                if newest is None:
                    newest = {each.id for each in self._targets(ALL_TIME)[::-1][: self._own.backlog]}
                if event.id not in newest:
                    rows.append(_row(event, no_result("not fetched: it is older than `backlog` reaches")))
                    continue
            if row is None or done is None or done.own != own:
                row = _row(event, no_result("waiting for waveforms"))
                tasks[event.id] = _Task(event.time_us, first_us)
                store.facts.put(self._done_fact(event.id), asdict(_Done(own)))
            tasks.setdefault(event.id, _Task(event.time_us, first_us))
            rows.append(row)
        store.results.replace(region, self.name, span, rows)
        self._keep(tasks)

    def _work(self, time_us: int, name: str, now_us: int) -> Iterator[int]:
        tasks, done = self._tasks(), self._done(name)
        task = tasks.pop(name)
        event = next((each for each in self._targets(Span(time_us, time_us + 1)) if each.id == name), None)
        fields, last_us = None, time_us + LOOK_AHEAD_US + self._own.wait_us
        if event and done:
            try:
                job = self._measurer.plan(event, now_us)
                if not (done.is_settled and done.inputs == _signature(job)):
                    fields, is_whole = yield from self._measurer.measure(job, now_us)
                    done = _Done(done.own, _signature(job), is_whole)
                done.is_settled |= now_us >= last_us
                looks_us = [*(time_us + age_us for age_us in _LOOKS_US), last_us]
                if later_us := [look_us for look_us in looks_us if look_us > now_us]:
                    tasks[name] = _Task(time_us, later_us[0])
            except Exception as error:  # one event must not stop the others
                tasks[name] = _put_off(task, error, now_us, tasks)
                # A result from the same event and picks still stands.
                fields = None if done.inputs else no_result(tasks[name].error)
                if now_us - (task.failing_since_us or now_us) > _GIVE_UP_US:
                    del tasks[name]
        with self.store.transaction():
            self._keep(tasks)
            if event and done:
                self.store.facts.put(self._done_fact(name), asdict(done))
                self.store.results.put(self.region.name, self.name, [_row(event, fields)] if fields else [])

    def _targets(self, span: Span) -> list[Event]:
        least = self._own.m_min - 1e-6
        return sorted(
            Event(row.time_us, **row.fields)
            for series in _EVENT_SERIES
            for row in self.store.results.rows_from(self.region.name, series, span, "magnitude", least)
            if row.fields["kind"] == EventKind.EARTHQUAKE
        )

    def _tasks(self) -> dict[str, _Task]:
        return {name: _Task(**task) for name, task in (self.store.facts.get(self._tasks_fact) or {}).items()}

    def _keep(self, tasks: dict[str, _Task]) -> None:
        self.store.facts.put(self._tasks_fact, {name: asdict(task) for name, task in tasks.items()})

    def _done_fact(self, name: str) -> tuple[str, ...]:
        return "stress drop", self.region.name, name

    def _done(self, name: str) -> _Done | None:
        saved = self.store.facts.get(self._done_fact(name))
        return _Done(**saved) if saved else None


def _signature(job: Job) -> str:
    return digest(job.event, list(job.picks), [(event, list(picks)) for event, picks in job.candidates])


def _put_off(task: _Task, error: Exception, now_us: int, others: dict[str, _Task]) -> _Task:
    """For as long as it has been failing. A service that asks for a rest gets it from every event."""
    since_us = now_us if task.failing_since_us is None else task.failing_since_us
    due_us = now_us + min(max(now_us - since_us, MINUTE_US), _LONGEST_BACKOFF_US)
    if isinstance(error, FeedError) and error.retry_after_s:
        rest_us = now_us + round(error.retry_after_s * SECOND_US)
        due_us = max(due_us, rest_us)
        for other in others.values():
            other.due_us = max(other.due_us, rest_us)
    text = str(error) if isinstance(error, MonitorError) else f"{type(error).__name__}: {error}"
    return _Task(task.time_us, due_us, text, since_us)


def _row(event: Event, fields: dict[str, Any]) -> Row:
    return Row(event.time_us, {"id": event.id, "magnitude": event.magnitude, **fields}, event.id)
