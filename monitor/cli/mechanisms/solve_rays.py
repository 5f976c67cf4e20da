"""The rays of `mechanisms solve`, traced from the hypocentres to the stations."""

from collections import defaultdict
from dataclasses import replace
from math import isnan
from typing import TYPE_CHECKING

import numpy as np

from monitor.cli.location.inputs import read_model
from monitor.cli.printing import note, progress
from monitor.cli.reading import records_of
from monitor.errors import InputError, some_of
from monitor.formats.focal.first_motions import FirstMotions, has_amplitude, on_rays
from monitor.formats.location.stations import read_stations
from monitor.records import UNKNOWN_TIME_US, Picks, Stations
from monitor.records.radiation import RayReading, RayReadings
from monitor.science.focal.rays import RaySource, readings_of
from monitor.science.location.arrivals import arrivals_of, site_of
from monitor.times import EARLIEST_US, LATEST_US

if TYPE_CHECKING:
    from monitor.cli.mechanisms.solve import Sources

_FARTHEST_LIKELY_KM = 300.0  # of an event's nearest station


def traced(motions: FirstMotions, sources: "Sources") -> tuple[RayReadings, dict[str, str]]:
    """The readings, and why an event has none."""
    stations = _stations(motions.picks, sources)
    models = [read_model(path, sources.vp_vs, sources) for path in sources.model or ()]
    places = _hypocentres(motions, sources)
    rows_of = defaultdict(list)
    for row, name in enumerate(motions.picks.event_id):
        rows_of[name].append(row)
    reasons = {name: "it has no hypocentre with a depth" for name in rows_of if name not in places}
    found: list[RayReading] = []
    unlisted: set[str] = set()
    with progress("tracing rays") as show:
        for done, name in enumerate(placed := [name for name in rows_of if name in places]):
            show(name, done / len(placed))
            picks, given = motions.picks[np.array(rows_of[name])], motions.readings[np.array(rows_of[name])]
            arrivals, missing = arrivals_of(picks, stations)
            unlisted.update(missing)
            if arrivals.is_s.all():
                reasons[name] = "it has no P pick at a listed station"
                continue
            rays = readings_of(arrivals, places[name], models)
            found += [*rays, *_amplitudes_on(rays, picks, given, stations)]
    readings = RayReadings.from_rows(found)
    _check_stations(readings, sorted(unlisted), sources)
    if sources.waveforms:
        from monitor.cli.mechanisms.solve_levels import with_measured_levels

        readings = with_measured_levels(readings, motions, sources.waveforms, stations, models[0])
    return readings, reasons


def _stations(picks: Picks, sources: "Sources") -> Stations:
    assert sources.stations is not None
    stations = records_of(sources.stations, read_stations, sources, is_main=False)
    if not (picks.time_us == UNKNOWN_TIME_US).any() or (stations.start_us == EARLIEST_US).all():
        return stations
    note(f"{sources.stations}: as events have no time, each station is put where it stood last")
    latest_first = stations[np.argsort(-stations.start_us, kind="stable")]
    always = np.ones(len(stations), dtype=np.int64)
    return replace(latest_first, start_us=EARLIEST_US * always, end_us=LATEST_US * always)


def _hypocentres(motions: FirstMotions, sources: "Sources") -> dict[str, RaySource]:
    places = {
        name: RaySource(event.latitude, event.longitude, event.depth_km, *errors_km)
        for name, (event, *errors_km) in motions.origins.items()
        if not isnan(event.latitude + event.longitude + event.depth_km)
    }
    if not places:
        raise InputError(
            f"{sources.events or sources.file} gives no event a latitude, longitude and depth; "
            "run `locate`, and name its output with --events"
        )
    return places


def _amplitudes_on(rays: RayReadings, picks: Picks, given: RayReadings, stations: Stations) -> RayReadings:
    """The amplitudes that the files give, each on the ray to its station."""
    row_of = {site: row for row, site in enumerate(rays.site)}
    picks, given = picks[has_amplitude(given)], given[has_amplitude(given)]
    listed = (stations.find(p.network, p.station, p.location, p.channel, p.time_us) for p in picks)
    rows = np.array([row_of.get(site_of(each), -1) if each else -1 for each in listed], dtype=int)
    return on_rays(given[rows >= 0], rays[rows[rows >= 0]])


def _check_stations(readings: RayReadings, unlisted: list[str], sources: "Sources") -> None:
    if unlisted and not len(readings):
        raise InputError(
            f"{sources.stations} lists none of the stations of {sources.file} ({some_of(unlisted)}) "
            "at the time of their picks; check the codes, networks and dates"
        )
    if unlisted:
        note(
            f"{sources.stations}: readings are left out at stations that it does not list for their time, "
            f"or lists under several networks: {some_of(unlisted)}"
        )
    if remote := sorted(
        set(readings.event_id) - set(readings.event_id[readings.distance_km < _FARTHEST_LIKELY_KM])
    ):
        note(
            f"no station is within {_FARTHEST_LIKELY_KM:g} km of {some_of(remote)}, "
            "too far for a flat model; check the signs of the latitudes and longitudes"
        )
