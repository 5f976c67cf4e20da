"""Stations' corrections of amplitudes: HASH's list, or a table `site,wave,log10_ratio`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.formats.focal import hash_lists
from monitor.formats.location.codes import CODE_NAMES, LONGEST_NETWORK, read_codes
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.single import refuse_markup, single_text
from monitor.formats.tables import Table, read_numbers, read_table, read_texts

HEADER = ("site", "wave", "log10_ratio", "standard_error", "events")

_VALUE = ("log10ratio", "correction", "stacorrection", "spcorrection")
_WAVES = {"P": "P", "SH": "SH", "S/P": "S/P", "SP": "S/P"}
_GREATEST_LOG10 = 3.0
_SAME_BANDS = str.maketrans("VE", "EV")  # southern California renamed its short-period channels


class Listed(NamedTuple):
    log10_ratio: float  # observed over predicted
    standard_error: float = 0.0


Corrections = dict[tuple[str, str], Listed]  # by site and wave


def read_amplitude_corrections(
    data: bytes, source: str, options: TableOptions = NO_OPTIONS
) -> Reading[Corrections]:
    """Without a `wave` column they are of S/P ratios."""
    text = single_text(data, source, options)
    refuse_markup(text, source, "HASH's list of corrections or a table `site,wave,log10_ratio`")
    if not options.columns and hash_lists.CORRECTIONS.recognises(text):
        table, format_name = hash_lists.CORRECTIONS.as_table(text, source), "hash"
        # Its networks are placeholders.
        table = replace(table, columns=[each for each in table.columns if each.name != "network"])
    else:
        table, format_name = (
            read_table(text, source, options, ("site", "wave", *CODE_NAMES, *_VALUE)),
            "table",
        )
    column = table.require("log10_ratio", _VALUE)
    values = read_numbers(column)
    if (wrong := ~(np.abs(values) <= _GREATEST_LOG10)).any():
        raise column.error(
            int(wrong.argmax()), "is not the log10 of a station's factor; correct or remove the row"
        )
    found: Corrections = {}
    keys = zip(_sites(table), _waves(table, len(values)), strict=True)
    error = table.find(["standarderror"])
    errors = np.abs(np.nan_to_num(read_numbers(error))) if error else np.zeros(len(values))
    for row, (key, value) in enumerate(zip(keys, map(Listed, values.tolist(), errors.tolist()), strict=True)):
        if found.setdefault(key, value) != value:
            raise column.error(row, f"is a second correction for {key[0]}; keep one")
    return Reading(found, format_name, tuple(table.notes))


def correction_at(corrections: Corrections, site: str, wave: str) -> Listed | None:
    """That of the site itself, or else of its channel in any network, or of its whole station."""
    return next((corrections[name, wave] for name in _spellings(site) if (name, wave) in corrections), None)


def _spellings(site: str) -> Iterator[str]:
    parts = site.split(".")
    yield site
    if len(parts) == 1:
        return
    has_network = len(parts[0]) <= LONGEST_NETWORK
    station = parts[has_network]
    if len(parts) > 1 + has_network:
        for channel in (parts[-1], parts[-1][:1].translate(_SAME_BANDS) + parts[-1][1:]):
            yield from (".".join([*parts[:-1], channel]), f"{station}.{channel}")
    yield from (".".join(parts[: 1 + has_network]), station)
    if len(parts) == 2:
        yield parts[0]  # a station's code may be as short as a network's


def _sites(table: Table) -> list[str]:
    if site := table.find(["site"]):
        return list(read_texts(site))
    codes = read_codes(table)
    parts = (codes[name] for name in ("network", "station", "location", "channel"))
    return [".".join(filter(None, each)) for each in zip(*parts, strict=True)]


def _waves(table: Table, length: int) -> list[str]:
    if (column := table.find(("wave", "phase"))) is None:
        return ["S/P"] * length
    waves = [_WAVES.get(text.upper(), "") for text in read_texts(column)]
    if "" in waves:
        raise column.error(waves.index(""), "is not P, SH or S/P; correct it")
    return waves
