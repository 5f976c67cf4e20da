"""What a slow analysis needs of one event: its picks from the store, and its recordings from a service."""

import hashlib
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from monitor.analyses.region import Region
from monitor.config.stress_drop import StressDropSettings
from monitor.errors import InputError
from monitor.feeds.waveforms import Sensor, WaveformService, sensors_of
from monitor.formats import read_file
from monitor.formats.stations import read_stations
from monitor.records import Event, Picks, Span, Stations
from monitor.science.source.recordings import recordings_of
from monitor.science.source.windows import Recording
from monitor.times import SECOND_US

# Two agencies' origin times of one local event.
_SAME_EVENT_US = 3 * SECOND_US
_YIELD_EVERY_S = 0.1


class EventWaveforms:
    def __init__(self, region: Region, picks_feed: str, settings: StressDropSettings) -> None:
        self._region, self._feed, self._settings = region, picks_feed, settings
        self._stop = threading.Event()
        self._service = WaveformService(settings.url, settings.timeout_us, settings.pause_us, self._stop)
        self._stations: Stations | None = None
        self._problem = self.stations_digest = ""
        if settings.stations:
            try:
                data = read_file(settings.stations)
                self._stations = read_stations(data, str(settings.stations)).records
                self.stations_digest = hashlib.sha256(data).hexdigest()
            except InputError as error:
                self._problem = f"{error}; then reload"

    def require_stations(self) -> None:
        """Not raised at the start, where it would stop the whole region."""
        if self._problem:
            raise InputError(self._problem)

    def picks_of(self, event: Event) -> Picks:
        """By its id, or by its origin time if another feed has the picks."""
        span = Span(event.time_us - _SAME_EVENT_US, event.time_us + _SAME_EVENT_US)
        near = [
            each for each in self._region.store.inputs.documents(self._feed, span) if "picks" in each.body
        ]
        if self._feed == self._region.settings.catalog:
            near = [each for each in near if each.id == event.id]
        near.sort(key=lambda each: (each.id != event.id, abs(each.time_us - event.time_us)))
        return Picks.from_documents(near[:1])

    def sensors(self, picks: Picks) -> list[Sensor]:
        """The nearest stations, to judge by their picks."""
        return sensors_of(picks, self._settings.channels, self._stations)[: self._settings.most_stations]

    def fetch(
        self, sensors: Sequence[Sensor], span: Span, picks: Picks, now_us: int
    ) -> Generator[int, None, tuple[list[Recording], bool]]:
        """Returns the recordings, and whether every sensor had data.

        It yields while it waits, and closing it breaks off the request: that is how an analysis is stopped.
        """
        self._stop.clear()
        with ThreadPoolExecutor(1, "waveforms") as worker:
            try:
                future = worker.submit(self._service.fetch, sensors, span, now_us)
                while not wait([future], _YIELD_EVERY_S).done:
                    yield now_us
            finally:
                self._stop.set()
        fetched = future.result()
        recordings = recordings_of(fetched.traces, span, picks, self._stations)
        # Picked stations that were not asked for are not missing.
        return [each for each in recordings if each.pieces], fetched.is_whole
