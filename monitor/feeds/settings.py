"""Building blocks of the configuration, here so that each feed can declare its own keys."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    model_serializer,
    model_validator,
)

from monitor.times import MINUTE_US, parse_duration, parse_time, parse_timezone


def _time_us(value: object) -> int:
    return parse_time(value.isoformat() if isinstance(value, date | datetime) else str(value))


def _duration_us(value: object) -> int:
    return 0 if value in (0, "0") else parse_duration(str(value))


def _positive(duration_us: int) -> int:
    if duration_us <= 0:
        raise ValueError("must be longer than zero")
    return duration_us


def _zone_name(name: str) -> str:
    parse_timezone(name)
    return name


def _from_config_folder(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", ".")) / path.expanduser()


TimeUs = Annotated[int, BeforeValidator(_time_us)]
DelayUs = Annotated[int, BeforeValidator(_duration_us)]
DurationUs = Annotated[DelayUs, AfterValidator(_positive)]
ZoneName = Annotated[str, AfterValidator(_zone_name)]
ConfigPath = Annotated[Path, AfterValidator(_from_config_folder)]
Unit = Literal["nanostrain", "microstrain", "strain", "microradian", "hPa", "mm"]


class Settings(BaseModel):
    """A block of the configuration. A field that holds microseconds has its key as an alias."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class FeedSettings(Settings):
    """The keys that every feed has."""

    kind: str
    every_us: DurationUs = Field(MINUTE_US, alias="every")
    delay_us: DelayUs = Field(0, alias="delay")
    stale_after_us: DurationUs | None = Field(None, alias="stale_after")

    @property
    def output_unit(self) -> str | None:
        """The unit of the values that the feed delivers, where the configuration says it."""
        return None


class WithPicks(FeedSettings):
    @model_serializer(mode="wrap")
    def _without_unused_picks(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A stored cursor holds for a digest of the settings, which an unused key must not change."""
        return {name: value for name, value in dump(self).items() if name != "picks" or value}


class QuantitySettings(FeedSettings):
    """The keys of a feed that delivers one physical quantity."""

    unit: Unit | None = None
    step_us: DurationUs | None = Field(None, alias="step")
    adds_up: bool | None = None

    @model_validator(mode="after")
    def _says_whether_it_is_rain(self) -> Self:
        if self.unit == "mm" and self.step_us and self.adds_up is None:
            raise ValueError("`unit: mm` needs `adds_up`: true for rain, false for a level or a displacement")
        return self

    @property
    def output_unit(self) -> str | None:
        return self.unit
