"""A record as it would have arrived: what was new at each whole hour."""

from dataclasses import dataclass

import numpy as np

from monitor.numeric import Floats
from monitor.science.strain import coseismic
from monitor.science.strain.record import Record, hour_of, last_in_each_hour


@dataclass(frozen=True)
class Hour:
    """A value is NaN if the hour had no sample of it."""

    number: int
    sample_days: float
    value: float
    pressure_hpa: float
    neighbour: float
    rain_mm: float
    measured_step: float
    formula_step: float
    events: float


def hours_of(record: Record, after_hour: int, until_hour: int) -> list[Hour]:
    """The record must reach an hour further back, for the steps of earthquakes just before the first."""
    count = until_hour - after_hour

    def last(time_days: Floats | None, values: Floats | None) -> Floats:
        column = np.full(count + 1, np.nan)
        if time_days is not None and values is not None:
            chosen = last_in_each_hour(time_days)
            column[hour_of(time_days[chosen]) - after_hour] = values[chosen]
        return column[1:]

    sample_days = last(record.time_days, record.time_days)

    def at_strain(time_days: Floats | None, values: Floats | None) -> Floats:
        """Interpolated to the strain's time, where samples of this hour and the one before allow."""
        column = last(time_days, values)
        if time_days is None or values is None or len(values) < 2:
            return column
        rows = np.flatnonzero(sample_days < last(time_days, time_days))
        later = time_days.searchsorted(sample_days[rows], "right")
        is_bracketed = (later > 0) & (hour_of(time_days[later - 1]) >= after_hour + rows)
        rows = rows[is_bracketed]
        column[rows] = np.interp(sample_days[rows], time_days, values)
        return column

    def total(time_days: Floats | None, values: Floats | None) -> Floats:
        if time_days is None:
            return np.zeros(count)
        return np.bincount(hour_of(time_days) - after_hour, values, count + 1)[1:].astype(float)

    measured = coseismic.measure(record)
    measured_steps = total(record.time_days, measured)
    formula_steps = total(record.event_days, coseismic.unmeasured_sizes(record, measured, by_hour=True))
    columns = (
        sample_days,
        last(record.time_days, record.value),
        at_strain(record.pressure_days, record.pressure_hpa),
        at_strain(record.neighbour_days, record.neighbour),
        np.where(total(record.rain_days, None) > 0, total(record.rain_days, record.rain_mm), np.nan),
        measured_steps,
        formula_steps,
        total(record.event_days, None),
    )
    return [Hour(after_hour + 1 + at, *row) for at, row in enumerate(np.column_stack(columns).tolist())]
