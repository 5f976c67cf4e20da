"""A catalog as a plain table: users' own files, USGS CSV, JMA's intensity database, and our output."""

from monitor.formats.events.columns import read_events
from monitor.formats.events.names import EVENT_NAMES
from monitor.formats.reading import Reading, TableOptions
from monitor.formats.tables import read_table
from monitor.records import Catalog
from monitor.times import JST

_INTENSITY_DATABASE_TITLES = ("地震の発生日", "地震の発生時刻")


def read(text: str, source: str, options: TableOptions) -> Reading[Catalog]:
    table = read_table(text, source, options, EVENT_NAMES)
    if not all(title in table.heading for title in _INTENSITY_DATABASE_TITLES):
        return Reading(read_events(table, options), "table", tuple(table.notes))
    catalog = read_events(table, options, JST)
    table.notes.append("JMA's intensity database holds felt events only, so rates from it are incomplete")
    if unlocated := int((catalog.place == "詳細不明").sum()):
        table.notes.append(f"{unlocated:,} named 詳細不明 may carry a station's position, not an epicentre")
    return Reading(catalog, "jma-intensity", tuple(table.notes))
