"""The keys of the configuration file; docs/configuration.md describes them."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PrivateAttr,
    SecretStr,
    SerializeAsAny,
    ValidationInfo,
    WrapValidator,
    field_validator,
)

from monitor.config.alerts import ONE_OR_MANY, AlertSettings
from monitor.config.mechanisms import MechanismSettings
from monitor.config.places import BoxSettings, CircleSettings, Latitude, Longitude, Positive
from monitor.config.relocation import RelocationSettings
from monitor.config.slip import SlipSettings
from monitor.config.stress_drop import StressDropSettings
from monitor.feeds import FEED_KINDS
from monitor.feeds.settings import ConfigPath, DurationUs, FeedSettings, Settings, TimeUs
from monitor.records import Box, Circle, Polygon, Shape
from monitor.times import DAY_US, HOUR_US, MINUTE_US, parse_duration


def _horizon(text: str) -> str:
    if not MINUTE_US <= parse_duration(text) <= 366 * DAY_US:
        raise ValueError("a horizon must be between 1m and 366d")
    return text


def _feed_of_its_kind(value: object, info: ValidationInfo) -> object:
    if not isinstance(value, dict):
        return value
    kind = value.get("kind")
    if not isinstance(kind, str) or kind not in FEED_KINDS:
        raise ValueError(f"needs a `kind` that is one of {', '.join(FEED_KINDS)}")
    return FEED_KINDS[kind].settings_type.model_validate(value, context=info.context)


Horizon = Annotated[str, AfterValidator(_horizon)]
AnyFeedSettings = Annotated[SerializeAsAny[FeedSettings], BeforeValidator(_feed_of_its_kind)]


class StressSettings(Settings):
    a_sigma_mpa: Positive = 1.7
    stressing_rate_mpa_per_year: Positive = 0.05
    reference_rate_per_day: Positive | None = None


class ForecastSettings(Settings):
    horizons: Annotated[tuple[Horizon, ...], ONE_OR_MANY] = Field(default=("6h", "1d", "7d"), min_length=1)
    model: Literal["auto", "stationary", "adaptive", "driven", "flexible"] = "auto"
    every_us: DurationUs = Field(default=12 * HOUR_US, alias="every", ge=MINUTE_US)
    runs: int = Field(default=2000, ge=100, le=1_000_000)
    m_max: float = Field(default=8.0, le=10)
    magnitudes: Annotated[tuple[float, ...], ONE_OR_MANY] = (4.0, 5.0, 6.0)


def _sign(value: int) -> int:
    if value not in (1, -1):
        raise ValueError("must be 1 if an intrusion makes the reading rise, or -1 if it makes it fall")
    return value


class CorrectionSettings(Settings):
    sign: Annotated[int, AfterValidator(_sign)]
    pressure: str | None = None
    rain: str | None = None
    neighbour: str | None = None

    @property
    def feeds(self) -> dict[str, str]:
        """By their keys."""
        return self.model_dump(exclude={"sign"}, exclude_none=True)


class DriverSettings(Settings):
    feed: str
    correct: CorrectionSettings | None = None
    beta: Positive | None = None
    plan: ConfigPath | None = None


class RegionSettings(Settings):
    catalog: str
    m_min: float = Field(ge=-10, le=10)
    since_us: TimeUs | None = Field(default=None, alias="since")
    box: BoxSettings | None = None
    circle: CircleSettings | None = None
    polygon: tuple[tuple[Latitude, Longitude], ...] | None = Field(default=None, min_length=3)
    depth_km: tuple[float, float] | None = None
    step_us: DurationUs = Field(default=HOUR_US, alias="step", ge=MINUTE_US)
    stress: StressSettings = StressSettings()
    forecast: ForecastSettings = ForecastSettings()
    driver: DriverSettings | None = None
    slip: SlipSettings | None = None
    relocation: RelocationSettings | None = None
    mechanisms: MechanismSettings | None = Field(default=None, validate_default=True)
    stress_drop: StressDropSettings | None = None

    @field_validator("mechanisms")
    @classmethod
    def _solved_from_picks(
        cls, given: MechanismSettings | None, info: ValidationInfo
    ) -> MechanismSettings | None:
        return MechanismSettings() if given is None and info.data.get("relocation") else given

    @property
    def driver_feeds(self) -> list[str]:
        """The driver, then what corrects it."""
        if self.driver is None:
            return []
        return [self.driver.feed, *(self.driver.correct.feeds.values() if self.driver.correct else ())]

    @property
    def feeds(self) -> list[str]:
        """Each once, the catalog first."""
        blocks = (self.slip, self.mechanisms, self.stress_drop)
        others = [feed for block in blocks if block for feed in block.feeds]
        return list(dict.fromkeys([self.catalog, *self.driver_feeds, *others]))

    @property
    def has_raw_driver(self) -> bool:
        return bool(self.driver and self.driver.correct)

    @property
    def has_slip_driver(self) -> bool:
        """Whether the driver is the geodetic stressing rate."""
        return bool(self.driver and self.slip and self.driver.feed == self.slip.feed)

    @property
    def shape(self) -> Shape | None:
        if self.box:
            return Box(**self.box.model_dump())
        if self.circle:
            return Circle(**self.circle.model_dump())
        return Polygon(self.polygon) if self.polygon else None


class InfluxSettings(Settings):
    url: str
    database: str | None = None
    username: str | None = None
    password: SecretStr | None = None
    token: SecretStr | None = None
    org: str | None = None
    bucket: str | None = None
    timeout_us: DurationUs = Field(default=MINUTE_US // 4, alias="timeout")


class WebSettings(Settings):
    listen: str = "127.0.0.1:8760"


def _web(value: object, _handler: object) -> WebSettings | Literal[False]:
    # Chosen here, because pydantic would report a mistake once for each member of the union.
    if isinstance(value, dict | WebSettings):
        return WebSettings.model_validate(value)
    if str(value).lower() in ("true", "yes", "on"):
        return WebSettings()
    if str(value).lower() in ("false", "no", "off"):
        return False
    raise ValueError('must be true, false or a block such as {listen: "127.0.0.1:8760"}')


class Config(Settings):
    data_dir: ConfigPath = Field(default=Path("data"), validate_default=True)
    retention_us: DurationUs | None = Field(default=None, alias="retention", ge=90 * DAY_US)
    feeds: dict[str, AnyFeedSettings]
    regions: dict[str, RegionSettings] = Field(min_length=1)
    influxdb: InfluxSettings | None = None
    web: Annotated[WebSettings | Literal[False], WrapValidator(_web)] = WebSettings()
    alerts: AlertSettings = AlertSettings()

    # The values that `${NAME}` brought in, by name, so that `redact` can mask them.
    _environment: dict[str, str] = PrivateAttr(default_factory=dict)
