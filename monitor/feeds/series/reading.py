"""The keys of the `series` feed, and what they make of a table."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from monitor.errors import InputError
from monitor.feeds.addresses import Url
from monitor.feeds.channels.reduction import Samples, reduced
from monitor.feeds.http import HttpSettings
from monitor.feeds.settings import ConfigPath, QuantitySettings
from monitor.feeds.table import TableSettings
from monitor.formats import Reading, read_series
from monitor.formats.signals import jma_strain
from monitor.records import Series, Span
from monitor.times import HOUR_US

SPACINGS_THAT_SET_THE_STEP = 15
_HOLE_IN_STEPS = 5


class SeriesSettings(TableSettings, HttpSettings, QuantitySettings):
    path: ConfigPath | None = None
    url: Url | None = None
    column: str | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.path is None) == (self.url is None):
            raise ValueError("give exactly one of `path` and `url`")
        return self


def read(data: bytes, name: str, settings: SeriesSettings) -> Reading[Series]:
    reading = read_series(data, name, settings.column, settings.table_options)
    if reading.format == jma_strain.FORMAT and settings.unit not in (None, "microstrain"):
        raise InputError(f"{name} is in microstrain, not {settings.unit}; write `unit: microstrain`")
    return reading


def sampled(series: Series, table_format: str, settings: SeriesSettings) -> tuple[Samples, list[Span]]:
    """The values to deliver, and the time that they cover."""
    is_hourly = table_format == jma_strain.FORMAT
    steps_us = np.full(len(series), HOUR_US) if is_hourly else _usual_steps_us(series.time_us)
    samples = Samples(series.time_us, series.value, steps_us)
    if settings.step_us:
        samples = reduced(samples, settings.step_us, bool(settings.adds_up))
    # Where the step is known, one missing value is a gap.
    return samples, samples.spans() if is_hourly or settings.step_us else samples.spans(_HOLE_IN_STEPS)


def _usual_steps_us(times_us: NDArray[np.int64]) -> NDArray[np.int64]:
    """The sampling step around each sample: local, because a logger's rate can be changed."""
    from scipy.ndimage import median_filter

    spacings_us = np.diff(times_us)
    if len(spacings_us) < SPACINGS_THAT_SET_THE_STEP:
        step_us = np.sort(spacings_us)[(len(spacings_us) - 1) // 2] if len(spacings_us) else 1
        return np.full(len(times_us), step_us, np.int64)
    steps_us = median_filter(spacings_us, SPACINGS_THAT_SET_THE_STEP, mode="mirror")
    return np.concatenate([steps_us[:1], steps_us])
