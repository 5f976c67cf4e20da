"""The `alerts` commands."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import note
from monitor.cli.service import USUAL_CONFIG, checked_channels, configuration, one_of
from monitor.errors import InputError, MonitorError
from monitor.times import format_second

if TYPE_CHECKING:
    from monitor.alerts.silences import Silence
    from monitor.config import Config
    from monitor.store import Store


def test(config_path: options.ConfigFile = USUAL_CONFIG) -> None:  # noqa: PT028
    """Send a test message to each address, and ping the heartbeat. Exit 1 if any fails."""
    config = configuration(config_path, None)
    channels = checked_channels(config_path, config)
    if not channels and not config.alerts.heartbeat:
        raise InputError(f"{config_path} has no address to test; add one under alerts.notify")
    import threading
    from concurrent.futures import ThreadPoolExecutor
    from functools import partial

    from monitor.alerts.messages import about_test
    from monitor.alerts.routes import Routes
    from monitor.outputs.attachments import sample_plot
    from monitor.service.clock import Clock
    from monitor.service.heartbeat import ping

    keys, now_us = [address.key for address in config.alerts.notify], Clock().now_us()
    routes = Routes(config.alerts, keys)
    plot = sample_plot() if any(channel.takes_plot for channel in channels) else None
    trials: dict[str, Callable[[], None]] = {
        f"alerts.notify[{keys.index(channel.key)}]: {channel.label}": partial(
            channel.send,
            *about_test(now_us, routes.language(channel.key)),
            firing=True,
            severity="info",
            plot=plot if channel.takes_plot else None,
        )
        for channel in channels
    }
    if config.alerts.heartbeat:
        trials["alerts.heartbeat"] = partial(ping, config.alerts.heartbeat, threading.Event())
    with ThreadPoolExecutor() as pool:
        failures = list(pool.map(_failure_of, trials.values()))
    for name, failure in zip(trials, failures, strict=True):
        print(f"{name}: FAILED: {failure}" if failure else f"{name}: sent")
    if any(failures):
        raise typer.Exit(1)


def _failure_of(trial: Callable[[], None]) -> str:
    try:
        trial()
    except MonitorError as error:
        return str(error).partition(": ")[2] or str(error)
    return ""


def silence(
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for whoever is on duty next.")],
    length_us: Annotated[int | None, options.duration_option("--for", "How long.", "up to --until")] = None,
    until_us: Annotated[int | None, options.time_option("--until", "The end, in place of --for.")] = None,
    from_us: Annotated[int | None, options.time_option("--from", "The start. Default: now.")] = None,
    region: Annotated[str | None, typer.Option(metavar="NAME", help="Only this region's alerts.")] = None,
    rule: Annotated[str | None, typer.Option(metavar="NAME", help="Only this rule.")] = None,
    feed: Annotated[str | None, typer.Option(metavar="NAME", help="Only this feed's stale-feed.")] = None,
    config_path: options.ConfigFile = USUAL_CONFIG,
    data_dir: options.DataDir = None,
) -> None:
    """Hold back messages for a while. A running daemon heeds it at once."""
    config = configuration(config_path, data_dir)
    from monitor.alerts.rules import check_silence
    from monitor.alerts.silences import Silence, Silences
    from monitor.service.clock import Clock
    from monitor.store import Store

    now_us = Clock().now_us()
    if length_us is not None and until_us is None:
        until_us = (now_us if from_us is None else from_us) + length_us
    elif length_us is not None or until_us is None:
        raise InputError("a silence needs one end; give either --for, such as 6h, or --until")
    if from_us is not None:
        options.in_order(from_=from_us, until=until_us)
    if until_us <= now_us:
        raise InputError(
            f"the silence would end at {format_second(until_us)}, which has passed; end it later"
        )
    if not reason.strip():
        raise InputError("--reason is empty; say why, for whoever is on duty next")
    for name, known, what in ((region, config.regions, "region"), (feed, config.feeds, "feed")):
        if name is not None:
            one_of(name, list(known), what)
    check_silence(config, region, feed, rule, "--")
    path = Store.path_of(config.data_dir, "live")
    if not path.exists():
        note(f"no daemon has run in {config.data_dir} yet; the silence applies to one that starts there")
        config.data_dir.mkdir(parents=True, exist_ok=True)
    new = Silence(until_us, reason, from_us, region, feed, rule)
    with Store(path, "live") as store:
        print(f"silence {Silences(config, store).add(new, now_us)}: {_in_words(new)}")


def silences(config_path: options.ConfigFile = USUAL_CONFIG, data_dir: options.DataDir = None) -> None:
    """List the silences that hold now or are to come."""
    config = configuration(config_path, data_dir)
    from monitor.alerts.silences import Silences, planned
    from monitor.service.clock import Clock

    named = {f"alerts.silences[{index}]": found for index, found in enumerate(planned(config))}
    if store := _live_store(config):
        with store:
            stored = Silences(config, store).stored()
            named |= {f"silence {number}": found for number, found in stored.items()}
    now_us = Clock().now_us()
    lines = [f"{name}: {_in_words(found)}" for name, found in named.items() if found.until_us > now_us]
    print("\n".join(lines) or "no silences")


def unsilence(
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="As `alerts silences` lists it.")],
    config_path: options.ConfigFile = USUAL_CONFIG,
    data_dir: options.DataDir = None,
) -> None:
    """Remove a silence. What still fires is announced at the next poll."""
    config = configuration(config_path, data_dir)
    from monitor.alerts.silences import Silences

    if (store := _live_store(config)) is None:
        raise InputError(f"{config.data_dir} holds no silences; remove a planned one from {config_path}")
    with store:
        Silences(config, store).remove(number)
    print(f"silence {number} removed")


def _live_store(config: "Config") -> "Store | None":
    from monitor.store import Store

    path = Store.path_of(config.data_dir, "live")
    return Store(path, "live") if path.exists() else None


def _in_words(silence: "Silence") -> str:
    limits = {"region": silence.region, "feed": silence.feed, "rule": silence.rule}
    scope = ", ".join(f"{key} {name}" for key, name in limits.items() if name is not None) or "all alerts"
    start = "" if silence.from_us is None else f"from {format_second(silence.from_us)} "
    return f"{scope}, {start}until {format_second(silence.until_us)}: {' '.join(silence.reason.split())}"


COMMANDS: tuple[Callable[..., None], ...] = (test, silence, silences, unsilence)
