"""Bytes to records and back, one file a format. No network and no clock."""

from monitor.formats.events.catalogs import merge_readings, read_catalog
from monitor.formats.events.merging import merge_catalogs
from monitor.formats.files import read_file
from monitor.formats.focal.mechanisms import read_mechanisms
from monitor.formats.location.picks import read_picks
from monitor.formats.location.stations import read_stations
from monitor.formats.reading import Reading, TableOptions
from monitor.formats.signals.miniseed import Trace, read_miniseed
from monitor.formats.signals.series_table import read_series
from monitor.formats.text import decode_text
from monitor.formats.writing import write_catalog, write_csv

__all__ = [
    "Reading",
    "TableOptions",
    "Trace",
    "decode_text",
    "merge_catalogs",
    "merge_readings",
    "read_catalog",
    "read_file",
    "read_mechanisms",
    "read_miniseed",
    "read_picks",
    "read_series",
    "read_stations",
    "write_catalog",
    "write_csv",
]
