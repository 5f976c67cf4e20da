"""The keys under a region's `mechanisms`; docs/regime.md describes them."""

from pydantic import Field

from monitor.feeds.settings import DurationUs, Settings
from monitor.times import DAY_US

LEAST_WINDOW = 20  # fewer fix no tensor


class MechanismSettings(Settings):
    feed: str
    m_min: float | None = Field(default=None, ge=-10, le=10)
    window: int = Field(default=50, ge=LEAST_WINDOW, le=1000)
    cluster_km: float = Field(default=20.0, gt=0, le=500)
    cluster_time_us: DurationUs = Field(default=30 * DAY_US, alias="cluster_time")
    false_alarm_years: float = Field(default=100.0, ge=1, le=1e6)

    @property
    def feeds(self) -> list[str]:
        return [self.feed]
