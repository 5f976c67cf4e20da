"""The commands that keep the service going: `run` and `backup`."""

import signal
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.service import USUAL_CONFIG, checked_channels, configuration
from monitor.service.requests import Requests

if TYPE_CHECKING:
    from monitor.config import Config
    from monitor.service.supervisor import Setup


def _on_stop_signals(act: Callable[[], None]) -> None:
    """SIGTERM or Ctrl-C. A second one ends the process at once, which loses nothing committed."""

    def handle(number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        act()

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, handle)


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    _on_stop_signals(stop.set)
    return stop


def run(
    config_path: options.ConfigFile = USUAL_CONFIG,
    once: Annotated[
        bool, typer.Option("--once", help="Poll, update and deliver once; exit 1 if any part failed.")
    ] = False,
    data_dir: options.DataDir = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log more.")] = False,
) -> None:
    """Run the daemon until SIGTERM or Ctrl-C. SIGHUP reloads the configuration."""
    if once:
        _run_once(config_path, data_dir, verbose)
    else:
        _run_until_stopped(config_path, data_dir, verbose)


def _run_until_stopped(config_path: Path, data_dir: Path | None, verbose: bool) -> None:
    requests = Requests()
    _on_stop_signals(partial(setattr, requests, "stop", True))
    signal.signal(signal.SIGHUP, lambda number, frame: setattr(requests, "reload", True))
    loaded: list[Config] = []

    def load() -> "Setup":
        from monitor.config import redact
        from monitor.service.logs import configure_logging

        def scrub(text: str) -> str:
            for config in loaded:
                text = redact(text, config)
            return text

        # The daemon may yet stay with an earlier configuration, so its secrets stay masked.
        loaded.append(configuration(config_path, data_dir, verbose))
        configure_logging(verbose, scrub)
        channels = checked_channels(config_path, loaded[-1])
        return loaded[-1], channels

    setup = load()
    from monitor.service.clock import Clock
    from monitor.service.supervisor import Supervisor
    from monitor.web import serving

    Supervisor(load, requests, serving, Clock()).run(setup)


def _run_once(config_path: Path, data_dir: Path | None, verbose: bool) -> None:
    stop = stop_on_signals()
    config = configuration(config_path, data_dir, verbose)
    channels = checked_channels(config_path, config)
    from monitor.service.clock import Clock
    from monitor.service.daemon import open_daemon
    from monitor.service.logs import CatchUpLog

    with open_daemon(config, channels, Clock(), stop, CatchUpLog()) as daemon:
        if not daemon.run_once():
            raise typer.Exit(1)


def backup(
    target: Annotated[
        Path, typer.Argument(metavar="FILE", help="The copy, or a folder in which it gets a dated name.")
    ],
    config_path: options.ConfigFile = USUAL_CONFIG,
    data_dir: options.DataDir = None,
) -> None:
    """Copy the store to one file and check the copy. The daemon may keep running."""
    config = configuration(config_path, data_dir)
    from monitor.service.clock import Clock
    from monitor.store import Store
    from monitor.store.backup import back_up
    from monitor.times import format_second

    source = Store.path_of(config.data_dir, Store.mode_in(config.data_dir))
    if target.is_dir():
        target /= f"{source.stem}-{format_second(Clock().now_us()).replace(':', '')}.sqlite"
    back_up(source, target)
    print(f"Backed up {source} to {target} ({target.stat().st_size / 1e6:.1f} MB)")
