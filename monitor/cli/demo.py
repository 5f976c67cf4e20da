"""`demo`: the real daemon on a simulated swarm."""

import logging
import sys
from functools import partial
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.printing import progress
from monitor.cli.run import stop_on_signals
from monitor.cli.serve import Listen
from monitor.errors import InputError

_INTRODUCTION = """\
SIMULATED DATA. Open the status page: {url}

Magma intrudes on day 0. The real daemon polls a catalog and a strainmeter on this machine, up to
{speed:g} hours a second, and sends its alerts to a webhook here. Ctrl-C ends it.
"""
# In hours a second. Someone who is watching needs time to open the page.
_WATCHED_SPEED, _UNWATCHED_SPEED = 4, 16


def _speed(text: str) -> float:
    if not 1 <= (speed := options.number(text)) <= 100:
        raise InputError(f"{text!r} must be from 1 to 100")
    return speed


def demo(
    stay: Annotated[
        bool | None,
        typer.Option(help="Keep the page up after the swarm, until Ctrl-C. Default: only on a terminal."),
    ] = None,
    speed: Annotated[
        float | None,
        options.parsed(
            "--speed", _speed, "HOURS", "Simulated hours a second. Default: 4 if it stays, else 16."
        ),
    ] = None,
    listen: Listen = None,
    plot: options.Plot = None,
) -> None:
    """Watch the daemon follow a simulated strain-driven swarm. Needs no network and no InfluxDB."""
    from monitor.demo import play, set_stage, warm_up
    from monitor.service.logs import configure_logging

    stay = sys.stdout.isatty() if stay is None else stay
    speed = speed or (_WATCHED_SPEED if stay else _UNWATCHED_SPEED)
    say = partial(print, flush=True)
    with set_stage(say, speed, listen) as stage:
        say(_INTRODUCTION.format(url=stage.url, speed=speed))
        with progress("compiling, which is slow only the first time"):
            warm_up()
        configure_logging()
        # The demo tells of alerts itself, and ends with an error if a part keeps failing.
        logging.getLogger().setLevel(logging.CRITICAL)
        play(stage, say, stop_on_signals(), stay, plot)
