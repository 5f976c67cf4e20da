"""The keys that say which miniSEED channels to take, and how their counts become one quantity."""

import re
from fnmatch import fnmatchcase
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from monitor.feeds.http import HttpSettings
from monitor.feeds.settings import DurationUs, QuantitySettings, Settings, TimeUs
from monitor.records.gauges import FULL_SCALE_COUNTS
from monitor.times import MINUTE_US

GAUGES = 4

_CHANNEL = re.compile(r"[A-Z0-9]{1,2}\.[A-Z0-9]{1,5}\.[A-Z0-9]{0,2}\.[A-Z0-9?]{3}")


def _as_list(value: object) -> object:
    return value.split(",") if isinstance(value, str) else value


def _channel_names(written: tuple[str, ...]) -> tuple[str, ...]:
    names = tuple(name.strip().upper().replace(".--.", "..") for name in written)
    if not names or not all(map(_CHANNEL.fullmatch, names)):
        raise ValueError(
            "write NETWORK.STATION.LOCATION.CHANNEL, such as PB.B916.T0.RS?; `?` only in CHANNEL"
        )
    if len(names) > 1 and (len(set(names)) < len(names) or "?" in "".join(names)):
        raise ValueError("a list names each channel once and in full, without `?`")
    if len({name.rpartition(".")[0] for name in names}) > 1:
        raise ValueError("must share one station and location; give another station a feed of its own")
    return names


def _areal_row(value: object) -> object:
    rows = value if isinstance(value, list | tuple) else []
    if len(rows) == 3 and all(isinstance(row, list | tuple) and len(row) == GAUGES for row in rows):
        return rows[0]
    if len(rows) == GAUGES and not any(isinstance(row, list | tuple) for row in rows):
        return rows
    raise ValueError(
        "give 3 rows of 4 numbers that take gauges to strain, areal first, or that row alone; "
        "the 4 rows of 3 in a station's XML go the other way"
    )


_Count = Annotated[int, Field(gt=0, lt=FULL_SCALE_COUNTS)]


class GaugeSettings(Settings):
    # The bounds catch a length that is given in another unit.
    gap_m: float = Field(1e-4, gt=0, le=0.002)
    diameter_m: float = Field(0.087, ge=0.01, le=1)
    reference_counts: tuple[_Count, _Count, _Count, _Count] | None = None
    calibration: Annotated[tuple[float, ...], BeforeValidator(_areal_row)] | None = None
    output: Literal["areal", "volumetric", "gauge0", "gauge1", "gauge2", "gauge3"] = "volumetric"
    poisson: float = Field(0.25, ge=0, lt=0.5)

    @model_validator(mode="after")
    def _gives_strain(self) -> Self:
        if self.calibration and not any(self.calibration):
            raise ValueError("the areal row of `calibration` is all zeros")
        return self


class ChannelSettings(HttpSettings, QuantitySettings):
    channels: Annotated[tuple[str, ...], BeforeValidator(_as_list), AfterValidator(_channel_names)]
    scale: float | None = None
    gauges: GaugeSettings | None = None
    step_us: DurationUs = Field(10 * MINUTE_US, alias="step")
    since_us: TimeUs | None = Field(None, alias="since")

    @model_validator(mode="after")
    def _makes_one_quantity(self) -> Self:
        if self.gauges is None:
            if len(self.channels) > 1:
                raise ValueError("a feed gives one quantity: name one channel, or add `gauges: {}` for four")
            if self.scale == 0 or (self.unit and self.scale is None):
                raise ValueError("`scale` must say how much of `unit` one count is, such as 0.001")
        elif self.scale is not None or self.adds_up or self.unit not in (None, "nanostrain"):
            raise ValueError("`gauges` gives nanostrain; remove `scale`, `unit` and `adds_up`")
        elif len(self.channels) != GAUGES and "?" not in self.channels[0]:
            raise ValueError("`gauges` needs four channels: write them like PB.B916.T0.RS?, or as a list")
        return self

    @property
    def output_unit(self) -> str | None:
        return "nanostrain" if self.gauges else self.unit

    def selects(self, channel: str) -> bool:
        return any(fnmatchcase(channel, pattern) for pattern in self.channels)
