"""Known steps in geodetic records: antenna changes and earthquakes."""

from monitor.formats.reading import NO_OPTIONS, Reading, TableOptions
from monitor.formats.slip.gnss_table import STATION
from monitor.formats.tables import read_table, read_texts, read_times, table_text


def read_offsets(
    data: bytes, source: str, options: TableOptions = NO_OPTIONS
) -> Reading[list[tuple[int, str]]]:
    """A table `time[,station]`. The station is empty for a step at all of them."""
    table = read_table(table_text(data, source, options), source, options, ("time", "date", *STATION))
    times_us, column = read_times(table, options).tolist(), table.find(STATION)
    names = [str(name).strip() for name in read_texts(column)] if column else [""] * len(times_us)
    return Reading(list(zip(times_us, names, strict=True)), "table", tuple(table.notes))
