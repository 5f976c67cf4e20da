"""What the commands that work on picks read: the picks, the stations and the velocity model."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import note
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError, some_of

if TYPE_CHECKING:
    from monitor.records import Catalog, Picks, Stations
    from monitor.records.velocity import VelocityModel
    from monitor.science.location.arrivals import Arrivals


def _ratio(text: str) -> float:
    if not 1.2 <= (value := options.number(text)) <= 5:
        raise InputError(f"{text!r} is not a ratio of P to S speed; give one from 1.2 to 5, such as 1.73")
    return value


PicksFile = Annotated[
    Path, typer.Argument(metavar="PICKS", help="hypoDD .pha, QuakeML, or a table event,station,phase,time.")
]
StationsFile = Annotated[
    Path, options.file_option("StationXML, hypoDD, or a table station,latitude,longitude[,elevation_m].")
]
ModelFile = Annotated[
    Path, options.file_option("Layers top_km,vp_km_s[,vs_km_s], or points depth_km,vp_km_s with gradients.")
]
VpVs = Annotated[
    float | None,
    options.parsed("--vp-vs", _ratio, "RATIO", "For the S speeds. Default: the model's, or 1.732."),
]


@dataclass(frozen=True)
class Inputs:
    events: "Catalog"  # as the file of picks lists them; a table may list none
    picks: "Picks"
    stations: "Stations"
    arrivals: "Arrivals"
    model: "VelocityModel"


def read_inputs(
    picks_file: Path, stations_file: Path, model_file: Path, vp_vs: float | None, tables: TableFlags
) -> Inputs:
    """Says in notes what is left out or assumed."""
    from monitor.cli.reading import records_of
    from monitor.formats.location.picks import read_picks
    from monitor.formats.location.stations import read_stations
    from monitor.science.location.arrivals import arrivals_of

    events, picks = records_of(picks_file, read_picks, tables)
    stations = records_of(stations_file, read_stations, tables, is_main=False)
    model = read_model(model_file, vp_vs, tables)
    others = Counter(phase for phase in picks.phase if phase not in ("P", "S"))
    if others.total() == len(picks):
        found = f", only {_counts(others)}" if others else ""
        raise InputError(f"{picks_file} has no P or S picks{found}; give a file with arrival times")
    if others:
        note(f"{picks_file}: picks of other phases than the first P and S are left out: {_counts(others)}")
    arrivals, unlisted = arrivals_of(picks, stations)
    if not len(arrivals):
        raise InputError(
            f"{stations_file} lists none of the stations of {picks_file} ({some_of(unlisted)}) at the time "
            "of their picks; check the codes, networks and dates"
        )
    if lost := _unlisted_picks(picks, stations, set(unlisted)):
        note(
            f"{stations_file}: picks are left out at stations that it does not list for their time, or lists "
            f"under several networks: {_counts(lost)}"
        )
    if repeats := len(picks) - others.total() - lost.total() - len(arrivals):
        note(f"{picks_file}: later picks of the same wave, event and station are left out: {repeats:,}")
    _note_elevations(stations_file, stations, arrivals)
    return Inputs(events, picks, stations, arrivals, model)


def read_model(path: Path, vp_vs: float | None, tables: TableFlags) -> "VelocityModel":
    from monitor.cli.reading import records_of
    from monitor.formats.location.velocity import read_velocity_model

    return records_of(path, partial(read_velocity_model, vp_vs=vp_vs), tables, is_main=False)


def _counts(counts: Counter[str]) -> str:
    return some_of(f"{name or 'unnamed'} ({count:,})" for name, count in counts.most_common())


def _unlisted_picks(picks: "Picks", stations: "Stations", unlisted: set[str]) -> Counter[str]:
    return Counter(
        name
        for pick in picks
        if (name := f"{pick.network}.{pick.station}".lstrip(".")) in unlisted
        and pick.phase in ("P", "S")
        and not stations.find(pick.network, pick.station, pick.location, pick.channel, pick.time_us)
    )


def _note_elevations(path: Path, stations: "Stations", arrivals: "Arrivals") -> None:
    from math import isnan

    from monitor.science.location.arrivals import site_of

    used = set(arrivals.site)
    unknown = used - {site_of(each) for each in stations if not isnan(each.elevation_m)}
    if unknown == used:
        note(f"{path}: there are no elevations, so the stations are put at depth 0 of the model")
    elif unknown:
        note(f"{path}: stations with no elevation are put at sea level: {some_of(sorted(unknown))}")
