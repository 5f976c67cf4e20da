"""The one reader for users' tables. It knows nothing of what a table is about.

table = read_table(text, source, options, known_names=("station", "lat", "latitude"))
latitude = read_degrees(table.require("latitude", ("latitude", "lat")), "NS")
"""

from monitor.formats.tables.degrees import read_degrees
from monitor.formats.tables.layout import read_table
from monitor.formats.tables.numbers import read_numbers
from monitor.formats.tables.table import Column, Table
from monitor.formats.tables.timing import read_times, time_columns

__all__ = ["Column", "Table", "read_degrees", "read_numbers", "read_table", "read_times", "time_columns"]
