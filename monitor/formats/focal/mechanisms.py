"""Focal mechanisms, in a format told from the content."""

import re
from dataclasses import replace

from monitor.formats.documents import root_name
from monitor.formats.events import fdsn_text
from monitor.formats.focal import fnet, ndk
from monitor.formats.focal.mechanism_columns import MECHANISM_NAMES, read_solutions
from monitor.formats.quakeml import mechanisms as quakeml_mechanisms
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.single import START_CHARACTERS, refuse_markup, single_text
from monitor.formats.tables import read_table
from monitor.records import Mechanisms

_THREE_NUMBERS = re.compile(r"\s*(?:[-+]?\d[\d.]*(?:[eE][-+]?\d+)?(?:\s*[,;]\s*|\s+|$)){3}")


def read_mechanisms(
    data: bytes, source: str, options: TableOptions = NO_OPTIONS, one_per_event: bool = False
) -> Reading[Mechanisms]:
    """All the mechanisms in a file or reply, or an `InputError`. `source` names it.

    A table may list several solutions of an event. All are kept, or with `one_per_event` the last.
    """
    text = single_text(data, source, options)
    if root_name(text) == "quakeml":
        return quakeml_mechanisms.read(text, source)
    refuse_markup(text, source, "QuakeML, F-net's text, ndk or a table `strike,dip,rake`")
    if reading := read_agency_text(text, source, options):
        return reading
    first_line = text[:START_CHARACTERS].lstrip().partition("\n")[0]
    fdsn_text.refuse_error_reply(first_line, source)
    is_bare = not options.columns and len(first_line) < 200 and bool(_THREE_NUMBERS.fullmatch(first_line))
    table = read_table(
        text,
        source,
        replace(options, columns=("strike", "dip", "rake")) if is_bare else options,
        MECHANISM_NAMES,
    )
    if is_bare:
        table.notes.append("there is no header, so the three columns were read as strike, dip and rake")
    return Reading(read_solutions(table, options, one_per_event=one_per_event), "table", tuple(table.notes))


def read_agency_text(text: str, source: str, options: TableOptions) -> Reading[Mechanisms] | None:
    """None if the text is neither ndk nor F-net's."""
    start = text[:START_CHARACTERS]
    if ndk.recognises(start):
        return ndk.read(text, source)
    return fnet.read(text, source) if not options.columns and fnet.recognises(start) else None
