"""The stored days of a region's stations, laid out for the filter."""

from collections.abc import Sequence

import numpy as np

from monitor.analyses.region import Region
from monitor.config.slip import SlipSettings
from monitor.records import Span, StationDays
from monitor.records.geodesy_documents import from_documents
from monitor.science.slip.nif.tracker import Readings
from monitor.times import DAY_US


def key_of(station: StationDays) -> str:
    """A tiltmeter may share its name with a GNSS station."""
    return f"{'tilt' if station.is_tilt else 'gnss'} {station.name}"


def stations_in(region: Region, slip: SlipSettings, days: range) -> dict[str, StationDays]:
    """Days count from 1970."""
    span = Span(days.start * DAY_US + 1, days.stop * DAY_US + 1)
    excluded = {name.upper() for name in slip.exclude}
    return {
        key_of(station): station
        for feed in slip.feeds
        for station in from_documents(region.store.inputs.documents(feed, span))
        if station.name not in excluded
    }


def laid_out(
    stations: dict[str, StationDays], members: Sequence[str], days: range, slip: SlipSettings
) -> Readings:
    value, sigma = np.full((2, len(days), len(members), 3), np.nan)
    for column, key in enumerate(members):
        if station := stations.get(key):
            rows = station.day_us // DAY_US - days.start
            kept = (rows >= 0) & (rows < len(days))
            value[rows[kept], column], sigma[rows[kept], column] = station.value[kept], station.sigma[kept]
    offset = np.zeros(value.shape[:2], dtype=bool)
    for known in slip.offsets:
        names = {name.upper() for name in known.stations}
        columns = [not names or key.partition(" ")[2] in names for key in members]
        # The day of a jump is a mean of before and after, so the level changes twice.
        for day in (known.time_us // DAY_US, known.time_us // DAY_US + 1):
            if day in days:
                offset[day - days.start] |= columns
    return Readings(value, sigma, offset)


def unknown_names(members: Sequence[str], slip: SlipSettings) -> list[str]:
    """Stations with an offset that the filter does not have, as after a slip of the pen."""
    named = {name.upper() for offset in slip.offsets for name in offset.stations}
    return sorted(
        named - {key.partition(" ")[2] for key in members} - {name.upper() for name in slip.exclude}
    )
