"""The keys under a region's `relocation`; docs/picks.md describes them."""

from pydantic import Field

from monitor.feeds.settings import ConfigPath, DurationUs, Settings
from monitor.times import HOUR_US, MINUTE_US


class RelocationSettings(Settings):
    stations: ConfigPath
    model: ConfigPath
    vp_vs: float | None = Field(default=None, gt=1, le=10)
    every_us: DurationUs = Field(default=6 * HOUR_US, alias="every", ge=MINUTE_US)
    window: int = Field(default=1000, ge=20, le=20_000)
