"""The one reader for users' tables. It knows nothing of what a table is about.

table = read_table(table_text(data, source, options), source, options, ("station", "dip", "lat", "latitude"))
station = read_texts(table.require("station", ("station",)))
dip = read_numbers(table.require("dip", ("dip",)), PER_DEGREE)
position = read_position(table)
"""

from monitor.formats.tables.degrees import read_degrees
from monitor.formats.tables.layout import read_table, table_text
from monitor.formats.tables.numbers import PER_DEGREE, PER_KM, read_numbers
from monitor.formats.tables.position import read_position
from monitor.formats.tables.table import Column, Table
from monitor.formats.tables.texts import read_texts
from monitor.formats.tables.timing import read_times, time_columns

__all__ = [
    "PER_DEGREE",
    "PER_KM",
    "Column",
    "Table",
    "read_degrees",
    "read_numbers",
    "read_position",
    "read_table",
    "read_texts",
    "read_times",
    "table_text",
    "time_columns",
]
