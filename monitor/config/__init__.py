"""The configuration file: its keys, its checks and its secrets. docs/configuration.md describes it."""

from monitor.config.alerts import AlertSettings, RuleSettings, SwarmSettings
from monitor.config.load import load_config
from monitor.config.schema import (
    BoxSettings,
    CircleSettings,
    Config,
    DriverSettings,
    ForecastSettings,
    InfluxSettings,
    RegionSettings,
    StressSettings,
    WebSettings,
)
from monitor.config.secrets import redact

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
    "StressSettings",
    "SwarmSettings",
    "WebSettings",
    "load_config",
    "redact",
]
