"""The files of `mechanisms solve`, joined into readings on rays."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from math import isnan
from typing import TYPE_CHECKING

import numpy as np

from monitor.cli.printing import note
from monitor.cli.reading import records_of
from monitor.errors import InputError, some_of
from monitor.formats.events.origins import Origin, read_origins
from monitor.formats.focal.amplitude_corrections import correction_at, read_amplitude_corrections
from monitor.formats.focal.first_motions import FirstMotions, has_amplitude, on_rays, read_first_motions
from monitor.formats.focal.reversals import read_reversals
from monitor.formats.reading import counted
from monitor.records import UNKNOWN_TIME_US, Event, Picks
from monitor.records.radiation import RayReadings
from monitor.science.focal.corrections import WAVES, AmplitudeCorrection, corrected
from monitor.times import MINUTE_US, format_time

if TYPE_CHECKING:
    from monitor.cli.mechanisms.solve import Sources

_LONGEST_DELAY_US = 15 * MINUTE_US  # of a pick after its origin; a wrong time zone is out by more


@dataclass(frozen=True)
class Observations:
    readings: RayReadings
    origins: dict[str, Origin]
    without_readings: dict[str, str]  # why, by event
    turned: Picks  # the first motions that --reversals turned over
    has_corrected_ratios: bool  # by the table's own column

    @property
    def has_levels(self) -> bool:
        return bool(np.isfinite([self.readings.p_level_nm, self.readings.sh_level_nm]).any())

    def event(self, event_id: str) -> Event:
        return self.origins[event_id].event


def read_observations(sources: "Sources") -> Observations:
    """Says in notes what is left out or assumed."""
    motions = _read_motions(sources)
    origins = _origins(motions, sources)
    motions = _with_times(_with_amplitudes(motions, sources), origins)
    picks, turned = _with_reversals(motions.picks, sources)
    if sources.model:
        from monitor.cli.mechanisms.solve_rays import traced

        readings, reasons = traced(motions._replace(picks=picks, origins=origins), sources)
    else:
        readings, reasons = replace(motions.readings, polarity=picks.polarity), {}
    reasons = dict.fromkeys(readings.event_id, "no station is within --max-distance") | reasons
    readings = _within_reach(readings, sources)
    timeless = {name for name in readings.event_id if origins[name].event.time_us == UNKNOWN_TIME_US}
    if timeless < set(readings.event_id):  # a table with times in only some rows could not be read
        reasons |= dict.fromkeys(timeless, "it has no time, unlike the others; list it in --events")
        readings = readings[np.array([name not in timeless for name in readings.event_id], dtype=bool)]
    read = set(readings.event_id)
    without = {name: reasons.get(name, "it has no usable reading") for name in origins if name not in read}
    readings = _with_corrections(readings, motions, sources)
    return Observations(readings, origins, without, turned, motions.has_corrections)


def _read_motions(sources: "Sources") -> FirstMotions:
    path = sources.file
    read = partial(read_first_motions, takeoff_from=sources.takeoff_from, with_rays=not sources.model)
    motions = records_of(path, read, sources)
    if not motions.picks.polarity.any():
        raise InputError(
            f"{path} has no first motions; give picks with polarities, and amplitudes alone with --amplitudes"
        )
    has_rays = np.isfinite(motions.readings.azimuth).any()
    if not (has_rays or (sources.stations and sources.model)):
        lacking = [flag for flag in ("stations", "model") if not getattr(sources, flag)]
        why = "--model asks for it" if sources.model else f"{path} has no columns of azimuth and take-off"
        raise InputError(f"the rays must be traced, as {why}; give --{' and --'.join(lacking)}")
    if sources.waveforms and not (sources.model and motions.has_arrivals):
        raise InputError(
            "--waveforms needs picks with arrival times, --stations and --model; give them, or drop it"
        )
    if has_rays and sources.stations:
        note(f"--stations is not used: {path} gives the rays (with --model they are traced instead)")
    return motions


def _origins(motions: FirstMotions, sources: "Sources") -> dict[str, Origin]:
    """One for each event of the file, however little is known of it."""
    names = dict.fromkeys((*motions.picks.event_id, *motions.origins))
    own = {name: motions.origins.get(name, Origin(Event(UNKNOWN_TIME_US, id=name))) for name in names}
    if not sources.events:
        return own
    listed = records_of(sources.events, read_origins, sources, is_main=False)
    if not listed.keys() & own.keys():
        raise InputError(
            f"{sources.events} has none of the events of {sources.file}: its ids are "
            f"{some_of(listed) or 'none'}, not {some_of(own)}; use the same ids in both"
        )
    _refuse_other_times(motions.picks, listed, sources)
    if unlisted := [name for name in own if name not in listed and not isnan(own[name].event.latitude)]:
        note(f"{sources.events} lacks {some_of(unlisted)}, so their hypocentres are those of {sources.file}")
    return {name: _completed(listed.get(name, each), each.event) for name, each in own.items()}


def _refuse_other_times(picks: Picks, listed: dict[str, Origin], sources: "Sources") -> None:
    """Two catalogs may both number their events from 1."""
    for name, time_us in dict(zip(picks.event_id, picks.time_us.tolist(), strict=True)).items():
        origin_us = listed[name].event.time_us if name in listed else UNKNOWN_TIME_US
        if UNKNOWN_TIME_US not in (time_us, origin_us) and abs(time_us - origin_us) > _LONGEST_DELAY_US:
            raise InputError(
                f"{sources.events} puts event {name} at {format_time(origin_us)}, but {sources.file} at "
                f"{format_time(time_us)}; check that the ids mean the same events, and --timezone"
            )


def _completed(origin: Origin, spare: Event) -> Origin:
    event = origin.event
    time_us = spare.time_us if event.time_us == UNKNOWN_TIME_US else event.time_us
    magnitude = spare.magnitude if isnan(event.magnitude) else event.magnitude
    return origin._replace(event=event._replace(time_us=time_us, magnitude=magnitude))


def _with_amplitudes(motions: FirstMotions, sources: "Sources") -> FirstMotions:
    if not (path := sources.amplitudes):
        return motions
    more = records_of(path, partial(read_first_motions, with_rays=False), sources, is_main=False)
    known = set(motions.picks.event_id)
    kept = has_amplitude(more.readings) & np.array(
        [name in known for name in more.picks.event_id], dtype=bool
    )
    if not kept.any():
        raise InputError(
            f"{path} has no S/P ratio or level of any event of {sources.file}; check its ids and columns"
        )
    # With no weight, they never stand in for a station's own pick.
    picks = replace(more.picks, polarity=0 * more.picks.weight, weight=0 * more.picks.weight)[kept]
    readings = more.readings[kept]
    if not sources.model:
        rays = {
            (pick.event_id, pick.station): ray
            for pick, ray in zip(motions.picks, motions.readings, strict=True)
        }
        found = np.array([(pick.event_id, pick.station) in rays for pick in picks], dtype=bool)
        if not found.all():
            note(
                f"{path}: left out amplitudes at stations with no ray (--stations and --model would trace "
                f"them): {counts_of(picks.station[~found])}"
            )
        picks = picks[found]
        readings = on_rays(
            readings[found], RayReadings.from_rows(rays[pick.event_id, pick.station] for pick in picks)
        )
    return motions._replace(
        picks=Picks.from_rows(chain(motions.picks, picks)),
        readings=RayReadings.from_rows(chain(motions.readings, readings)),
        has_corrections=motions.has_corrections or more.has_corrections,
    )


def _with_times(motions: FirstMotions, origins: dict[str, Origin]) -> FirstMotions:
    picks = motions.picks
    origin_us = np.array([origins[name].event.time_us for name in picks.event_id], dtype=np.int64)
    time_us = np.where(picks.time_us == UNKNOWN_TIME_US, origin_us, picks.time_us)
    return motions._replace(picks=replace(picks, time_us=time_us))


def _with_reversals(picks: Picks, sources: "Sources") -> tuple[Picks, Picks]:
    """All the picks, and those that were turned over."""
    if not (path := sources.reversals):
        return picks, picks[:0]
    reversals = records_of(path, read_reversals, sources, is_main=False)
    if (undecided := reversals.undecided(picks)).any():
        raise InputError(
            f"{path} reverses {some_of(sorted(set(picks.station[undecided])))} only in certain periods, and "
            f"there is no time for the events {some_of(dict.fromkeys(picks.event_id[undecided]))}; "
            "add a `time` column or --events with times, "
            f"or drop --reversals if {sources.file} has them applied already"
        )
    turned = picks[reversals.covers(picks)]
    if len(turned):
        note(f"{path}: turned over {counted(len(turned), 'first motion')}: {counts_of(turned.station)}")
    else:
        note(f"{path}: no first motion was turned over, as it lists none of the stations for their times")
    return reversals.applied_to(picks), turned


def _within_reach(readings: RayReadings, sources: "Sources") -> RayReadings:
    if sources.max_distance_km is None:
        return readings
    if np.isnan(readings.distance_km).all() and len(readings):
        raise InputError(
            f"{sources.file} gives no distances, which --max-distance needs; add them or drop it"
        )
    if (far := readings.distance_km > sources.max_distance_km).any():
        note(f"left out {counted(int(far.sum()), 'reading')} beyond {sources.max_distance_km:g} km")
    return readings[~far]


def _with_corrections(readings: RayReadings, motions: FirstMotions, sources: "Sources") -> RayReadings:
    if not (path := sources.corrections):
        return readings
    listed = records_of(path, read_amplitude_corrections, sources, is_main=False)
    values = readings.p_level_nm, readings.sh_level_nm, readings.log10_sp
    needed = {
        (site, wave)
        for wave, own in zip(WAVES, values, strict=True)
        for site in readings.site[np.isfinite(own)]
    }
    found = {key: value for key in needed if (value := correction_at(listed, *key)) is not None}
    if not needed:
        note(f"{path} is not used: it corrects amplitudes, and there are none")
    elif lacking := sorted(needed - found.keys()):
        note(f"{path} has no correction for {some_of(map(' '.join, lacking))}, so they are used as they are")
    if motions.has_corrections and any(wave == "S/P" for _, wave in found):
        note(
            f"the table's own `sp_correction` was subtracted from its ratios, and then {path}; "
            "if these are the same corrections, drop --corrections"
        )
    return corrected(readings, (AmplitudeCorrection(*key, *value, 0) for key, value in found.items()))


def counts_of(names: Iterable[str]) -> str:
    return some_of(f"{name} ({count:,})" for name, count in Counter(names).most_common())
