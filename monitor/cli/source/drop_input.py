"""The files of `source drop`, joined into events with their recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from monitor.cli.printing import note
from monitor.cli.reading import records_of
from monitor.cli.table_flags import TableFlags
from monitor.cli.waveform_files import span_around, traces_in
from monitor.errors import InputError
from monitor.formats.events.sized import SizedEvents, read_sized_events
from monitor.formats.location.picks import read_picks
from monitor.formats.location.stations import read_stations
from monitor.formats.signals.miniseed import Trace
from monitor.records import Picks, Stations
from monitor.records.mechanisms import UNKNOWN_TIME_US
from monitor.science.source.crack import moment_of
from monitor.science.source.method import Quake
from monitor.science.source.recordings import recordings_of

_SUFFIXES = (".csv", ".xml", ".pha", ".txt")
_IDS_LISTED = 10


@dataclass(frozen=True)
class Archive:
    traces: list[Trace]
    picks: Picks
    stations: Stations | None
    quakes: dict[str, Quake]  # without their recordings
    moments_listed: set[str]

    def quake(self, flag: str, name: str) -> Quake:
        """By its id, or by the end of a QuakeML one."""
        ends = [each for each in self.quakes if each.endswith((f"/{name}", f"={name}"))]
        if name not in self.quakes and len(ends) != 1:
            near = get_close_matches(name, self.quakes) or list(self.quakes)[:_IDS_LISTED]
            raise InputError(f"{flag}: there is no event {name!r}; give an id such as {', '.join(near)}")
        return self.quakes.get(name) or self.quakes[ends[0]]

    def recorded(self, quake: Quake) -> Quake:
        picks = self.picks.of_event(quake.id)
        span = span_around(picks.time_us.tolist() or [quake.time_us])
        return replace(quake, recordings=recordings_of(self.traces, span, picks, self.stations))


def read_archive(
    paths: Sequence[Path], picks: Path | None, events: Path | None, stations: Path | None, flags: TableFlags
) -> Archive:
    traces = traces_in(paths)
    picks = picks or _beside(paths, "picks")
    if picks is None:
        raise InputError("there is no picks.csv among the waveforms; name the picks' file with --picks")
    picked = records_of(picks, read_picks, flags, is_main=False)
    events, stations = events or _beside(paths, "events"), stations or _beside(paths, "stations")
    sized = (
        records_of(events, read_sized_events, flags, is_main=False)
        if events
        else SizedEvents(picked.events, {})
    )
    first_us: dict[str, int] = {}
    for pick in sorted(picked.picks, key=lambda pick: pick.time_us):
        first_us.setdefault(pick.event_id, pick.time_us)
    quakes = {name: Quake(name, time_us, has_origin=False) for name, time_us in first_us.items()}
    for event in (*picked.events, *sized.events):
        has_origin = event.time_us != UNKNOWN_TIME_US
        if has_origin or event.id in first_us:
            moment_nm = sized.moment_nm.get(event.id, moment_of(event.magnitude))
            time_us = event.time_us if has_origin else first_us[event.id]
            place = event.latitude, event.longitude, event.depth_km
            quakes[event.id] = Quake(event.id, time_us, moment_nm, *place, has_origin=has_origin)
    listed = records_of(stations, read_stations, flags, is_main=False) if stations else None
    return Archive(traces, picked.picks, listed, quakes, set(sized.moment_nm))


def _beside(paths: Sequence[Path], stem: str) -> Path | None:
    folders = [path if path.is_dir() else path.parent for path in paths]
    found = next((f / (stem + s) for f in folders for s in _SUFFIXES if (f / (stem + s)).is_file()), None)
    if found:
        note(f"took the {stem} from {found}")
    return found
