"""Where a `gnss` feed's files are: on disk or on the web. One that fails keeps its last good reading."""

import operator
import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

import httpx

from monitor.errors import InputError
from monitor.feeds.addresses import shown, without_secrets
from monitor.feeds.base import FeedError
from monitor.feeds.folders import list_files
from monitor.feeds.gnss.file import GnssFile
from monitor.feeds.gnss.settings import STATION_MARK, GnssSettings
from monitor.feeds.http import Conditions, HttpClient, conditions_from, status_error, wait
from monitor.feeds.watched import Stamp
from monitor.formats import read_file
from monitor.formats.slip.gnss import joined
from monitor.records import StationDays

_SUFFIXES = (".tenv", ".tenv3", ".csv", ".tsv", ".txt", ".dat", ".gz", ".zip")
# Then the server is down, and asking for each station would take hours.
_MOST_FAILURES_IN_A_ROW = 5


class Source(ABC):
    def __init__(self, settings: GnssSettings, stop: threading.Event) -> None:
        self._settings, self._stop = settings, stop
        self._files: dict[str, GnssFile] = {}
        self._problems: list[str] = []
        self._joined_parts: list[list[StationDays]] = []
        self._joined: list[StationDays] = []

    @abstractmethod
    def refresh(self, names: Sequence[str]) -> None:
        """Read what has changed. `names` are the stations that are known to be wanted."""

    @property
    def stations(self) -> list[StationDays]:
        parts = [file.stations for _, file in sorted(self._files.items())]
        # A file for each day makes thousands, of which only the last are new.
        count = len(self._joined_parts)
        if count > len(parts) or any(map(operator.is_not, self._joined_parts, parts)):
            count, self._joined = 0, []
        self._joined = joined([*self._joined, *(station for part in parts[count:] for station in part)])
        self._joined_parts = parts
        return self._joined

    @property
    def problems(self) -> list[str]:
        return [*self._problems, *(file.problem for file in self._files.values() if file.problem)]

    @property
    def is_down(self) -> bool:
        return all(file.problem for file in self._files.values())

    @property
    def notes(self) -> list[str]:
        return [note for file in self._files.values() for note in file.notes]


class DiskSource(Source):
    def __init__(self, paths: Sequence[Path], settings: GnssSettings, stop: threading.Event) -> None:
        super().__init__(settings, stop)
        self._paths = paths
        self._stamps: dict[str, Stamp] = {}

    def refresh(self, names: Sequence[str]) -> None:
        stamps: dict[str, Stamp] = {}
        self._problems = []
        for path in self._paths:
            try:
                stamps |= list_files(path, _SUFFIXES)
            except FeedError as error:
                self._problems.append(str(error))
        stamps.pop(str(self._settings.stations), None)
        for name in self._files.keys() - stamps.keys():
            self._files[name].problem = f"{name} is gone"
            self._stamps.pop(name, None)
        for name, stamp in stamps.items():
            if stamp != self._stamps.get(name):
                wait(self._stop, 0)
                self._read(self._files.setdefault(name, GnssFile(name, self._settings)), stamp)

    def _read(self, file: GnssFile, stamp: Stamp) -> None:
        is_settled = stamp.is_settled()
        try:
            data = read_file(Path(file.name))
            if file.stations and stamp.may_be_in_mid_line(data):
                whole_bytes = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1 or len(data)
                data, is_settled = data[:whole_bytes], is_settled and whole_bytes == len(data)
            file.take(data)
            file.problem = None
        except InputError as error:
            file.problem = str(error)
        if is_settled:
            self._stamps[file.name] = stamp


class WebSource(Source):
    def __init__(self, pattern: str, settings: GnssSettings, stop: threading.Event) -> None:
        super().__init__(settings, stop)
        self._pattern, self._client = pattern, HttpClient(settings, stop)
        self._conditions: dict[str, Conditions] = {}
        self._failures: dict[str, int] = {}

    def refresh(self, names: Sequence[str]) -> None:
        failures_in_a_row, failure = 0, None
        wanted = names if STATION_MARK in self._pattern else [""]
        self._files = {name: self._files[name] for name in wanted if name in self._files}
        # Those that failed go last, so that they never keep the others from being asked for.
        for name in sorted(wanted, key=lambda name: self._failures.get(name, 0)):
            url = httpx.URL(self._pattern.replace(STATION_MARK, quote(name, safe="")))
            file = self._files.setdefault(name, GnssFile(shown(url), self._settings, name or None))
            if failures_in_a_row == _MOST_FAILURES_IN_A_ROW:
                file.problem = f"{file.name} was not asked for, after {failure}"
                continue
            try:
                file.problem = self._fetch(name, url, file)
                failures_in_a_row = self._failures[name] = 0
            except FeedError as error:
                self._failures[name] = self._failures.get(name, 0) + 1
                if error.retry_after_s:
                    raise
                file.problem = failure = str(error)
                failures_in_a_row += 1

    def _fetch(self, name: str, url: httpx.URL, file: GnssFile) -> str | None:
        """What is wrong with this one file, if anything."""
        conditions = self._conditions.pop(name, {}) if file.stations else {}
        reply = self._client.get(url, conditions)
        if reply.status == 304 and conditions:
            self._conditions[name] = conditions
            return None
        if reply.status != 200:
            return str(status_error(reply))
        try:
            file.take(reply.body)
        except InputError as error:
            return without_secrets(str(error), url)
        self._conditions[name] = conditions_from(reply)
        return None
