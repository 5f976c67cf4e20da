"""The command line: arguments and printing only. Heavy modules are imported inside the commands."""

import io
import os
import sqlite3
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from monitor import __version__
from monitor.cli import (
    alerts,
    catalog,
    check,
    demo,
    etas,
    location,
    mechanisms,
    response,
    run,
    serve,
    service,
    slip,
    source,
    status,
    strain,
    stress,
)
from monitor.errors import InputError, MonitorError

_INTERRUPTED = 130


def _typer(description: str) -> typer.Typer:
    return typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


app = _typer("An earthquake-swarm monitor. Its results are research products, not official warnings.")
_COMMANDS: Sequence[Callable[..., None]] = (
    demo.demo,
    run.run,
    service.replay,
    serve.serve,
    service.export,
    status.status,
    check.check,
    service.publish,
    run.backup,
    catalog.catalog,
    stress.stress,
    *location.COMMANDS,
)
for _command in _COMMANDS:
    app.command()(_command)

_GROUPS: dict[str, tuple[str, Sequence[Callable[..., None]]]] = {
    "alerts": ("Test the notifications, and silence alerts for a while.", alerts.COMMANDS),
    "etas": (
        "Fit, score and forecast with temporal ETAS models.",
        (etas.fit, etas.score, etas.forecast, response.response),
    ),
    "strain": ("Work with raw strain or tilt records.", (strain.correct,)),
    "slip": ("Slow slip from GNSS and tilt, its stress, and the earthquakes that follow.", slip.COMMANDS),
    "mechanisms": ("Focal mechanisms, and the stress field behind them.", mechanisms.COMMANDS),
    "source": ("Stress drops, and the scaling of strong motion.", source.COMMANDS),
}
for _name, (_description, _commands) in _GROUPS.items():
    _group = _typer(_description)
    for _member in _commands:
        _group.command()(_member)
    app.add_typer(_group, name=_name)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"quake-monitor {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _end_on_swallowed_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    # Ctrl-C inside one of the compiler's callbacks would print a traceback and go on.
    if lost.exc_type is KeyboardInterrupt:
        os._exit(_INTERRUPTED)
    sys.__unraisablehook__(lost)


def main() -> None:
    # The arrays here are small, and extra threads would only compete with the daemon's own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.unraisablehook = _end_on_swallowed_interrupt
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")
    try:
        try:
            app(prog_name="quake-monitor")
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except (MonitorError, OSError, sqlite3.OperationalError) as error:
        if isinstance(error, OSError):
            # What could not be written would fail again, noisily, when Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if not isinstance(error, BrokenPipeError):
            print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
