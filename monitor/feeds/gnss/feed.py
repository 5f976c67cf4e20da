"""The `gnss` feed: daily positions or tilt of a network, with finals replacing rapids."""

import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

from monitor.errors import InputError
from monitor.feeds.base import Batch, Cursor, Feed, FeedError, Scope
from monitor.feeds.gnss.days import changes, continued, covered
from monitor.feeds.gnss.settings import GnssSettings
from monitor.feeds.gnss.sources import DiskSource, Source, WebSource
from monitor.feeds.http import wait
from monitor.feeds.watched import WatchedFile
from monitor.formats import TableOptions
from monitor.formats.slip.gnss import placed, read_sites
from monitor.records import Site, Span, StationDays, intersect
from monitor.records.geodesy_documents import to_documents
from monitor.times import DAY_US, LATEST_US

_PIECE_US = 100 * DAY_US
_STALE_AFTER_US = 3 * DAY_US
_SILENT_AFTER_US = 3 * DAY_US
_MOST_PROBLEMS_NOTED, _MOST_NAMES_NOTED = 5, 20


class GnssFeed(Feed[GnssSettings]):
    settings_type = GnssSettings
    document_kind = "station days"

    def __init__(self, settings: GnssSettings, scope: Scope, stop: threading.Event) -> None:
        super().__init__(settings, scope, stop)
        self._finals = self._source(settings.path, settings.url)
        self._rapids = self._source(settings.rapid_path, settings.rapid_url)
        self._table = WatchedFile(settings.stations, stop) if settings.stations else None
        self._table_digest = ""
        self._sites: dict[str, Site] = {}
        self._delivered: dict[tuple[str, bool], StationDays] = {}

    def _source(self, paths: Sequence[Path], url: str | None) -> Source:
        return (
            WebSource(url, self.settings, self.stop) if url else DiskSource(paths, self.settings, self.stop)
        )

    def stale_after_us(self, cursor: Cursor) -> int:
        settings = self.settings
        return settings.stale_after_us or settings.delay_us + max(_STALE_AFTER_US, 3 * settings.every_us)

    def poll(self, cursor: Cursor, now_us: int) -> Iterator[Batch]:
        self._read_table()
        for source in (self._finals, self._rapids):
            source.refresh(self.settings.only or list(self._sites))
        problems = [*self._finals.problems, *self._rapids.problems]
        notes: list[str] = []
        finals = self._wanted(self._finals)
        # Without its finals, a station's rapids would overwrite them in the store.
        had_finals = set(cursor.get("finals", ()) if self._finals.problems else ())
        stations = self._usable(self._best(finals, had_finals, notes), now_us, notes)
        last_us = {name: int(station.day_us[-1]) for (name, _), station in stations.items()}
        known_us = cursor.get("last_us", {}) if problems else {}
        unread_us = {name: day_us for name, day_us in known_us.items() if name not in last_us}
        cursor = {"finals": sorted({name for name, _ in finals} | had_finals), "last_us": last_us | unread_us}
        if stations:
            covers = covered(list(stations.values()), self.settings.min_share, unread_us.values())
            yield from self._news(stations, covers, cursor, is_whole=not self._delivered and not problems)
            self._delivered |= stations
        elif not notes:
            notes.append("No station has a finished day in the regions' time yet.")
        notes += self._silent(list(stations.values()))
        notes += problems[:_MOST_PROBLEMS_NOTED]
        if len(problems) > _MOST_PROBLEMS_NOTED:
            notes.append(f"{len(problems) - _MOST_PROBLEMS_NOTED} more files cannot be read.")
        yield Batch(cursor, notes=tuple(dict.fromkeys([*notes, *self._finals.notes, *self._rapids.notes])))
        if self._finals.is_down and self._rapids.is_down:
            raise FeedError(problems[0] if problems else "`stations` lists no station; add some")

    def _read_table(self) -> None:
        if self._table is None:
            return
        try:
            if (content := self._table.read()).digest != self._table_digest:
                options = TableOptions(encoding=self.settings.encoding)
                self._sites = read_sites(content.data, self._table.name, options).records
                self._table_digest = content.digest
        except (InputError, FeedError) as error:
            raise FeedError(str(error).replace("check `path`", "check `stations`")) from None

    def _wanted(self, source: Source) -> dict[tuple[str, bool], StationDays]:
        only = {name.upper() for name in self.settings.only}
        stations = (station for station in source.stations if not only or station.name.upper() in only)
        return {(station.name.upper(), station.is_tilt): station for station in stations}

    def _best(
        self, finals: dict[tuple[str, bool], StationDays], had_finals: set[str], notes: list[str]
    ) -> list[StationDays]:
        best, untied = dict(finals), []
        for key, rapid in self._wanted(self._rapids).items():
            if key not in finals:
                best |= {} if key[0] in had_finals else {key: rapid}
            elif both := continued(finals[key], rapid):
                best[key] = both
            else:
                untied.append(rapid.name)
        if untied:
            notes.append(
                f"Rapids left out, being far from the finals with no day in common: {_listed(untied)}."
            )
        return placed(best.values(), self._sites)

    def _usable(
        self, stations: list[StationDays], now_us: int, notes: list[str]
    ) -> dict[tuple[str, bool], StationDays]:
        if unplaced := [station.name for station in stations if station.site is None]:
            problem = (
                f"No position for {_listed(unplaced)}; name a table station,latitude,longitude in `stations`."
            )
            if len(unplaced) == len(stations):
                raise FeedError(problem)
            notes.append(problem)
        # A day's position is a mean over the day, so it cannot be known before the day has ended.
        days = (self.scope.since_us, now_us - DAY_US + 1)
        cut = (station[slice(*station.day_us.searchsorted(days))] for station in stations if station.site)
        return {(station.name.upper(), station.is_tilt): station for station in cut if len(station)}

    def _news(
        self,
        stations: dict[tuple[str, bool], StationDays],
        covers: list[Span],
        cursor: Cursor,
        is_whole: bool,
    ) -> Iterator[Batch]:
        """`is_whole`: from their first day on, these are all that the store should hold."""
        news = [changes(self._delivered.get(key), station) for key, station in stations.items()]
        news = [station for station in news if len(station)]
        if not news:
            return
        end_us = max(int(station.day_us[-1]) for station in news) + DAY_US
        for start_us in range(min(int(station.day_us[0]) for station in news), end_us, _PIECE_US):
            wait(self.stop, 0)
            days = (start_us, start_us + _PIECE_US)
            documents = [
                document
                for station in news
                for document in to_documents(station[slice(*station.day_us.searchsorted(days))])
            ]
            span = Span(start_us + 1, days[1] + 1 if days[1] < end_us else LATEST_US)
            yield Batch(
                cursor, None, span if is_whole else None, tuple(intersect(covers, span)), None, documents
            )

    def _silent(self, stations: list[StationDays]) -> list[str]:
        newest_us = max((station.day_us[-1] for station in stations), default=0)
        heard = {each.name.upper() for each in stations if each.day_us[-1] > newest_us - _SILENT_AFTER_US}
        expected = {name.upper() for name in (*self.settings.only, *(each.name for each in stations))}
        if silent := sorted(expected - heard):
            return [f"{len(silent)} of {len(expected)} stations lack the newest 3 days: {_listed(silent)}."]
        return []


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_NAMES_NOTED]) + (", ..." if len(names) > _MOST_NAMES_NOTED else "")
