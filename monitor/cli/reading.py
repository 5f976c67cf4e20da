"""Reading the files that a command is given, and saying what they cannot support."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from monitor.cli.printing import note
from monitor.cli.table_flags import TableFlags
from monitor.errors import InputError
from monitor.formats import Reading, TableOptions, merge_readings, read_catalog, read_file, read_series
from monitor.records import Catalog, EventKind, Series, Span, intersect, outages
from monitor.times import DAY_US, format_duration, format_second

RecordsT = TypeVar("RecordsT")

# A window may reach past a file's rows by this many of their longest spacings without a note.
_PLAUSIBLE_SPACINGS = 3
_PLAUSIBLE_MAGNITUDE_MARGIN = 0.25
_ENOUGH_TO_SHOW_A_FLOOR = 20
_SILENCES_NAMED = 3


@contextmanager
def table_options(path: Path, flags: TableFlags, is_main: bool = True) -> Iterator[TableOptions]:
    """Read the file inside this, so that a refusal says how --columns reaches it."""
    options = flags.options_for(path, is_main)
    try:
        yield options
    except InputError as error:
        if is_main or "--columns" not in str(error):
            raise
        raise InputError(f"{error}. For this file, write --columns {path}=NAMES") from None


def records_of(
    path: Path,
    read: Callable[[bytes, str, TableOptions], Reading[RecordsT]],
    flags: TableFlags,
    is_main: bool = True,
) -> RecordsT:
    """What a reader finds in a file. Its notes are printed."""
    with table_options(path, flags, is_main) as options:
        reading = read(read_file(path), str(path), options)
    for text in reading.notes:
        _note_on(path, text)
    return reading.records


def catalog_of(path: Path, flags: TableFlags, is_main: bool = True) -> Catalog:
    return records_of(path, read_catalog, flags, is_main)


def merged_catalog_of(paths: list[Path], flags: TableFlags) -> Catalog:
    reading = merge_readings([(str(path), _read_catalog(path, flags, is_main=True)) for path in paths])
    for text in reading.notes:
        note(text)
    return reading.records


def _read_catalog(path: Path, flags: TableFlags, is_main: bool) -> Reading[Catalog]:
    with table_options(path, flags, is_main) as options:
        return read_catalog(read_file(path), str(path), options)


@dataclass(frozen=True)
class Counted:
    """The earthquakes that a rate is made of, and the outages among them."""

    events: Catalog
    gaps: list[Span]


def counted_events(path: Path, flags: TableFlags, m_min: float, window: Span, gaps: bool) -> Counted:
    """Rows after the window can bring a note or a refusal, but never change what is returned."""
    catalog = catalog_of(path, flags)
    _check_magnitudes(path, catalog, m_min)
    _check_reach(path, catalog, window)
    known = catalog[catalog.time_us < window.end_us]
    if others := np.count_nonzero(known.kind != EventKind.EARTHQUAKE.value):
        _note_on(path, f"blasts, felt reports and other such rows are left out: {others:,}")

    taken = intersect(outages(known.time_us), window) if gaps else []
    _note_silences(path, taken, "taken as an outage, not as quiet (--no-gaps undoes that)")
    ends_us = {gap.end_us for gap in taken}
    left = [gap for gap in intersect(outages(catalog.time_us), window) if gap.end_us not in ends_us]
    _note_silences(path, left, "taken as quiet, though it looks like an outage")
    return Counted(known[known.counts_in_rate(m_min)], taken)


def _check_magnitudes(path: Path, catalog: Catalog, m_min: float) -> None:
    if not len(catalog):
        raise InputError(f"{path} holds no events; give a catalog with at least one row")
    magnitudes = catalog.magnitude[catalog.counts_in_rate(-np.inf)]
    if not len(magnitudes):
        if (catalog.kind == EventKind.FELT_REPORT.value).any():
            raise InputError(f"{path} holds felt reports, too coarse for a rate; use a hypocentre list")
        raise InputError(f"{path} has no earthquake with a magnitude; see how `catalog` reads its columns")
    if not catalog.counts_in_rate(m_min).any():
        raise InputError(
            f"{path} has no earthquake of magnitude {m_min:g} or more "
            f"(its largest is {magnitudes.max():g}); lower --m-min"
        )
    if len(magnitudes) >= _ENOUGH_TO_SHOW_A_FLOOR and m_min < magnitudes.min() - _PLAUSIBLE_MAGNITUDE_MARGIN:
        _note_on(
            path,
            f"its smallest magnitude is {magnitudes.min():g}, so it is not complete from {m_min:g} "
            "and the results are biased; raise --m-min",
        )


def _check_reach(path: Path, catalog: Catalog, window: Span) -> None:
    first_us, last_us = int(catalog.time_us[0]), int(catalog.time_us[-1])
    slack_us = max(_PLAUSIBLE_SPACINGS * int(np.diff(catalog.time_us).max(initial=0)), DAY_US)
    if window.end_us < first_us - slack_us or window.start_us > last_us + slack_us:
        raise InputError(
            f"{path} runs from {format_second(first_us)} to {format_second(last_us)} "
            f"and has no events {_between(window)}; choose times that it covers"
        )
    silences_us = {"before its first": first_us - window.start_us, "after its last": window.end_us - last_us}
    for side, silent_us in silences_us.items():
        if silent_us > slack_us:
            _note_on(
                path,
                f"the {format_duration(silent_us)} {side} event are taken as quiet; "
                "narrow the window if the file does not cover them",
            )


def _note_silences(path: Path, silences: list[Span], reading: str) -> None:
    for silence in silences[:_SILENCES_NAMED]:
        _note_on(path, f"the silence {_between(silence)} is {reading}")
    if len(silences) > _SILENCES_NAMED:
        _note_on(path, f"and likewise {len(silences) - _SILENCES_NAMED} more")


def series_of(path: Path, column: str | None, flags: TableFlags) -> Series:
    return records_of(
        path, lambda data, name, options: read_series(data, name, column, options), flags, is_main=False
    )


def driver_of(path: Path, column: str | None, negate: bool, flags: TableFlags, window: Span) -> Series:
    samples = series_of(path, column, flags)
    samples = samples[samples.time_us < window.end_us]
    if not (samples.time_us >= window.start_us).any():
        raise InputError(f"{path} has no values {_between(window)}; check its dates and --timezone")
    last_us = int(samples.time_us[-1])
    if window.end_us - last_us > _PLAUSIBLE_SPACINGS * np.diff(samples.time_us[-2:]).sum():
        _note_on(path, f"the driver is taken as zero soon after its value of {format_second(last_us)}")
    return Series(samples.time_us, -samples.value) if negate else samples


def _between(span: Span) -> str:
    return f"between {format_second(span.start_us)} and {format_second(span.end_us)}"


def _note_on(path: Path, text: str) -> None:
    note(text if str(path) in text else f"{path}: {text}")
