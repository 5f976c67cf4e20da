"""The options that several commands share, and their checks."""

import inspect
import math
import os
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.errors import InputError
from monitor.times import format_time, parse_duration, parse_time

_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def parsed(
    flag: str, parse: Callable[[str], Any], metavar: str, description: str, shown: str | bool = True
) -> Any:
    def convert(text: object) -> Any:
        try:
            # A default comes here too, already parsed.
            return parse(text) if isinstance(text, str) else text
        except InputError as error:
            raise typer.BadParameter(str(error)) from None

    return typer.Option(flag, parser=convert, metavar=metavar, help=description, show_default=shown)


def with_flags_of(group: type) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Make flags of a dataclass's fields, and hand them to the command as its first argument.

    Keyword-only fields come after the command's own flags in the help.
    """
    shared = inspect.signature(group).parameters

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def run(**flags: Any) -> None:
            command(group(**{name: flags.pop(name) for name in shared}), **flags)

        _, *own = inspect.signature(command).parameters.values()
        listed = sorted((*shared.values(), *own), key=lambda flag: flag.kind == flag.KEYWORD_ONLY)
        flags = [flag.replace(kind=flag.KEYWORD_ONLY) for flag in listed]
        flags.sort(key=lambda flag: flag.default is not flag.empty)
        run.__name__, run.__doc__ = command.__name__, command.__doc__
        run.__annotations__ = {flag.name: flag.annotation for flag in flags}
        run.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
        return run

    return decorate


def file_option(description: str) -> Any:
    return typer.Option(metavar="FILE", help=description)


def time_option(flag: str, description: str) -> Any:
    return parsed(flag, parse_time, "TIME", description)


def duration_option(flag: str, description: str, default: str) -> Any:
    def parse(text: str) -> float:
        return _above_zero(parse_duration(text), text)

    return parsed(flag, parse, "DURATION", f"{description} Default: {default}.", shown=False)


def positive_option(flag: str, metavar: str, description: str) -> Any:
    return parsed(flag, lambda text: _above_zero(number(text), text), metavar, description)


def range_option(
    flag: str, metavar: str, least: float, most: float, description: str, remedy: str = ""
) -> Any:
    """`remedy` follows the range in a refusal, with its own punctuation."""

    def parse(text: str) -> float:
        if not least <= (value := number(text)) <= most:
            raise InputError(f"{text!r} must be from {least:g} to {most:g}{remedy}")
        return value

    return parsed(flag, parse, metavar, description)


def output_option(flag: str, description: str) -> Any:
    return parsed(flag, output_path, "FILE", description)


def number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{text!r} is not a number; write one like 1.5")


def magnitude(text: str) -> float:
    if not -10 <= (value := number(text)) <= 10:
        raise InputError(f"{text!r} is not a magnitude; give one from -10 to 10")
    return value


def _above_zero(value: float, text: str) -> float:
    if value <= 0:
        raise InputError(f"{text!r} must be above zero")
    return value


def plot_path(text: str) -> Path:
    if Path(text).suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"{text!r} must end in one of {', '.join(_PLOT_SUFFIXES)}")
    return output_path(text)


def output_path(text: str) -> Path:
    """Checked before the work, which may be long."""
    path = Path(text)
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}; make it first")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}; choose another place")
    return path


def in_order(**times_us: int) -> None:
    """The names are those of the flags."""
    flags = [(f"--{name.rstrip('_')}", time_us) for name, time_us in times_us.items()]
    for (first, first_us), (second, second_us) in pairwise(flags):
        if first_us >= second_us:
            raise InputError(
                f"{second} ({format_time(second_us)}) must be later than {first} ({format_time(first_us)})"
            )


ConfigFile = Annotated[Path, typer.Option("--config", "-c", help="The configuration file.")]
DataDir = Annotated[
    Path | None, typer.Option(help="Use this folder in place of the configuration's data_dir.")
]
CatalogFile = Annotated[Path, typer.Argument(metavar="FILE", help="A catalog in any format that is read.")]
MMin = Annotated[float, parsed("--m-min", magnitude, "M", "The least magnitude that counts.")]
From = Annotated[int, time_option("--from", "The start: ISO 8601, in UTC unless it has an offset.")]
To = Annotated[int, time_option("--to", "The end.")]
Plot = Annotated[Path | None, parsed("--plot", plot_path, "FILE", "Also save a plot (.png, .svg or .pdf).")]
Gaps = Annotated[bool, typer.Option(help="Take an unbelievable silence as an outage, not as quiet.")]
DriverColumn = Annotated[
    str | None, typer.Option(metavar="NAME", help="The driver's column, where it has several.")
]
NegateDriver = Annotated[
    bool, typer.Option("--negate-driver", help="For a meter that an intrusion makes fall.")
]
