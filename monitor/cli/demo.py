"""`demo`: the real daemon on a simulated swarm."""

import logging
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import progress
from monitor.cli.run import stop_on_signals

_INTRODUCTION = """\
SIMULATED DATA. Magma intrudes on day 0. The real daemon polls a catalog and a strainmeter on this
machine, up to 16 hours a second, and sends its alerts to a webhook here. Ctrl-C ends it.
"""


def demo(
    stay: Annotated[bool, typer.Option("--stay", help="Go on after the swarm, until Ctrl-C.")] = False,
    plot: options.Plot = None,
) -> None:
    """Watch the daemon follow a simulated strain-driven swarm. Needs no network and no InfluxDB."""
    print(_INTRODUCTION, flush=True)
    with progress("compiling, which is slow only the first time"):
        from monitor.demo import play, warm_up
        from monitor.service.logs import configure_logging

        warm_up()
    configure_logging()
    # The demo tells of alerts itself, and ends with an error if a part keeps failing.
    logging.getLogger().setLevel(logging.CRITICAL)
    play(lambda line: print(line, flush=True), stop_on_signals(), stay, plot)
