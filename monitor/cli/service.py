"""The commands that work from a configuration: `replay`, `export` and `publish`."""

import sys
from contextlib import closing
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import progress
from monitor.errors import InputError, MonitorError
from monitor.times import EARLIEST_US, LATEST_US, format_duration, format_second

if TYPE_CHECKING:
    from monitor.config import Config
    from monitor.outputs.channels import Channel
    from monitor.store import Store

USUAL_CONFIG = Path("config.yaml")
_PICKED_SERIES = ("locations", "first_locations", "migration", "solved_mechanisms")


def configuration(path: Path, data_dir: Path | None, verbose: bool = False) -> "Config":
    from monitor.config import load_config, redact
    from monitor.service.logs import configure_logging

    config = load_config(path)
    configure_logging(verbose, partial(redact, config=config))
    return config.model_copy(update={"data_dir": data_dir}) if data_dir else config


def checked_channels(path: Path, config: "Config") -> list["Channel"]:
    """The checks that need more than the configuration's own rules."""
    from monitor.alerts.rules import check_names, rules_of
    from monitor.outputs.channels import open_channels

    try:
        for region in config.regions:
            rules_of(config, region)
            _check_fault(config, region)
        check_names(config)
        return open_channels(config.alerts.notify)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _check_fault(config: "Config", region: str) -> None:
    if config.regions[region].slip:
        from monitor.analyses.slip.site import SlipSite

        try:
            SlipSite.of(config.regions[region])
        except InputError as error:
            raise InputError(f"regions.{region}.slip: {error}") from None


def replay(
    from_us: options.From,
    to_us: options.To,
    config_path: options.ConfigFile = USUAL_CONFIG,
    data_dir: options.DataDir = None,
    plot: options.Plot = None,
) -> None:
    """Run the daemon's cycle over the past, notifying nobody."""
    options.in_order(from_=from_us, to=to_us)
    config = configuration(config_path, data_dir)
    checked_channels(
        config_path, config.model_copy(update={"alerts": config.alerts.model_copy(update={"notify": ()})})
    )
    from monitor.records import Span
    from monitor.service.replay import replay as run_replay
    from monitor.store import Store

    with progress("replaying") as show:
        run_replay(
            config,
            from_us,
            to_us,
            lambda now_us: show(format_second(now_us), (now_us - from_us) / (to_us - from_us)),
        )
    with Store.existing(config.data_dir) as store:
        print(f"Replayed {format_second(from_us)} to {format_second(to_us)} into {store.path}")
        for region, settings in config.regions.items():
            _print_summary(store, region)
            _print_tallies(store, config, region, to_us)
            if plot:
                from monitor.outputs.plots.region import plot_region

                path = (
                    plot
                    if len(config.regions) == 1
                    else plot.with_stem(f"{plot.stem}-{region.replace('/', '-')}")
                )
                plot_region(path, store, region, settings, Span(from_us, to_us + 1))
        if failing := store.facts.of_kind("failing"):
            raise MonitorError(
                "; ".join(f"{' '.join(part)}: {failure['error']}" for part, failure in failing.items())
            )


def _print_summary(store: "Store", region: str) -> None:
    from monitor.alerts.wording import decimals_for
    from monitor.records import ALL_TIME

    results = store.results
    events, forecasts = results.count(region, "events"), results.count(region, "forecast")
    print(f"{region}: {events:,} events, {forecasts:,} forecasts")
    if stress := results.values(region, "stress", ALL_TIME, ["stress_mpa", "lower_mpa", "upper_mpa"]):
        time_us, peak, lower, upper = max(stress, key=lambda row: row[1])
        digits = decimals_for(upper - lower)
        band = f"95% band {lower:.{digits}f} to {upper:.{digits}f}"
        print(f"  highest stress {peak:.{digits}f} MPa ({band}) at {format_second(time_us)}")
    alerts = list(results.rows(region, "alerts"))
    for row in alerts:
        print(f"  {format_second(row.time_us)}  {row.fields['rule']} {row.fields['state']}")
    if not alerts:
        print("  no alerts")


def _print_tallies(store: "Store", config: "Config", region: str, end_us: int) -> None:
    from monitor.alerts.rules import rules_of
    from monitor.alerts.tally import tallies
    from monitor.records.rule_names import STALE_FEED

    def counted(count: int, noun: str) -> str:
        return f"{count:,} {noun}{'s' * (count != 1)}"

    found = tallies(store, region, end_us)
    for tally in found:
        name = f"{tally.rule} of {tally.feed}" if tally.feed else tally.rule
        lengths_us = [spell.end_us - spell.start_us for spell in tally.spells]
        print(
            f"  {name}: fired {counted(len(lengths_us), 'time')}, "
            f"for {format_duration(sum(lengths_us))} in all (longest {format_duration(max(lengths_us))}); "
            + counted(tally.messages, "message")
            + f" ({tally.routed:,} to all addresses together)" * bool(config.alerts.notify)
        )
    for name in [*(rule.name for rule in rules_of(config, region)), STALE_FEED]:
        if all(tally.rule != name for tally in found):
            print(f"  {name}: never fired")


def one_of(name: str, known: list[str], what: str) -> None:
    if name not in known:
        nearest = "".join(f" (did you mean {near!r}?)" for near in get_close_matches(name, known, n=1))
        raise InputError(f"there is no {what} {name!r}{nearest}; choose from {', '.join(known)}")


def export(
    region: Annotated[str, typer.Argument(metavar="REGION")],
    series: Annotated[
        str, typer.Argument(metavar="SERIES", help="Such as events, stress, background, forecast or alerts.")
    ],
    config_path: options.ConfigFile = USUAL_CONFIG,
    from_us: Annotated[int | None, options.time_option("--from", "The first time to print.")] = None,
    to_us: Annotated[int | None, options.time_option("--to", "The last time to print.")] = None,
    data_dir: options.DataDir = None,
    plot: options.Plot = None,
) -> None:
    """Print one series of a region as CSV. --plot draws the whole region, or its relocated events."""
    first_us, last_us = EARLIEST_US if from_us is None else from_us, LATEST_US if to_us is None else to_us
    if first_us != last_us:
        options.in_order(from_=first_us, to=last_us)
    config = configuration(config_path, data_dir)
    from monitor.outputs import tables
    from monitor.outputs.series import ALL_SERIES, FEEDS
    from monitor.records import Span
    from monitor.store import Store

    one_of(region, list(config.regions), "region")
    one_of(series, [*(name for name in ALL_SERIES if name != FEEDS.name), tables.ALL_EVENTS], "series")
    with Store.existing(config.data_dir) as store:
        tables.export(sys.stdout, store, region, config.regions[region], series, Span(first_us, last_us + 1))
        if plot and config.regions[region].relocation and series in _PICKED_SERIES:
            from monitor.outputs.plots.swarm import plot_swarm

            plot_swarm(plot, store, region, Span(first_us, last_us + 1))
        elif plot:
            from monitor.outputs.plots.region import plot_region

            plot_region(plot, store, region, config.regions[region], Span(first_us, last_us + 1))


def publish(config_path: options.ConfigFile = USUAL_CONFIG, data_dir: options.DataDir = None) -> None:
    """Rebuild InfluxDB from the store."""
    config = configuration(config_path, data_dir)
    if not config.influxdb:
        raise InputError(
            f"{config_path} has no influxdb key; add one such as "
            'influxdb: {url: "http://127.0.0.1:8086", database: quake}'
        )
    from monitor.outputs import publishing
    from monitor.outputs.influx_client import InfluxClient
    from monitor.store import Store

    points = 0
    with (
        Store.existing(config.data_dir) as store,
        closing(InfluxClient(config.influxdb)) as client,
        progress("publishing") as show,
    ):
        publishing.mark_everything(store)
        for count in publishing.publish(store, client):
            points += count
            show(f"{points:,} points")
        print(f"Published {points:,} points, tagged mode={store.mode}")
