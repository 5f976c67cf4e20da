"""The keys of the `gnss` feed; docs/slip.md describes them."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.feeds.addresses import Url
from monitor.feeds.http import HttpSettings
from monitor.feeds.settings import ConfigPath, DelayUs, DurationUs
from monitor.feeds.table import TableSettings
from monitor.times import DAY_US, HOUR_US

STATION_MARK = "{station}"

_ONE_OR_MANY = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class GnssSettings(TableSettings, HttpSettings):
    every_us: DurationUs = Field(HOUR_US, alias="every")
    delay_us: DelayUs = Field(DAY_US, alias="delay")
    path: Annotated[tuple[ConfigPath, ...], _ONE_OR_MANY] = ()
    url: Url | None = None
    rapid_path: Annotated[tuple[ConfigPath, ...], _ONE_OR_MANY] = ()
    rapid_url: Url | None = None
    stations: ConfigPath | None = None
    only: Annotated[tuple[str, ...], _ONE_OR_MANY] = ()
    unit: Literal["mm", "cm", "m", "urad", "nrad", "rad"] | None = None
    min_share: float = Field(0.5, gt=0, le=1)

    @model_validator(mode="after")
    def _has_sources(self) -> Self:
        if bool(self.path) == bool(self.url):
            raise ValueError("give exactly one of `path` and `url`")
        if self.rapid_path and self.rapid_url:
            raise ValueError("give only one of `rapid_path` and `rapid_url`")
        if STATION_MARK in f"{self.url} {self.rapid_url}" and not (self.only or self.stations):
            raise ValueError(f"an address with {STATION_MARK} needs names; add `only: [NAME, ...]`")
        return self
