"""The keys that say where an event's waveforms come from."""

from typing import Annotated

from pydantic import Field

from monitor.config.alerts import ONE_OR_MANY
from monitor.config.places import Positive
from monitor.feeds.addresses import Url
from monitor.feeds.settings import DelayUs, DurationUs, Settings
from monitor.times import DAY_US, MINUTE_US

Code = Annotated[str, Field(pattern=r"^[A-Za-z0-9?*]{1,3}$")]


class WaveformSettings(Settings):
    url: Url
    channels: Annotated[tuple[Code, ...], ONE_OR_MANY, Field(min_length=1)] = ("HH?", "EH?", "DP?")
    full_scale_counts: Positive = 2.0**23
    most_stations: int = Field(default=8, ge=3, le=50)
    backlog: int = Field(default=20, ge=0)
    wait_us: DurationUs = Field(default=5 * MINUTE_US, alias="wait", le=DAY_US)
    timeout_us: DurationUs = Field(default=MINUTE_US, alias="timeout")
    pause_us: DelayUs | None = Field(default=None, alias="pause")
