"""Telling a catalog's format from its content."""

import html
import re
from collections.abc import Sequence

from monitor.errors import InputError
from monitor.formats.documents import parse_json, parse_xml, refuse_entities, root_name
from monitor.formats.events import fdsn_text, geojson, isc, jma_bulletin, jma_daily, jma_felt
from monitor.formats.events import hypodd as hypodd_events
from monitor.formats.events import table as catalog_table
from monitor.formats.events.merging import merge_catalogs
from monitor.formats.files import unpack
from monitor.formats.focal.mechanisms import read_agency_text
from monitor.formats.location import hypodd_phases as hypodd
from monitor.formats.quakeml import events as quakeml
from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions, quoted
from monitor.formats.single import START_CHARACTERS
from monitor.formats.text import decode_text
from monitor.formats.writing import CATALOG_HEADER
from monitor.records import Catalog

_JSON_START = re.compile(r'\s*(?:\{|\[\s*(?:[\[{\]"]|$))')


def read_catalog(data: bytes, source: str, options: TableOptions = NO_OPTIONS) -> Reading[Catalog]:
    """All the events in a file or reply, or an `InputError`; never some of them. `source` names it."""
    readings = [
        (
            name.removeprefix(source + ":"),
            _read_text(decode_text(content, name, options.encoding), name, options),
        )
        for name, content in unpack(data, source)
    ]
    return readings[0][1] if len(readings) == 1 else merge_readings(readings)


def merge_readings(readings: Sequence[tuple[str, Reading[Catalog]]]) -> Reading[Catalog]:
    """Several named files as one; each note begins with its file's name.

    JMA's reports are taken together in order of issue, so that one can refine or cancel another.
    """
    felt = [reading for _, reading in readings if isinstance(reading, jma_felt.FeltReading)]
    if len(felt) > 1:
        name = f"{len(felt):,} files of JMA's reports"
        together = jma_felt.read_reports([report for each in felt for report in each.reports], name)
        if len(felt) == len(readings):
            return together
        others = [pair for pair in readings if not isinstance(pair[1], jma_felt.FeltReading)]
        readings = [(name, together), *others]
    return Reading(
        merge_catalogs([reading.records for _, reading in readings]),
        "+".join(dict.fromkeys(reading.format for _, reading in readings)),
        tuple(f"{name}: {note}" for name, reading in readings for note in reading.notes),
    )


def _read_text(text: str, source: str, options: TableOptions) -> Reading[Catalog]:
    start = text[:START_CHARACTERS]
    if start.startswith(",".join(CATALOG_HEADER)):  # whatever its place names resemble
        return catalog_table.read(text, source, options)
    if start.lstrip().startswith("<"):
        return _read_markup(text, source)
    if _JSON_START.match(start):
        return _read_json(text, source, options)
    if solutions := read_agency_text(text, source, options):
        return Reading(solutions.records.events(), solutions.format, solutions.notes)
    if hypodd.recognises(start):
        picked = hypodd.read(text, source)
        return Reading(picked.records.events, picked.format, picked.notes)
    if not options.columns and hypodd_events.recognises(start):
        return hypodd_events.read(text, source)
    if fdsn_text.recognises(start):
        return fdsn_text.read(text, source)
    if isc.recognises(start):
        return isc.read(text, source)
    if jma_bulletin.recognises(start):
        return jma_bulletin.read(text, source)
    if jma_daily.recognises(start):
        return jma_daily.read(text, source)
    fdsn_text.refuse_error_reply(start.lstrip().partition("\n")[0], source)
    return catalog_table.read(text, source, options)


def _read_markup(text: str, source: str) -> Reading[Catalog]:
    refuse_entities(text, source)
    root = root_name(text)
    if root == "quakeml":
        return quakeml.read(text, source)
    if root == "report":
        return jma_felt.read_xml(parse_xml(text, source), source)
    if root == "feed":
        raise InputError(
            f"{source} is an Atom feed, which only links to reports; give the reports themselves"
        )
    if reading := jma_daily.read_page(text, source):
        return reading
    title = re.search(r"<(?:title|h1)[^<>]*>([^<]+)", text, re.IGNORECASE)
    about = quoted(html.unescape(title[1]) if title else text[:START_CHARACTERS])
    raise InputError(
        f"{source} is a web page or XML with no catalog in it ({about}); "
        "check the address, or try again later if it is an error page"
    )


def _read_json(text: str, source: str, options: TableOptions) -> Reading[Catalog]:
    document = parse_json(text, source)
    if geojson.recognises(document):
        return geojson.read(document, source, options)
    if jma_felt.recognises_json(document):
        return jma_felt.read_json(document, source)
    if isinstance(document, dict) and "count" in document:
        raise InputError(
            f"{source} is a count of events, not a list of them; ask `query` in place of `count`"
        )
    raise InputError(
        f"{source} is JSON but neither GeoJSON nor JMA felt reports; "
        f"it begins {quoted(text[:START_CHARACTERS])}. Check the address, or save the events as CSV"
    )
