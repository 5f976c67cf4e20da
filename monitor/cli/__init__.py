"""The command line: arguments and printing only. Heavy modules are imported inside the commands."""

import io
import os
import sqlite3
import sys
from typing import Annotated

import typer

from monitor import __version__
from monitor.cli import alerts, catalog, demo, etas, response, run, serve, service, status, strain, stress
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
for _command in (
    demo.demo,
    run.run,
    service.replay,
    serve.serve,
    service.export,
    status.status,
    service.check,
    service.publish,
):
    app.command()(_command)
app.command()(catalog.catalog)
app.command()(stress.stress)

_alerts = _typer("Test the notifications, and silence alerts for a while.")
for _alert_command in alerts.COMMANDS:
    _alerts.command()(_alert_command)
app.add_typer(_alerts, name="alerts")

_etas = _typer("Fit, score and forecast with temporal ETAS models.")
for _model_command in (etas.fit, etas.score, etas.forecast, response.response):
    _etas.command()(_model_command)
app.add_typer(_etas, name="etas")

_strain = _typer("Work with raw strain or tilt records.")
_strain.command()(strain.correct)
app.add_typer(_strain, name="strain")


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
