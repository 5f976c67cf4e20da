"""The text format of FDSN event services: cells between bars, read by name, in UTC."""

import re
from datetime import UTC

from monitor.errors import InputError
from monitor.formats.events.columns import read_events
from monitor.formats.events.names import EVENT_NAMES
from monitor.formats.reading import NO_OPTIONS, Reading, quoted
from monitor.formats.tables import read_table
from monitor.records import Catalog

_HEADER = re.compile(r"^[# ]*Event ?ID *\| *Time *\|", re.IGNORECASE | re.MULTILINE)
_ERROR = re.compile(r"^Error \d{3}\b.*", re.MULTILINE)


def recognises(start: str) -> bool:
    return bool(_HEADER.search(start))


def refuse_error_reply(text: str, source: str) -> None:
    """A server may send status 200, or even some rows, before it gives up."""
    if error := _ERROR.search(text):
        line = text.count("\n", 0, error.start()) + 1
        raise InputError(
            f"{source}, line {line}: the server reported {quoted(error[0])}; "
            "the reply is not complete, so ask again, for a shorter time if it was too large"
        )


def read(text: str, source: str) -> Reading[Catalog]:
    refuse_error_reply(text, source)
    table = read_table(text, source, NO_OPTIONS, EVENT_NAMES, has_quotes=False)
    catalog = read_events(table, zone=UTC, from_agency=True)
    if len(catalog) and not text.rstrip(" ").endswith("\n"):
        table.notes.append("the last line has no line end, so the reply may have been cut short")
    return Reading(catalog, "fdsn-text", tuple(table.notes))
