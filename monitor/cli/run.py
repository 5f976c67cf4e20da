"""The `run` command."""

import signal
import threading
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.service import USUAL_CONFIG, checked_channels, configuration


def stop_on_signals() -> threading.Event:
    """Set by SIGTERM or Ctrl-C. A second one ends the process at once, which loses nothing committed."""
    stop = threading.Event()

    def handle(number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        stop.set()

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, handle)
    return stop


def run(
    config_path: options.ConfigFile = USUAL_CONFIG,
    once: Annotated[
        bool, typer.Option("--once", help="Poll, update and deliver once; exit 1 if any part failed.")
    ] = False,
    data_dir: options.DataDir = None,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log more.")] = False,
) -> None:
    """Run the daemon until SIGTERM or Ctrl-C."""
    stop = stop_on_signals()
    config = configuration(config_path, data_dir, verbose)
    channels = checked_channels(config_path, config)
    from monitor.service.clock import Clock
    from monitor.service.daemon import open_daemon
    from monitor.service.logs import CatchUpLog

    with open_daemon(config, channels, Clock(), stop, CatchUpLog()) as daemon:
        if not once:
            daemon.run()
        elif not daemon.run_once():
            raise typer.Exit(1)
