"""One event's recordings from a service, fetched so that the daemon can stop meanwhile."""

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from monitor.analyses.named_file import NamedFile
from monitor.config.waveforms import WaveformSettings
from monitor.feeds.channels.waveforms import Sensor, WaveformService, sensors_of
from monitor.records import Picks, Span, Stations
from monitor.science.source.recordings import recordings_of
from monitor.science.source.windows import Recording

NO_WAVEFORMS = "the service has no waveforms of it; if that lasts, check `url`"
_YIELD_EVERY_S = 0.1


class EventWaveforms:
    def __init__(self, settings: WaveformSettings, stations: NamedFile[Stations]) -> None:
        self._settings, self._stations, self._stop = settings, stations.records, threading.Event()
        self._service = WaveformService(settings.url, settings.timeout_us, settings.pause_us, self._stop)

    def sensors(self, picks: Picks) -> list[Sensor]:
        """The nearest stations, to judge by their picks."""
        return sensors_of(picks, self._settings.channels, self._stations)[: self._settings.most_stations]

    def picks_at(self, sensors: Sequence[Sensor], picks: Picks) -> Picks:
        """The P and S picks of these sensors' stations."""
        names = {each.station for each in sensors} | {each.network + each.station for each in sensors}
        return picks[np.isin(picks.station, list(names)) & np.isin(picks.phase, ["P", "S"])]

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
