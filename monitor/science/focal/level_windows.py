"""Which sensors recorded an event, and when its P and SH windows fall at each."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.records import Event, Picks, Span, Stations
from monitor.records.ellipsoid import offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.focal.sensors import Channel
from monitor.science.location.arrivals import sensor_depth_km, site_of
from monitor.science.location.rays import trace
from monitor.science.source.crack import Rock, moment_of, usual_corner_hz
from monitor.science.source.windows import Recording, UnusableError
from monitor.times import SECOND_US

WAVES = ("P", "SH")
_PAPER_WINDOW_S = {"P": 1.28, "SH": 2.56}
_SHORTEST_S, _LONGEST_S = 0.25, 30.0
_USUAL_CORNER_CYCLES = 8
# The share of a window that comes before its onset: just past the taper, or mid-way if the time is a guess.
_LEAD_PICKED, _LEAD_PREDICTED = 0.3, 0.45
# The share of S minus P that a P window may fill.
_ROOM_PICKED, _ROOM_PREDICTED = 0.95, 0.85
_MOST_VP_VS = 2.0


class Site(NamedTuple):
    name: str
    distance_km: float
    azimuth: float
    sensors: list[list[Channel]]  # the channels of each, the best sensor first
    p_us: float
    s_us: float
    has_p_pick: bool
    has_s_pick: bool


def span_of(event: Event, picks: Picks) -> Span:
    """The time that holds the windows of signal and noise at the stations of these picks."""
    window_us = round(_full_window_s(event, "SH") * SECOND_US)
    travel_us = (picks.time_us - event.time_us) * np.where(picks.phase == "P", _MOST_VP_VS, 1)
    return Span(event.time_us - 2 * window_us, event.time_us + round(travel_us.max(initial=0)) + window_us)


def sites_of(
    event: Event, recordings: Sequence[Recording], stations: Stations, model: VelocityModel
) -> tuple[list[Site], dict[str, str]]:
    """The stations that can be measured, and the reason for each of the others."""
    sensors: dict[str, dict[str, list[Channel]]] = defaultdict(lambda: defaultdict(list))
    reasons = {}
    for recording in recordings:
        network, station, location, code = recording.channel.split(".")
        listed = stations.find(network, station, location, code, event.time_us)
        if listed is None:
            reasons[recording.station.lstrip(".")] = "the station is not listed for that time"
        elif not np.isfinite([event.latitude, event.longitude, event.depth_km]).all():
            reasons[site_of(listed)] = "the event has no hypocentre"
        elif not recording.pieces:
            reasons[site_of(listed)] = "no data"
        else:
            sensors[site_of(listed)][recording.channel[:-1]].append(Channel(recording, listed))
    sites = [_site(name, sorted(own.values(), key=_rank), event, model) for name, own in sensors.items()]
    return sites, {name: reason for name, reason in reasons.items() if name not in sensors}


def _rank(sensor: list[Channel]) -> tuple[bool, bool, float]:
    """Seismometers before accelerometers, which hear less; then a known response, and a high rate."""
    first = sensor[0]
    return first.instrument not in "HP", not first.has_response, first.recording.pieces[0].interval_us


def _site(name: str, sensors: list[list[Channel]], event: Event, model: VelocityModel) -> Site:
    """A missing onset follows from the other one if there is one, which takes out most of a delay."""
    place, recording = sensors[0][0].listed, sensors[0][0].recording
    east_km, north_km = offset_km(event.latitude, event.longitude, place.latitude, place.longitude)
    distance_km, azimuth = float(np.hypot(east_km, north_km)), np.degrees(np.arctan2(east_km, north_km)) % 360
    rays = trace(model, [False, True], distance_km, event.depth_km, sensor_depth_km(place))
    p_travel_us, s_travel_us = rays.time_s * SECOND_US
    p_us, s_us = recording.p_us, recording.s_us
    if p_us is not None and s_us is not None and s_us <= p_us:
        s_us = None
    has_picks = p_us is not None, s_us is not None
    if p_us is None:
        p_us = event.time_us + p_travel_us if s_us is None else s_us - (s_travel_us - p_travel_us)
    if s_us is None:
        s_us = p_us + s_travel_us - p_travel_us
    return Site(name, distance_km, float(azimuth), sensors, p_us, s_us, *has_picks)


def window_of(event: Event, site: Site, wave: str) -> tuple[float, float, float]:
    """The starts of the signal and of the noise, and their length in seconds. P's ends before S."""
    apart_s = (site.s_us - site.p_us) / SECOND_US
    onset_us, is_picked = (site.p_us, site.has_p_pick) if wave == "P" else (site.s_us, site.has_s_pick)
    lead = _LEAD_PICKED if is_picked else _LEAD_PREDICTED
    room_s = apart_s * (_ROOM_PICKED if site.has_s_pick else _ROOM_PREDICTED)
    length_s = min(_full_window_s(event, wave), room_s / (1 - lead if wave == "P" else lead))
    if length_s < _SHORTEST_S:
        raise UnusableError("S follows P too closely")
    quiet_until_us = site.p_us - (0.1 if site.has_p_pick else 0.5) * SECOND_US
    return onset_us - lead * length_s * SECOND_US, quiet_until_us - length_s * SECOND_US, length_s


def expected_corner_hz(event: Event, wave: str) -> float:
    """From the listed magnitude, so NaN if there is none."""
    return usual_corner_hz(moment_of(event.magnitude), "P" if wave == "P" else "S", Rock())


def _full_window_s(event: Event, wave: str) -> float:
    """The paper's, or longer if the corner is expected to be too low for that."""
    needed_s = _USUAL_CORNER_CYCLES / expected_corner_hz(event, wave)
    return min(float(np.fmax(_PAPER_WINDOW_S[wave], needed_s)), _LONGEST_S)
