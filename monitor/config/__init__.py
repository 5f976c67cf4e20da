"""The configuration file: its keys, its checks and its secrets. docs/configuration.md describes it."""

from monitor.config.alerts import AlertSettings, RuleSettings, SwarmSettings
from monitor.config.load import load_config
from monitor.config.places import BoxSettings, CircleSettings
from monitor.config.schema import (
    Config,
    DriverSettings,
    ForecastSettings,
    InfluxSettings,
    RegionSettings,
    StressSettings,
    WebSettings,
)
from monitor.config.secrets import redact
from monitor.config.slip import SlipSettings

__all__ = [
    "AlertSettings",
    "BoxSettings",
    "CircleSettings",
    "Config",
    "DriverSettings",
    "ForecastSettings",
    "InfluxSettings",
    "RegionSettings",
    "RuleSettings",
    "SlipSettings",
    "StressSettings",
    "SwarmSettings",
    "WebSettings",
    "load_config",
    "redact",
]
