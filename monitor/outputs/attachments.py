"""The plot that goes with a message."""

import logging
import re
import tempfile
import threading
from pathlib import Path
from typing import NamedTuple

from monitor.config import Config
from monitor.records import Span
from monitor.store import Store
from monitor.times import DAY_US, to_datetime

log = logging.getLogger(__name__)

_SHOWN_US = 14 * DAY_US
_LONGEST_NAME = 40


class Attachment(NamedTuple):
    name: str
    png: bytes


class Plots:
    """Draws one at a time, as Matplotlib's style is global, and keeps the last for the next channel."""

    def __init__(self, config: Config, store: Store) -> None:
        self._config, self._store = config, store
        self._lock = threading.Lock()
        self._last: dict[tuple[str, int], Attachment] = {}

    def of(self, region: str, time_us: int) -> Attachment | None:
        """The days up to this time, or None if they cannot be drawn."""
        with self._lock:
            if (region, time_us) not in self._last:
                try:
                    self._last = {(region, time_us): self._draw(region, time_us)}
                except Exception as error:
                    log.warning("the message goes without its plot of %s: %r", region, error)
            return self._last.get((region, time_us))

    def _draw(self, region: str, time_us: int) -> Attachment:
        from monitor.outputs.plots.region import plot_region

        # Letters and digits only: the name becomes part of a header, and then of a path.
        stem = re.sub(r"\W+", "-", region)[:_LONGEST_NAME].strip("-") or "region"
        span = Span(time_us - _SHOWN_US, time_us + 1)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "plot.png")
            plot_region(path, self._store, region, self._config.regions[region], span)
            return Attachment(f"{stem}-{to_datetime(time_us):%Y%m%dT%H%MZ}.png", path.read_bytes())


def sample_plot() -> Attachment:
    """Empty panels, to try whether a channel takes a picture."""
    from monitor.outputs.plots import figures

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "test.png")
        with figures.panels(path, "A test: an alert has its region's plot here", 1):
            pass
        return Attachment(path.name, path.read_bytes())
