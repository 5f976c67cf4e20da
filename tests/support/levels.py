"""Spectral levels of simulated and real events, and their errors against the truth."""

import csv
from dataclasses import replace
from math import nan
from pathlib import Path

import numpy as np

from monitor.formats.location.picks import read_picks
from monitor.formats.signals.miniseed import read_miniseed
from monitor.records import Event, Station, Stations
from monitor.records.radiation import RayReadings
from monitor.records.velocity import VelocityModel
from monitor.science.focal.level_windows import span_of
from monitor.science.focal.levels import Levels, with_levels
from monitor.science.focal.radiation import radiation
from monitor.science.focal.rays import RaySource, readings_of
from monitor.science.location.arrivals import arrivals_of
from monitor.science.source.crack import magnitude_of, moment_of
from monitor.science.source.drop import compare
from monitor.science.source.method import Method, Quake
from monitor.science.source.recordings import recordings_of
from monitor.science.stressfield.geometry import kagan_angle, ptb_axes
from monitor.times import parse_time
from tests.support.waveforms import encode

# Ours, and rough: slow near the surface, and 5.2 km/s at the repeating events.
PARKFIELD = VelocityModel.from_points([-1, 0, 1, 3, 6, 12], [3.0, 3.6, 4.5, 5.2, 5.9, 6.2])


def measure(truth, event_id, traces=None, **changes) -> Levels:
    """At the true hypocentre. `changes` are to the event."""
    (event,) = truth.events[truth.events.id == event_id]
    event, picks = event._replace(**changes), truth.picks.of_event(event_id)
    readings = readings_of(arrivals_of(picks, truth.stations)[0], RaySource(*event[1:4]), truth.model)
    traces = truth.traces(event_id) if traces is None else traces
    recordings = recordings_of(traces, span_of(event, picks), picks, truth.stations)
    return with_levels(readings, event, recordings, truth.stations, truth.model)


def level_errors(levels: Levels, truth, event_id):
    """Rows of log10(measured/true) and its stated error, away from the nodes."""
    (source,) = truth.mechanisms[truth.mechanisms.id == event_id]
    rows = []
    for each in levels.measured:
        pattern = radiation(*source[:3], each.azimuth, each.takeoff_deg)
        if (size := abs(pattern.p if each.wave == "P" else pattern.sh).item()) > 0.3:
            rows.append((np.log10(each.fit.level / size / moment_of(source.magnitude)), each.fit.log10_sd))
    return np.reshape(rows, (-1, 2))


def with_eight_polarities(rng, truth, model=None) -> list[RayReadings]:
    """Each event that has as many, with a random eight kept, and a hypocentre as wrong as a good location."""
    events, believed = [], replace(truth, model=model or truth.model)
    for event in truth.events:
        north, east, down = rng.normal(0, (0.002, 0.002, 0.4))
        place = {"latitude": event.latitude + north, "longitude": event.longitude + east}
        traces = truth.traces(event.id)
        readings = measure(believed, event.id, traces, **place, depth_km=event.depth_km + down).readings
        if len(read := np.flatnonzero(readings.polarity)) >= 8:
            readings.polarity[rng.permutation(read)[8:]] = 0
            events.append(readings)
    return events


def without_levels(readings: RayReadings) -> RayReadings:
    return replace(readings, p_level_nm=readings.p_level_nm * nan, sh_level_nm=readings.sh_level_nm * nan)


def errors_of(solutions, truth):
    """Rows of the Kagan angle, the error in Mw, and whether each is within its 95% limit."""
    sources, rows = {each.id: each for each in truth.mechanisms}, []
    for each in solutions:
        source, moment = sources[each.event_id], each.moment
        angle = float(kagan_angle(ptb_axes(*each.plane), ptb_axes(*source[:3])))
        is_held = bool(moment) and moment.mw_lower <= source.magnitude <= moment.mw_upper
        rows.append(
            (angle, moment.mw - source.magnitude if moment else nan, angle <= each.within_95_deg, is_held)
        )
    return np.array(rows)


def mainshock_drop(truth, small_id="2", wave="P", draws=200):
    """What `source drop` finds, by way of miniSEED: the comparison, and the stress drop with its limits."""
    quakes = []
    for event in truth.events[np.isin(truth.events.id, ["1", small_id])]:
        traces = truth.traces(event.id)
        data = b"".join(encode(*each[:2], each.interval_us / 1e6, each.counts) for each in traces)
        picks = truth.picks.of_event(event.id)
        recordings = recordings_of(read_miniseed(data, "a").traces, traces[0].span, picks, truth.stations)
        quakes.append(Quake(event.id, event.time_us, moment_of(event.magnitude), *event[1:4], recordings))
    found = compare(*quakes, Method(wave, draws=draws))
    return found, [each.stress_drop_mpa for each in found.cracks("sato-hirasawa")]


def parkfield_mw(levels: Levels) -> float:
    """From the geometric mean, as in a mechanism's fit, for the San Andreas fault's slip, off its nodes."""
    found, *rays = np.transpose(
        [(each.fit.level, each.azimuth, each.takeoff_deg) for each in levels.measured]
    )
    pattern = np.abs(radiation(140, 90, 180, *rays).p)
    return magnitude_of(10 ** np.mean(np.log10(found / pattern)[pattern > 0.2]))


def parkfield_levels(folder: Path, event_id: str) -> Levels:
    """Only the vertical's direction is listed, so there are P levels alone."""
    with (folder / "events.csv").open() as lines:
        (row,) = (each for each in csv.DictReader(lines) if each["event"] == event_id)
    numbers = (float(row[name] or nan) for name in ("lat", "lon", "depth_km", "mag"))
    event = Event(parse_time(row["listed_time"]), *numbers, event_id)
    with (folder / "stations.csv").open() as lines:
        stations = Stations.from_rows(
            Station(
                each["station"],
                *(float(each[name]) for name in ("lat", "lon", "elevation_m", "dp1_depth_m")),
                network="BP",
                channel="DP1",
                dip=float(each["dp1_dip"]),
            )
            for each in csv.DictReader(lines)
        )
    picks = read_picks((folder / "picks.csv").read_bytes(), "picks.csv").records.picks.of_event(event_id)
    traces = read_miniseed((folder / f"{event_id}.mseed").read_bytes(), event_id).traces
    recordings = recordings_of(traces, span_of(event, picks), picks, stations)
    return with_levels(RayReadings.from_rows([]), event, recordings, stations, PARKFIELD)
