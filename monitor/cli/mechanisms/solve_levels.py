"""The spectral levels of `mechanisms solve`, measured on its waveforms."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from monitor.cli.mechanisms.solve_input import counts_of
from monitor.cli.printing import note, progress
from monitor.cli.waveform_files import traces_in
from monitor.errors import InputError, some_of
from monitor.formats.focal.first_motions import FirstMotions
from monitor.formats.reading import counted
from monitor.records import UNKNOWN_TIME_US, Stations
from monitor.records.radiation import RayReading, RayReadings
from monitor.records.velocity import VelocityModel
from monitor.science.focal.level_windows import span_of
from monitor.science.focal.levels import Levels, with_levels
from monitor.science.focal.readings import by_event
from monitor.science.source.recordings import recordings_of

_FIGURE = re.compile(r"(?<![\w.])\d[\d.:TZ-]*")


def with_measured_levels(
    readings: RayReadings,
    motions: FirstMotions,
    paths: Sequence[Path],
    stations: Stations,
    model: VelocityModel,
) -> RayReadings:
    """An `InputError` if no level at all can be measured."""
    traces, events = traces_in(paths), by_event(readings)
    starts_us, ends_us = np.array([trace.span for trace in traces], dtype=np.int64).reshape(-1, 2).T
    rows: list[RayReading] = []
    found = Levels(readings, [], [])
    unrecorded = []
    with progress("measuring levels") as show:
        for done, (name, own) in enumerate(events.items()):
            show(name, done / len(events))
            event, picks = motions.origins[name].event, motions.picks.of_event(name)
            if event.time_us == UNKNOWN_TIME_US:
                raise InputError(
                    f"--waveforms needs the origin time of {name}; give --events with a `time` column"
                )
            span = span_of(event, picks)
            near = [
                traces[at] for at in np.flatnonzero((starts_us < span.end_us) & (ends_us > span.start_us))
            ]
            if near:
                levels = with_levels(own, event, recordings_of(near, span, picks, stations), stations, model)
                found.measured.extend(levels.measured)
                found.left_out.extend(levels.left_out)
            else:
                unrecorded.append(name)
            rows += levels.readings if near else own
    if len(unrecorded) == len(events):
        raise InputError("--waveforms: no waveform covers any event; check the files and --timezone")
    if unrecorded:
        note(f"no waveform covers {some_of(unrecorded)}, so they have no levels and no moment")
    _note_levels(found)
    if not found.measured:
        raise InputError(
            "--waveforms: no level could be measured, as the notes say; mend that, or drop the flag"
        )
    return RayReadings.from_rows(rows)


def _note_levels(levels: Levels) -> None:
    """Reasons that differ only in their figures are given once."""
    alike = defaultdict(list)
    for each in levels.left_out:
        alike[_FIGURE.sub("", each.reason)].append(each)
    for group in sorted(alike.values(), key=len, reverse=True):
        such_as = "such as: " * any(each.reason != group[0].reason for each in group)
        sites = counts_of(each.site for each in group)
        note(f"left out {counted(len(group), 'level')} ({such_as}{group[0].reason}): {sites}")
    for text in levels.notes:
        note(text)
