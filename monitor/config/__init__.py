"""The configuration file: its keys, its checks and its secrets. docs/configuration.md describes it."""

from monitor.config.load import load_config
from monitor.config.schema import (
    AlertSettings,
    BoxSettings,
    CircleSettings,
    Config,
    DriverSettings,
    ForecastSettings,
    InfluxSettings,
    RegionSettings,
    RuleSettings,
    StressSettings,
    SwarmSettings,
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
