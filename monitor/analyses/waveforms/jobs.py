"""A row for each chosen event from its waveforms: which events are due, and when to try again."""

from abc import abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Generic, TypeVar

from monitor.analyses.base import Analysis
from monitor.analyses.region import Region
from monitor.config.waveforms import WaveformSettings
from monitor.errors import MonitorError
from monitor.feeds.base import FeedError
from monitor.records import ALL_TIME, Event, Span
from monitor.store import Row
from monitor.store.facts import digest
from monitor.times import DAY_US, HOUR_US, MINUTE_US, SECOND_US

JobT = TypeVar("JobT")
Fields = dict[str, Any]
# Yields while it waits. Returns a row's fields, and whether all the waveforms had arrived.
Measuring = Generator[int, None, tuple[Fields, bool]]

# An event first seen when older than this is history, of which only the `backlog` is fetched.
RECENT_US = 7 * DAY_US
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

    own: str  # its `own_signature`
    inputs: str = ""  # a digest of its job
    is_settled: bool = False  # asking for the same waveforms again would bring nothing new


def no_result(reason: str) -> Fields:
    return {"status": "none", "reason": reason}


class WaveformJobs(Analysis, Generic[JobT]):
    """Writes the series of its own name. The newest event comes first."""

    is_extra = is_slow = True
    # The ages at which an event is looked at again; the last comes `wait` later.
    looks_us: ClassVar[tuple[int, ...]]
    # Whether a job can change while its event does not, so that whole waveforms do not end the looking.
    depends_on_others: ClassVar[bool] = False

    def __init__(self, region: Region, keys: WaveformSettings) -> None:
        super().__init__(region)
        self._keys, self._label = keys, self.name.replace("_", " ")
        self._tasks_fact = (f"{self._label} tasks", region.name)

    @abstractmethod
    def targets(self, span: Span) -> list[Event]:
        """In time order."""

    @abstractmethod
    def own_signature(self, event: Event) -> str:
        """A digest of the event, its picks and the settings."""

    @abstractmethod
    def plan(self, event: Event, now_us: int) -> JobT:
        """All that a measurement starts from, as plain values."""

    @abstractmethod
    def measure(self, job: JobT, now_us: int) -> Measuring: ...

    def affected_by(self, changed: Span) -> Span:
        return changed

    def row(self, event: Event, fields: Fields) -> Row:
        """Also given the fields of an earlier row, whenever the inputs near it change."""
        return Row(event.time_us, {"id": event.id, "magnitude": event.magnitude, **fields}, event.id)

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
            if self.is_turn_over:
                break
        # Raised at every call until it is mended, so that `status` keeps showing it.
        if errors := [f"event {name}: {task.error}" for name, task in self._tasks().items() if task.error]:
            raise MonitorError(errors[0] + (f" (and {len(errors) - 1} more)" if errors[1:] else ""))

    def _take_changes(self, now_us: int) -> None:
        store, region, tasks = self.store, self.region.name, self._tasks()
        span = self.affected_by(store.changes.take_span(region, self.name))
        old = {(row.time_us, row.key): row for row in store.results.rows(region, self.name, span)}
        targets, rows = self.targets(span), []
        for name in {name for _, name in old} - {event.id for event in targets}:
            tasks.pop(name, None)
            store.facts.remove(self._done_fact(name))
        newest: set[str] | None = None
        for event in targets:
            done = self._done(event.id)
            row, first_us = old.get((event.time_us, event.id)), event.time_us + self._keys.wait_us
            if done is None and event.time_us < now_us - RECENT_US:
                if newest is None:
                    newest = {each.id for each in self.targets(ALL_TIME)[::-1][: self._keys.backlog]}
                if event.id not in newest:
                    rows.append(self.row(event, no_result("not fetched: it is older than `backlog` reaches")))
                    continue
            own = self.own_signature(event)
            if row is None or done is None or done.own != own:
                row = self.row(event, no_result("waiting for waveforms"))
                tasks[event.id] = _Task(event.time_us, first_us)
                store.facts.put(self._done_fact(event.id), asdict(_Done(own)))
            elif self.depends_on_others:
                tasks.setdefault(event.id, _Task(event.time_us, first_us))
            rows.append(self.row(event, row.fields))
        store.results.replace(region, self.name, span, rows)
        self._keep(tasks)

    def _work(self, time_us: int, name: str, now_us: int) -> Iterator[int]:
        tasks, done = self._tasks(), self._done(name)
        task = tasks.pop(name)
        event = next((each for each in self.targets(Span(time_us, time_us + 1)) if each.id == name), None)
        fields, last_us = None, time_us + self.looks_us[-1] + self._keys.wait_us
        if event and done:
            try:
                job = self.plan(event, now_us)
                if not (done.is_settled and done.inputs == digest(job)):
                    fields, is_whole = yield from self.measure(job, now_us)
                    done = _Done(done.own, digest(job), is_whole)
                done.is_settled |= now_us >= last_us
                looks_us = [*(time_us + age_us for age_us in self.looks_us[:-1]), last_us]
                later_us = [look_us for look_us in looks_us if look_us > now_us]
                if later_us and (self.depends_on_others or not done.is_settled):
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
                self.store.results.put(
                    self.region.name, self.name, [self.row(event, fields)] if fields else []
                )

    def _tasks(self) -> dict[str, _Task]:
        return {name: _Task(**task) for name, task in (self.store.facts.get(self._tasks_fact) or {}).items()}

    def _keep(self, tasks: dict[str, _Task]) -> None:
        self.store.facts.put(self._tasks_fact, {name: asdict(task) for name, task in tasks.items()})

    def _done_fact(self, name: str) -> tuple[str, ...]:
        return self._label, self.region.name, name

    def _done(self, name: str) -> _Done | None:
        saved = self.store.facts.get(self._done_fact(name))
        return _Done(**saved) if saved else None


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
