"""Where `relocate` starts: which events, at which hypocentres, with which picks."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from math import isfinite, isnan
from pathlib import Path

import numpy as np

from monitor.cli.location.inputs import read_inputs, read_model
from monitor.cli.printing import note, progress
from monitor.cli.reading import catalog_of, records_of
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError, some_of
from monitor.formats import read_file, read_stations
from monitor.formats.documents import root_name
from monitor.formats.events import hypodd as hypodd_events
from monitor.formats.reading import counted, quoted
from monitor.formats.single import START_CHARACTERS, single_text
from monitor.formats.writing import CATALOG_HEADER
from monitor.records import Catalog, Event, Picks, Stations
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals
from monitor.times import SECOND_US

_MOST_REVISION_US = 60 * SECOND_US
_QUAKEML_PICK = re.compile(r"<(?:[\w.-]+:)?pick[\s>]")


@dataclass(frozen=True)
class Start:
    source: Path  # of the events
    events: Catalog
    listed: Catalog  # as the file of picks has them
    picks: Picks
    arrivals: Arrivals
    stations: Stations
    model: VelocityModel
    dropped: dict[str, str]  # the reasons, by id


def read_start(
    picks_file: Path | None,
    events_file: Path | None,
    stations_file: Path,
    model_file: Path,
    vp_vs: float | None,
    flags: TableFlags,
    has_times: bool,
) -> Start:
    if picks_file and not events_file and _is_event_list(picks_file, flags):
        picks_file, events_file = None, picks_file
    if picks_file:
        given = read_inputs(picks_file, stations_file, model_file, vp_vs, flags)
        read = given.events, given.events, given.picks, given.arrivals, given.stations, given.model
        start = Start(picks_file, *read, dropped={})
        return _located(_chosen(start, events_file, flags) if events_file else start)
    if not events_file:
        raise InputError("give a file of picks, or --events with --ct or --cc")
    if not has_times:
        raise InputError(
            f"{events_file} gives only the events; write `relocate PICKS --events {events_file}`, "
            "or add --ct or --cc"
        )
    events = catalog_of(events_file, flags)
    stations = records_of(stations_file, read_stations, flags, is_main=False)
    unpicked = Catalog.from_events([]), Picks.from_rows([]), Arrivals.from_rows([])
    return Start(events_file, events, *unpicked, stations, read_model(model_file, vp_vs, flags), {})


def sample(names: Iterable[str]) -> str:
    """Enough to show how they are spelt."""
    return ", ".join(map(quoted, islice(dict.fromkeys(names), 2))) or "none"


def _is_event_list(path: Path, flags: TableFlags) -> bool:
    """Whether it holds hypocentres and no picks, as event.sel and the output of `locate` do."""
    if not path.is_file():  # a pipe can be read only once
        return False
    options = flags.options_for(path)
    text = single_text(read_file(path), str(path), options)
    start = text[:START_CHARACTERS]
    if root_name(text) == "quakeml":
        return not _QUAKEML_PICK.search(text)
    if hypodd_events.recognises(start):
        return True
    titles = set(re.split(r"[,;\t]", start.partition("\n")[0].strip()))
    return titles.issuperset(CATALOG_HEADER[:6]) and titles.isdisjoint(("station", "phase"))


def _chosen(start: Start, path: Path, flags: TableFlags) -> Start:
    """The events of another catalog, in place of those listed with the picks."""
    events = catalog_of(path, flags, is_main=False)
    picked = dict.fromkeys([*start.listed.id, *start.picks.event_id])
    if picked.keys().isdisjoint(events.id):
        raise InputError(
            f"{path} has none of the ids of {start.source}: it has {sample(events.id)} "
            f"where that has {sample(picked)}; give each event the same id in both"
        )
    _refuse_other_events(events, path, start)
    sizes = dict(zip(start.listed.id, start.listed.magnitude, strict=True))
    magnitude = [sizes.get(each.id, np.nan) if isnan(each.magnitude) else each.magnitude for each in events]
    chosen = set(events.id)
    dropped = {name: f"not in {path}" for name in picked if name not in chosen}
    return replace(start, source=path, events=replace(events, magnitude=np.array(magnitude)), dropped=dropped)


def _refuse_other_events(events: Catalog, path: Path, start: Start) -> None:
    """Two files that each number their events from 1 share ids, but not events."""
    order = np.argsort(-start.arrivals.time_us)
    times_us = zip(start.arrivals.event_id[order], start.arrivals.time_us[order].tolist(), strict=True)
    first_us = dict(times_us) | dict(zip(start.listed.id, start.listed.time_us.tolist(), strict=True))
    far = [
        each.id
        for each in events
        if abs(first_us.get(each.id, each.time_us) - each.time_us) > _MOST_REVISION_US
    ]
    if far:
        raise InputError(
            f"{path} and {start.source} put events of the same id over a minute apart ({some_of(far)}); "
            "check that the ids mean the same events, and --timezone"
        )


def _located(start: Start) -> Start:
    """With a hypocentre for each picked event that lacks one."""
    events = {each.id: each for each in start.events}
    settled = {each.id for each in events.values() if isfinite(sum(each[1:4]))} | start.dropped.keys()
    if not (wanted := [name for name in dict.fromkeys(start.picks.event_id) if name not in settled]):
        return start
    from monitor.science.location.corrections import locate_all

    note(
        f"{start.source}: locating {counted(len(wanted), 'event')} with no hypocentre first, as `locate` does"
    )
    is_wanted = np.array([name not in settled for name in start.arrivals.event_id], bool)
    with progress("locating"):
        located = locate_all(start.arrivals[is_wanted], start.model)
    dropped = dict(start.dropped)
    for name in wanted:
        listed = events.pop(name, Event(0, id=name))
        if found := located.hypocentres.get(name):
            events[name] = Event(found.time_us, found.latitude, found.longitude, found.depth_km, *listed[4:])
        else:
            reason = located.not_located.get(name, "no P or S picks at listed stations")
            dropped[name] = f"not located: {reason}"
    return replace(start, events=Catalog.from_events(events.values()), dropped=dropped)
