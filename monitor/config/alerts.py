"""The keys under `alerts`; docs/configuration.md describes them."""

import hashlib
from collections.abc import Iterable
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, SecretStr

from monitor.feeds.settings import DelayUs, DurationUs, Settings, TimeUs
from monitor.times import MINUTE_US, SECOND_US

Severity = Literal["info", "warning", "critical"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
Language = Literal["en", "ja"]
Probability = Annotated[float, Field(gt=0, lt=1)]

ONE_OR_MANY = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
_URL_OR_BLOCK = BeforeValidator(lambda value: {"url": value} if isinstance(value, str | SecretStr) else value)


class MannerSettings(Settings):
    """How a rule makes itself known. None leaves the choice to the rule."""

    severity: Severity | None = None
    hold_us: DelayUs | None = Field(default=None, alias="hold")
    clear_hold_us: DelayUs | None = Field(default=None, alias="clear_hold")
    remind_every_us: DelayUs | None = Field(default=None, alias="remind_every")


class RuleSettings(MannerSettings):
    name: str
    region: str | None = None  # None: every region
    series: str
    field: str
    horizon: str | None = None
    above: float | None = None
    clear_below: float | None = None
    below: float | None = None
    clear_above: float | None = None


class BuiltInSettings(MannerSettings):
    name: str
    region: str | None = None


class SwarmSettings(MannerSettings):
    above: Probability = 0.98
    clear_below: Probability = 0.1


class RouteSettings(Settings):
    regions: Annotated[tuple[str, ...], ONE_OR_MANY, Field(min_length=1)] | None = None
    min_severity: Severity = "info"
    language: Language | None = None

    def takes(self, regions: Iterable[str], severity: str) -> bool:
        return severity in SEVERITIES[SEVERITIES.index(self.min_severity) :] and (
            self.regions is None or any(region in self.regions for region in regions)
        )


class AddressSettings(RouteSettings):
    url: SecretStr
    plot: bool | None = None

    def get_secret_value(self) -> str:
        return self.url.get_secret_value().strip()

    @property
    def key(self) -> str:
        """Names the address in the store, without its secrets."""
        return hashlib.sha256(self.get_secret_value().encode(errors="replace")).hexdigest()[:16]


class SilenceSettings(Settings):
    region: str | None = None
    feed: str | None = None
    rule: str | None = None
    from_us: TimeUs | None = Field(default=None, alias="from")
    until_us: TimeUs = Field(alias="until")
    reason: str = Field(min_length=1)


class HeartbeatSettings(Settings):
    url: SecretStr
    every_us: DurationUs = Field(default=MINUTE_US, alias="every", ge=SECOND_US)
    timeout_us: DurationUs = Field(default=10 * SECOND_US, alias="timeout")


class AlertSettings(Settings):
    notify: Annotated[tuple[Annotated[AddressSettings, _URL_OR_BLOCK], ...], ONE_OR_MANY] = ()
    language: Language = "en"
    remind_every_us: DelayUs = Field(default=0, alias="remind_every")
    rules: Annotated[tuple[RuleSettings, ...], ONE_OR_MANY] = ()
    swarm: SwarmSettings = SwarmSettings()
    built_in: Annotated[tuple[BuiltInSettings, ...], ONE_OR_MANY] = ()
    silences: Annotated[tuple[SilenceSettings, ...], ONE_OR_MANY] = ()
    heartbeat: Annotated[HeartbeatSettings | None, _URL_OR_BLOCK] = None
