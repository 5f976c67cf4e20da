"""What one request reads from."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from monitor.config import Config
from monitor.errors import MonitorError
from monitor.records import Span, intersect
from monitor.service.status import present_us, read_health
from monitor.store import Store
from monitor.store.survey import Survey
from monitor.times import EARLIEST_US, LATEST_US


class NotReadyError(MonitorError):
    """The daemon has not made its store yet."""


@dataclass(frozen=True)
class View:
    config: Config
    store: Store
    survey: Survey
    now_us: int  # the end of a replay
    simulated_speed: float | None

    def health(self) -> dict[str, Any]:
        report = read_health(self.config, self.store, self.now_us, self.simulated_speed or 1.0)
        # With no daemon, nothing is being watched, however fresh the last data are.
        report["healthy"] &= report["daemon"] != "stopped"
        return report | {"simulated": self.simulated_speed is not None}

    def coverage(self, region: str, feed: str) -> list[Span]:
        """Another region may have had the feed fetch time from before this one begins."""
        since_us = self.config.regions[region].since_us
        if since_us is None:
            since_us = self.store.facts.get(("since", region))
        watched = Span(EARLIEST_US if since_us is None else since_us, LATEST_US)
        return intersect(self.store.inputs.coverage(feed), watched)


@contextmanager
def open_view(config: Config, now_us: int, simulated_speed: float | None) -> Iterator[View]:
    """Opened for each request, so a replay that has been run again is seen at once."""
    paths = (Store.path_of(config.data_dir, mode) for mode in ("live", "replay"))
    if not (path := next((path for path in paths if path.exists()), None)):
        raise NotReadyError("there are no results yet")
    with closing(Survey(path)) as survey:
        if not survey.is_ready():
            raise NotReadyError("the store is being set up")
        # The survey closes first: only a connection that may write clears the journal away.
        with Store.existing(config.data_dir) as store, closing(survey), store.transaction(writes=False):
            yield View(config, store, survey, present_us(store, now_us), simulated_speed)
