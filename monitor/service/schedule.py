"""Jobs at fixed intervals, a thread for each, on a system clock that may be set at any moment."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from monitor.feeds import StoppedError

# What to call, and the seconds between its starts.
Job = tuple[Callable[[], None], float]

_JUMP_S = 1.0


class _Every(BaseTrigger):  # type: ignore[misc]
    """APScheduler's own interval lists every run that a jump forward has skipped, which can take hours."""

    def __init__(self, seconds: float) -> None:
        self._interval = timedelta(seconds=seconds)

    def get_next_fire_time(self, previous: datetime | None, now: datetime) -> datetime:
        return now if previous is None else now + self._interval


class Schedule:
    def __init__(self, jobs: Sequence[Job]) -> None:
        self._scheduler = BackgroundScheduler(
            timezone="UTC",
            executors={"default": ThreadPoolExecutor(len(jobs))},
            job_defaults={"misfire_grace_time": None, "coalesce": True, "max_instances": 1},
        )
        self._offset_s = _clock_offset_s()
        for work, every_s in jobs:
            self._scheduler.add_job(_until_stopped, _Every(every_s), [work])

    def start(self) -> None:
        self._scheduler.start()

    def follow_clock(self) -> None:
        """After a jump back, each job would wait for the clock to reach its next run again."""
        earlier_s, self._offset_s = self._offset_s, _clock_offset_s()
        if abs(self._offset_s - earlier_s) > _JUMP_S:
            for job in self._scheduler.get_jobs():
                job.modify(next_run_time=datetime.now(UTC))

    def close(self) -> None:
        """Waits for the jobs under way."""
        self._scheduler.shutdown(wait=True)


def _clock_offset_s() -> float:
    return time.time() - time.monotonic()


def _until_stopped(work: Callable[[], None]) -> None:
    with suppress(StoppedError):
        work()
