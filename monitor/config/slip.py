"""The keys under a region's `slip`; docs/slip.md describes them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from monitor.config.alerts import ONE_OR_MANY
from monitor.config.places import BoxSettings, CircleSettings, Latitude, Longitude, Positive
from monitor.feeds.settings import ConfigPath, Settings, TimeUs
from monitor.records import Box, Circle, Shape

Angle = Annotated[float, Field(ge=-360, le=360)]
Dip = Annotated[float, Field(ge=0, le=90)]
DepthKm = Annotated[float, Field(ge=0, le=700)]


class PlaneSettings(Settings):
    """A rectangle, by its centre."""

    latitude: Latitude
    longitude: Longitude
    depth_km: DepthKm
    strike: Angle
    dip: Dip
    length_km: Positive
    width_km: Positive
    patch_km: Positive | None = None


class WithinSettings(Settings):
    """The part of the fault that may slip: the patches whose centres meet every limit given."""

    box: BoxSettings | None = None
    circle: CircleSettings | None = None
    depth_km: tuple[float, float] | None = None

    @model_validator(mode="after")
    def _has_depths_in_order(self) -> Self:
        if self.depth_km and self.depth_km[0] >= self.depth_km[1]:
            raise ValueError("the top of `depth_km` must be less than the bottom, as in [10, 40]")
        return self

    @property
    def shapes(self) -> list[Shape]:
        box = [Box(**self.box.model_dump())] if self.box else []
        return [*box, *([Circle(**self.circle.model_dump())] if self.circle else [])]


class OffsetSettings(Settings):
    """A known jump, as from an earthquake or a new antenna."""

    time_us: TimeUs = Field(alias="time")
    stations: Annotated[tuple[str, ...], ONE_OR_MANY] = ()  # none: all


class SlipSettings(Settings):
    feed: str
    tilt: str | None = None
    fault: ConfigPath | None = None
    plane: PlaneSettings | None = None
    rake: Angle | None = None
    azimuth: Angle | None = None  # of the upper side's motion, clockwise from north
    within: WithinSettings = WithinSettings()
    at: tuple[Latitude, Longitude, DepthKm] | None = None
    receiver: tuple[Angle, Dip, Angle] | None = None
    friction: float = Field(default=0.4, ge=0, le=2)
    shear_modulus_gpa: float = Field(default=32.0, gt=0, le=500)
    poisson: float = Field(default=0.25, gt=0, lt=0.5)
    offsets: Annotated[tuple[OffsetSettings, ...], ONE_OR_MANY] = ()
    exclude: Annotated[tuple[str, ...], ONE_OR_MANY] = ()
    alert_sigmas: float | None = Field(default=None, ge=3)
    use_fitted_a_sigma: bool = False

    @model_validator(mode="after")
    def _has_one_fault_and_direction(self) -> Self:
        if (self.fault is None) == (self.plane is None):
            raise ValueError("give exactly one of `fault` (a mesh file) and `plane`")
        if (self.rake is None) == (self.azimuth is None):
            raise ValueError(
                "give the slip's direction as exactly one of `rake` (90 is thrust) and `azimuth`"
            )
        return self

    @property
    def feeds(self) -> list[str]:
        return [self.feed, *([self.tilt] if self.tilt else [])]
