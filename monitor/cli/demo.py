"""`demo`: the real daemon on a simulated swarm."""

import logging
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import progress
from monitor.cli.service import stop_on_signals


def demo(
    stay: Annotated[bool, typer.Option("--stay", help="Go on after the swarm, until Ctrl-C.")] = False,
    plot: options.Plot = None,
) -> None:
    """Watch the daemon follow a simulated strain-driven swarm. Needs no network and no InfluxDB."""
    stop = stop_on_signals()
    from monitor.demo import play, warm_up
    from monitor.service.logs import configure_logging

    configure_logging()
    logging.getLogger().setLevel(logging.WARNING)
    with progress("compiling, which takes longest the first time"):
        warm_up()
    play(lambda line: print(line, flush=True), stop, stay, plot)
