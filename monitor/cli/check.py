"""`check`: is the configuration sound?"""

import glob
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli import options
from monitor.cli.printing import note
from monitor.cli.service import USUAL_CONFIG, checked_channels, configuration
from monitor.errors import InputError, MonitorError
from monitor.times import EARLIEST_US, format_duration

if TYPE_CHECKING:
    from monitor.config import Config


def check(config_path: options.ConfigFile = USUAL_CONFIG) -> None:
    """Check the configuration. Nothing is fetched or sent."""
    config = configuration(config_path, None)
    channels = checked_channels(config_path, config)
    for name, feed in config.feeds.items():
        if not any(name in region.feeds for region in config.regions.values()):
            note(f"no region uses the feed {name}, so it is not polled")
            continue
        for path in _paths_of(feed):
            if not (path.exists() or glob.glob(str(path), recursive=True)):
                note(f"the feed {name} reads {path}, which does not exist yet")
    _check_regions_files(config_path, config)
    print(f"{config_path} is valid")
    print(f"regions: {', '.join(config.regions)}")
    print(f"feeds: {', '.join(config.feeds)}")
    print(f"InfluxDB: {'configured' if config.influxdb else 'none'}")
    print(f"notifications: {', '.join(channel.label for channel in channels) or 'none'}")
    if config.alerts.heartbeat:
        print(f"heartbeat: every {format_duration(config.alerts.heartbeat.every_us)}")
    if channels:
        _note_unheard_rules(config)


def _check_regions_files(path: Path, config: "Config") -> None:
    """The daemon would start, and report them only as a failing analysis."""
    from monitor.analyses import ANALYSES, Region
    from monitor.store import Store

    with Store(Path(":memory:"), "replay") as store:
        for name, settings in config.regions.items():
            region = Region(name, settings, store, EARLIEST_US, lambda feed, now_us: False, {})
            try:
                for kind in ANALYSES:
                    if kind.applies_to(settings):
                        kind(region).check_files()
            except MonitorError as error:
                raise InputError(f"{path}: regions.{name}: {error}") from None


def _paths_of(feed: object) -> Iterator[Path]:
    for key in ("path", "rapid_path", "stations"):
        value = getattr(feed, key, None)
        yield from (
            path for path in (value if isinstance(value, tuple) else [value]) if isinstance(path, Path)
        )


def _note_unheard_rules(config: "Config") -> None:
    from monitor.alerts.rules import rules_of, stale_manner
    from monitor.records.rule_names import STALE_FEED

    for region in config.regions:
        manners = {rule.name: rule.manner for rule in rules_of(config, region)}
        unheard = [
            name
            for name, manner in (manners | {STALE_FEED: stale_manner(config, None)}).items()
            if not any(address.takes([region], manner.severity) for address in config.alerts.notify)
        ]
        if unheard:
            note(f"no address takes these alerts of {region}: {', '.join(unheard)}")
