"""Reading the files that a command is given."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from monitor.cli.options import DateOrder
from monitor.cli.printing import note
from monitor.errors import InputError
from monitor.formats import TableOptions, read_catalog, read_file, read_series
from monitor.records import Catalog, EventKind, Series, Span
from monitor.times import DAY_US, format_duration, format_second, parse_timezone

# A window may reach past a file's events by this many of their longest spacings without a note.
_PLAUSIBLE_SPACINGS = 3


def table_options(
    timezone: str | None, columns: str | None, date_order: DateOrder | None, encoding: str | None
) -> TableOptions:
    try:
        zone = None if timezone is None else parse_timezone(timezone)
    except InputError as error:
        raise InputError(f"--timezone: {error}") from None
    names = None if columns is None else tuple(name.strip() for name in columns.split(","))
    return TableOptions(zone, names, None if date_order is None else date_order.value, encoding)


def catalog_of(path: Path, options: TableOptions) -> Catalog:
    reading = read_catalog(read_file(path), str(path), options)
    for text in reading.notes:
        note(text if str(path) in text else f"{path}: {text}")
    return reading.records


def counted_events(path: Path, catalog: Catalog, m_min: float, window: Span) -> Catalog:
    """The earthquakes that a rate is made of, up to the window's end."""
    if (
        len(catalog)
        and (catalog.kind == EventKind.FELT_REPORT.value).any()
        and (catalog.kind != EventKind.EARTHQUAKE.value).all()
    ):
        raise InputError(
            f"{path} holds only felt reports, which are too coarse for a rate; use a hypocentre list"
        )
    if not len(catalog) or catalog.time_us[0] >= window.end_us or catalog.time_us[-1] < window.start_us:
        held = (
            f"runs from {format_second(catalog.time_us[0])} to {format_second(catalog.time_us[-1])}"
            if len(catalog)
            else "is empty"
        )
        raise InputError(
            f"{path} has no events between {format_second(window.start_us)} and {format_second(window.end_us)}; it {held}"
        )
    counts = catalog.counts_in_rate(m_min)
    if not counts.any():
        raise InputError(f"{path} has no earthquake of magnitude {m_min:g} or more; lower --m-min")

    if others := np.count_nonzero(catalog.kind != EventKind.EARTHQUAKE.value):
        note(f"{path}: {others:,} blasts and other events that are not earthquakes are left out")
    longest_us = max(_PLAUSIBLE_SPACINGS * np.diff(catalog.time_us).max(initial=0), DAY_US)
    for side, silent_us in (
        ("before its first", catalog.time_us[0] - window.start_us),
        ("after its last", window.end_us - catalog.time_us[-1]),
    ):
        if silent_us > longest_us:
            note(
                f"{path}: the {format_duration(int(silent_us))} {side} event are taken as quiet; narrow the window if the file does not cover them"
            )
    return catalog[counts & (catalog.time_us < window.end_us)]


def driver_of(path: Path, column: str | None, options: TableOptions, window: Span) -> Series:
    reading = read_series(read_file(path), str(path), column, replace(options, columns=None))
    for text in reading.notes:
        note(text if str(path) in text else f"{path}: {text}")
    samples = reading.records[reading.records.time_us < window.end_us]
    if not (samples.time_us >= window.start_us).any():
        raise InputError(
            f"{path} has no values between {format_second(window.start_us)} and {format_second(window.end_us)}; "
            "check its dates and --timezone"
        )
    return samples
