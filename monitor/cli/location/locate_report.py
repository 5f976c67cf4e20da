"""What `locate` prints and saves."""

from collections import defaultdict
from collections.abc import Iterator
from math import hypot, isnan, sqrt
from typing import TextIO

import numpy as np

from monitor.cli.location.inputs import Inputs
from monitor.cli.printing import note
from monitor.errors import some_of
from monitor.formats import write_csv
from monitor.formats.quakeml.writing import Phase, Quality, Solution, write_quakeml
from monitor.formats.writing import CATALOG_HEADER
from monitor.records import Catalog, Event, Pick, Picks
from monitor.records.ellipsoid import offset_km
from monitor.science.location.corrections import FEWEST_PICKS, Located
from monitor.science.location.hypocentre import POOR_RMS_S, DepthStatus, Hypocentre
from monitor.science.location.uncertainty import CONFIDENCE
from monitor.times import SECOND_US, format_time

_RESIDUALS_HEADER = (
    "event", "station", "phase", "time", "distance_km", "azimuth", "takeoff_deg", "travel_time_s",
    "predicted_s", "correction_s", "residual_s", "assumed_error_s", "fit_weight",
)  # fmt: skip
_MANY_REJECTED = 0.25
_LARGE_SHIFT_KM = 2.0


def note_not_located(located: Located, given: Inputs) -> None:
    unplaced = dict.fromkeys(
        (*given.events.id, *given.picks.event_id), "no P or S pick is at a listed station"
    )
    by_reason = defaultdict(list)
    for name, reason in (unplaced | located.not_located).items():
        if name not in located.hypocentres:
            by_reason[reason].append(name)
    for reason, names in by_reason.items():
        note(f"not located, as {reason}: {', '.join(names)}")
    note(f"located {len(located.hypocentres):,} of {len(unplaced):,} events; errors are for {CONFIDENCE:.0%}")


def note_fit(located: Located, is_asked_to_correct: bool) -> None:
    for number, each in enumerate(located.rounds):
        waves = (("P", each.p_rms_s), ("S", each.s_rms_s))
        rms = ", ".join(f"{wave} {rms_s:.4f} s" for wave, rms_s in waves if not isnan(rms_s))
        note(f"round {number}: RMS {rms}; {each.picks:,} picks used, {each.rejected:,} rejected")
    if len(located.rounds) > 1:
        note(
            "corrections sharpen the events' relative positions but cannot reveal a shift of them all: "
            "the `relative_` errors leave that shift out, and the others include it"
        )
    elif is_asked_to_correct and not len(located.corrections):
        note(f"there are no station corrections: one takes {FEWEST_PICKS} events with picks to spare")
    events = located.hypocentres.items()
    for status in (DepthStatus.UNRESOLVED, DepthStatus.AT_GROUND):
        if names := [name for name, each in events if each.depth_status is status]:
            note(f"depth_status is `{status}` for {some_of(names)}")
    if names := [name for name, each in events if each.rms_s > POOR_RMS_S]:
        note(f"the RMS is over {POOR_RMS_S} s, so check the picks, stations and model, for {some_of(names)}")
    if names := [name for name, each in events if each.rejected > _MANY_REJECTED * len(each.arrivals)]:
        note(f"over a quarter of the picks disagree, as those of two events would, for {some_of(names)}")


def note_shift(located: Located, listed: Catalog) -> None:
    """A wrong model moves all the events together, which neither the RMS nor the errors need show."""
    moves_km = [
        (
            *offset_km(each.latitude, each.longitude, found.latitude, found.longitude),
            found.depth_km - each.depth_km,
        )
        for each in listed
        if (found := located.hypocentres.get(each.id))
        and (each.latitude or each.longitude)  # zeros stand in for a place in a phase file
        and not isnan(each.latitude + each.longitude + each.depth_km)
    ]
    if moves_km:
        east, north, down = np.median(np.array(moves_km, float), axis=0)
        advice = "; check the model and its datum" if hypot(east, north, down) > _LARGE_SHIFT_KM else ""
        note(
            f"the median move from the listed hypocentres is {east:+z.2f} km east, {north:+z.2f} km north "
            f"and {down:+z.2f} km down{advice}"
        )


def events_of(located: Located, listed: Catalog) -> Catalog:
    """With the magnitudes, kinds and places that were listed."""
    known = {each.id: each for each in listed}
    return Catalog.from_events(
        known.get(name, Event(0, id=name))._replace(
            time_us=round(each.time_us, -3),
            latitude=round(each.latitude, 6),
            longitude=round(each.longitude, 6),
            depth_km=round(each.depth_km, 4),
        )
        for name, each in located.hypocentres.items()
    )


def write_events(stream: TextIO, events: Catalog, located: Located) -> None:
    extras = [_quality(located.hypocentres[name]) for name in events.id]
    rows = (
        (format_time(each.time_us), *each[1:], *extra.values())
        for each, extra in zip(events, extras, strict=True)
    )
    write_csv(stream, (*CATALOG_HEADER, *extras[0]), rows)


def _quality(found: Hypocentre) -> dict[str, object]:
    errors, relative = found.errors, found.relative_errors
    is_fixed = found.depth_status is DepthStatus.FIXED
    cells: dict[str, object] = {
        "horizontal_error_km": round(errors.horizontal_km, 4),
        "depth_error_km": None if is_fixed else round(errors.depth_km, 4),
        "time_error_s": round(errors.time_s, 4),
        "relative_horizontal_error_km": round(relative.horizontal_km, 4),
        "relative_depth_error_km": None if is_fixed else round(relative.depth_km, 4),
        "confidence": CONFIDENCE,
        "depth_status": found.depth_status.value,
        "rms_s": round(found.rms_s, 4),
        "p_picks": int(np.sum(found.is_used & ~found.arrivals.is_s)),
        "s_picks": int(np.sum(found.is_used & found.arrivals.is_s)),
        "rejected_picks": found.rejected,
        "stations": found.stations,
        "gap_deg": round(found.gap_deg, 1),
        "nearest_km": round(found.nearest_km, 3),
    }
    for name, axis in zip(("major", "middle", "minor"), errors.ellipsoid, strict=True):
        cells[f"{name}_km"] = round(axis.length_km, 4)
        cells[f"{name}_azimuth"], cells[f"{name}_plunge"] = round(axis.azimuth, 1), round(axis.plunge, 1)
    return cells


def write_residuals(stream: TextIO, events: Catalog, located: Located) -> None:
    write_csv(
        stream, _RESIDUALS_HEADER, (row for name in events.id for row in _rays(located.hypocentres[name]))
    )


def _rays(found: Hypocentre) -> Iterator[tuple[object, ...]]:
    paths = found.paths
    travel_s = (found.arrivals.time_us - found.time_us) / SECOND_US
    angles = np.c_[paths.azimuth, paths.rays.takeoff_deg].round(2)
    times = np.c_[travel_s, paths.rays.time_s, found.correction_s, found.residual_s, found.error_s].round(4)
    numbers = np.c_[paths.distance_km.round(4), angles, times, found.weight.round(3)] + 0.0
    for each, cells in zip(found.arrivals, numbers.tolist(), strict=True):
        yield each.event_id, each.site, "PS"[each.is_s], format_time(each.time_us), *cells


def as_quakeml(events: Catalog, located: Located, picks: Picks) -> str:
    by_time = defaultdict(list)
    for pick in picks:
        by_time[pick.event_id, pick.phase, pick.time_us].append(pick)
    return write_quakeml(_solution(each, located.hypocentres[each.id], by_time) for each in events).decode()


def _solution(event: Event, found: Hypocentre, by_time: dict[tuple[str, str, int], list[Pick]]) -> Solution:
    paths, phases = found.paths, []
    rays = np.c_[
        found.residual_s, paths.distance_km, paths.azimuth, paths.rays.takeoff_deg, found.correction_s
    ]
    for each, is_used, ray in zip(found.arrivals, found.is_used, rays.round(4).tolist(), strict=True):
        same_time = by_time[event.id, "PS"[each.is_s], each.time_us]
        pick = max(same_time, key=lambda pick: each.site.replace(".", "").endswith(pick.station))
        phases.append(Phase(pick._replace(weight=each.weight if is_used else 0.0), *ray))
    return Solution(
        event,
        found.covariance[:3, :3],
        sqrt(found.covariance[3, 3]),
        Quality(found.rms_s, int(found.is_used.sum()), found.stations, found.gap_deg, found.nearest_km),
        phases,
        method="locate",
        remark="" if found.depth_status is DepthStatus.FREE else f"depth: {found.depth_status}",
    )
