"""The differential times that `relocate` is given, checked against its events, stations and picks."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from monitor.cli.location.relocate_input import Start, sample
from monitor.cli.printing import note
from monitor.cli.reading import records_of
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError, some_of
from monitor.formats.location.hypodd_differences import read_differences
from monitor.formats.reading import counted
from monitor.numeric import Floats
from monitor.records.differences import Differences
from monitor.science.relocation.agreement import Comparison

_SAME_TIME_S = 0.01  # hypoDD's files round origin times to this


def read_times(paths: list[Path], start: Start, reverse_cc: bool, flags: TableFlags) -> Differences | None:
    """All as counted from the origin times of the starting events."""
    files = {path: _matched(path, records_of(path, read_differences, flags, False), start) for path in paths}
    if not files:
        return None
    catalog = Differences.joined([each for each in files.values() if not each.is_correlation.any()])
    if not len(start.arrivals):
        note(
            f"{start.source}: with no picks to check them by, its origin times are taken to be those "
            "that the differential times were made with"
        )
    checked = []
    for path, given in files.items():
        is_correlation = bool(given.is_correlation.any())
        given = replace(given, time_s=-given.time_s) if reverse_cc and is_correlation else given
        comparison = Comparison(given, start.events, start.stations)
        reference_s = comparison.from_picks(start.arrivals)
        if is_correlation and not len(start.arrivals):
            reference_s = comparison.from_differences(catalog)
        _check_sign(path, comparison, reference_s, start, reverse_cc)
        checked.append(_on_starting_times(path, comparison, reference_s, start))
    return Differences.joined(checked)


def _matched(path: Path, given: Differences, start: Start) -> Differences:
    """Those between starting events, at listed stations."""
    if not len(given):
        raise InputError(f"{path} has no pair left to use; replace -999 with each pair's otc, or 0 for none")
    known = set(start.events.id)
    # To hypoDD an id is a number, so 007 is 7.
    by_number = {name.lstrip("0"): name for name in known if name.isdigit()}
    spelt = {
        name: name if name in known else by_number.get(name.lstrip("0"), "")
        for name in {*given.first_id, *given.second_id}
    }
    first_id, second_id = (
        np.array([spelt[name] for name in ids], object) for ids in (given.first_id, given.second_id)
    )
    has_events = (first_id != "") & (second_id != "")
    strangers = sorted(name for name, own in spelt.items() if not own)
    if not has_events.any():
        raise InputError(
            f"{path} has no usable pair of the events of {start.source}: it has {sample(sorted(spelt))} "
            f"where that has {sample(start.events.id)}; give each event the same id in both"
        )
    if strangers:
        note(
            f"{path}: left out {counted(int(np.sum(~has_events)), 'time')} of "
            f"{counted(len(strangers), 'event')} with no start in {start.source}: {some_of(strangers)}"
        )
    given = replace(given, first_id=first_id, second_id=second_id)[has_events]
    counts = Counter(given.station)
    unlisted = {
        name: n for name, n in counts.most_common() if not start.stations.find(*name.rpartition(".")[::2])
    }
    if len(unlisted) == len(counts):
        raise InputError(
            f"{path} names none of the stations of --stations: it has {sample(counts)} where that has "
            f"{sample(start.stations.station)}; use the same codes in both"
        )
    if unlisted:
        named = some_of(f"{name} ({count:,})" for name, count in unlisted.items())
        note(f"{path}: left out {counted(sum(unlisted.values()), 'time')} at unlisted stations: {named}")
    return given


def _check_sign(
    path: Path, comparison: Comparison, reference_s: Floats, start: Start, is_reversed: bool
) -> None:
    is_correlation = comparison.differences.is_correlation.any()
    remedy = "swap the ids of each pair"
    if is_correlation:
        remedy = "leave out --reverse-cc" if is_reversed else "add --reverse-cc"
    wrong = f"{path} seems to have the wrong sign, event 2 less event 1"
    if (trend := comparison.trend(reference_s)).is_reversed:
        raise InputError(
            f"{wrong}: from station to station, {trend.share_opposing:.0%} of its times go against the "
            f"catalog differences; {remedy}. Mere lags between picked windows look the same, and will not do"
        )
    if trend.is_sure:
        return
    # The starting hypocentres are a weaker witness, as their errors may exceed their separations.
    if (trend := comparison.trend(comparison.from_hypocentres(start.model))).is_reversed:
        note(
            f"{wrong}: {trend.share_opposing:.0%} of its times go against the starting hypocentres, and the "
            f"result may be their mirror image; if so, {remedy}"
        )
    elif is_correlation and not trend.is_sure:
        order = "event 2 less event 1" if is_reversed else "event 1 less event 2"
        note(f"{path}: the picks and hypocentres are too rough to check its sign; it is taken as {order}")


def _on_starting_times(path: Path, comparison: Comparison, reference_s: Floats, start: Start) -> Differences:
    time_s, listed_s = comparison.differences.time_s, comparison.rebased(start.listed)
    if np.abs(listed_s - time_s).max() > _SAME_TIME_S:
        # With nothing to tell them apart, the times are taken to go with the picks.
        is_listed = np.nansum(np.abs(listed_s - reference_s)) <= np.nansum(np.abs(time_s - reference_s))
        whose = "listed with the picks" if is_listed else f"of {start.source}"
        note(f"{path}: taken to be made with the origin times {whose}")
        time_s = listed_s if is_listed else time_s
    aligned, late_s, unexplained_s = comparison.aligned(time_s, reference_s)
    if unexplained_s:
        raise InputError(
            f"{path} is off from the catalog differences by about {unexplained_s:.2f} s in each pair, in a "
            "way that no origin times explain; check its origin-time corrections: dt - otc must be the "
            "travel time of event 1 less that of event 2"
        )
    if len(late := np.flatnonzero(late_s)):
        worst_first = start.events.id[late[np.argsort(-np.abs(late_s[late]))]]
        note(
            f"{path}: the catalog differences show that it counts from other origin times, or that its otc "
            f"is wrong, typically by {np.median(np.abs(late_s[late])):.2f} s; corrected for "
            f"{counted(len(late), 'event')}: {some_of(worst_first)}"
        )
    return aligned
