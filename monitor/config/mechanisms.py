"""The keys under a region's `mechanisms`; docs/regime.md and docs/picks.md describe them."""

from typing import Literal

from pydantic import Field

from monitor.config.waveforms import WaveformSettings
from monitor.feeds.settings import ConfigPath, DurationUs, Settings
from monitor.times import DAY_US

LEAST_WINDOW = 20  # fewer fix no tensor
# Those that bear on the daemon's own solutions, which need the region's `relocation`.
SOLVING_KEYS = ("min_polarities", "reversals", "waveforms", "worst_grade")


class LevelSettings(WaveformSettings):
    most_stations: int = Field(default=12, ge=3, le=50)
    backlog: int = Field(default=200, ge=0)


class MechanismSettings(Settings):
    feed: str | None = None
    m_min: float | None = Field(default=None, ge=-10, le=10)
    window: int = Field(default=50, ge=LEAST_WINDOW, le=1000)
    cluster_km: float = Field(default=20.0, gt=0, le=500)
    cluster_time_us: DurationUs = Field(default=30 * DAY_US, alias="cluster_time")
    false_alarm_years: float = Field(default=100.0, ge=1, le=1e6)
    min_polarities: int = Field(default=8, ge=4)
    reversals: ConfigPath | None = None
    waveforms: LevelSettings | None = None
    worst_grade: Literal["A", "B", "C", "D"] = "C"

    @property
    def feeds(self) -> list[str]:
        return [self.feed] if self.feed else []
