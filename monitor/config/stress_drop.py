"""The keys under a region's `stress_drop`; docs/source.md describes them."""

from typing import Literal, Self

from pydantic import Field, model_validator

from monitor.config.waveforms import WaveformSettings
from monitor.feeds.settings import ConfigPath, DurationUs
from monitor.times import DAY_US, MINUTE_US


class StressDropSettings(WaveformSettings):
    m_min: float = Field(ge=-3, le=10)
    picks: str | None = None  # a feed; none: the region's catalog
    stations: ConfigPath | None = None
    wave: Literal["P", "S"] = "P"
    model: Literal["sato-hirasawa", "brune", "madariaga", "kaneko-shearer"] = "sato-hirasawa"
    vp_km_s: float = Field(default=6.1, ge=0.3, le=15)
    vs_km_s: float | None = Field(default=None, ge=0.1, le=9)
    shear_modulus_gpa: float = Field(default=32.0, gt=0, le=500)
    window_us: DurationUs | None = Field(default=None, alias="window", le=2 * MINUTE_US)
    within_km: float | None = Field(default=None, gt=0, le=100)
    candidates: int = Field(default=4, ge=1, le=20)
    look_back_us: DurationUs = Field(default=365 * DAY_US, alias="look_back")

    @model_validator(mode="after")
    def _has_speeds_in_order(self) -> Self:
        if self.vs_km_s and self.vs_km_s >= self.vp_km_s:
            raise ValueError("`vs_km_s` must be less than `vp_km_s`; give both")
        return self

    @property
    def feeds(self) -> list[str]:
        return [self.picks] if self.picks else []
