"""The library's way in to locations: tables of arrival times, with a row for each event."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.numeric import Z_95, Floats
from monitor.records import Catalog, Event
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals
from monitor.science.location.corrections import locate_all
from monitor.science.relocation.relocate import relocate
from monitor.times import SECOND_US


@dataclass(frozen=True, eq=False)
class ArrivalTimes:
    """The stations' places, and their times as [events, stations], in seconds from any origin or NaN."""

    latitude: ArrayLike
    longitude: ArrayLike
    elevation_m: ArrayLike
    p_s: ArrayLike
    s_s: ArrayLike | None = None


class Hypocentres(NamedTuple):
    """An entry for each event; NaN where it has a reason."""

    time_s: Floats
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    error_km: Floats  # east, north and down: half-widths for 95%
    reason: list[str]


def locate_events(times: ArrivalTimes, model: VelocityModel) -> Hypocentres:
    """With station corrections. The errors are absolute."""
    arrivals, count = _arrivals(times)
    located = locate_all(arrivals, model)
    found = {
        name: (
            each.time_us,
            each.latitude,
            each.longitude,
            each.depth_km,
            *each.covariance.diagonal()[:3] ** 0.5,
        )
        for name, each in located.hypocentres.items()
    }
    return _hypocentres(count, found, located.not_located)


def relocate_events(times: ArrivalTimes, model: VelocityModel, start: Hypocentres) -> Hypocentres:
    """By double differences. The errors are relative to each cluster's centroid, which stays as it starts."""
    arrivals, count = _arrivals(times)
    if np.shape(start[:4]) != (4, count):
        raise ValueError(f"the start needs a time and a place for each of the {count} events")
    events = Catalog.from_events(
        Event(round(time_s * SECOND_US), latitude, longitude, depth_km, id=str(row))
        if np.isfinite(time_s)
        else Event(0, id=str(row))
        for row, (time_s, latitude, longitude, depth_km) in enumerate(np.transpose(start[:4]).tolist())
    )
    result = relocate(events, arrivals, model)
    found = {each.id: (*each[:4], *km) for each, km in zip(result.events, result.error_km, strict=True)}
    return _hypocentres(count, found, {name: str(reason) for name, reason in result.dropped})


def _arrivals(times: ArrivalTimes) -> tuple[Arrivals, int]:
    """And the number of events."""
    places = np.array(np.broadcast_arrays(times.latitude, times.longitude, times.elevation_m), float)
    p_s = np.array(times.p_s, float, ndmin=2)
    s_s = np.full_like(p_s, np.nan) if times.s_s is None else np.array(times.s_s, float, ndmin=2)
    if p_s.shape != s_s.shape or p_s.shape[1:] != places.shape[1:]:
        raise ValueError("the times must be [events, stations], with a place for each station")
    if not (np.isfinite(places).all() and (np.abs(places[0]) <= 90).all()):
        raise ValueError("each station needs a latitude from -90 to 90, a longitude and an elevation")
    both_s = np.array([p_s, s_s])
    wave, event, station = np.nonzero(np.isfinite(both_s))
    latitude, longitude, elevation_m = places[:, station]
    arrivals = Arrivals.of(
        event_id=event.astype(str),
        site=station.astype(str),
        latitude=latitude,
        longitude=longitude,
        depth_km=-elevation_m / 1000,
        is_s=wave == 1,
        time_us=np.round(both_s[wave, event, station] * SECOND_US),
        weight=1.0,
        uncertainty_s=np.nan,
        polarity=0.0,
        ground_km=-elevation_m / 1000,
    )
    return arrivals, len(p_s)


def _hypocentres(count: int, found: dict[str, tuple[float, ...]], reasons: dict[str, str]) -> Hypocentres:
    names = [str(row) for row in range(count)]
    table = np.reshape([found.get(name, (np.nan,) * 7) for name in names], (count, 7))
    time_us, latitude, longitude, depth_km = table[:, :4].T
    why = ["" if name in found else reasons.get(name, "no picks") for name in names]
    return Hypocentres(time_us / SECOND_US, latitude, longitude, depth_km, Z_95 * table[:, 4:], why)
