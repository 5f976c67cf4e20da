"""The options that several commands share, and their checks."""

import math
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.errors import InputError
from monitor.times import format_time, parse_duration, parse_time

_PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def parsed(flag: str, parse: Callable[[str], Any], metavar: str, description: str) -> Any:
    def convert(text: object) -> Any:
        try:
            return parse(str(text))
        except InputError as error:
            raise InputError(f"{flag}: {error}") from None

    return typer.Option(flag, parser=convert, metavar=metavar, help=description)


def time_option(flag: str, description: str) -> Any:
    return parsed(flag, parse_time, "TIME", description)


def duration_option(flag: str, description: str) -> Any:
    return parsed(flag, lambda text: _above_zero(parse_duration(text), text), "DURATION", description)


def positive_option(flag: str, metavar: str, description: str) -> Any:
    return parsed(flag, lambda text: _above_zero(number(text), text), metavar, description)


def number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{text!r} is not a number; write one like 1.5")


def _above_zero(value: float, text: str) -> float:
    if value <= 0:
        raise InputError(f"{text!r} must be above zero")
    return value


def _plot_path(text: str) -> Path:
    """Checked before the work, which may be long."""
    path = Path(text)
    if path.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"{text!r} must end in one of {', '.join(_PLOT_SUFFIXES)}")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}; make it first")
    return path


def in_order(**times_us: int) -> None:
    """The names are those of the flags."""
    flags = [(f"--{name.rstrip('_')}", time_us) for name, time_us in times_us.items()]
    for (first, first_us), (second, second_us) in zip(flags, flags[1:], strict=False):
        if first_us >= second_us:
            raise InputError(
                f"{second} ({format_time(second_us)}) must be later than {first} ({format_time(first_us)})"
            )


class DateOrder(StrEnum):
    YMD = "ymd"
    DMY = "dmy"
    MDY = "mdy"


ConfigFile = Annotated[Path, typer.Option("--config", "-c", help="The configuration file.")]
DataDir = Annotated[
    Path | None, typer.Option(help="Use this folder in place of the configuration's data_dir.")
]
CatalogFile = Annotated[Path, typer.Argument(metavar="FILE", help="A catalog in any format that is read.")]
MMin = Annotated[float, parsed("--m-min", number, "M", "The least magnitude that counts.")]
From = Annotated[int, time_option("--from", "The start: ISO 8601, in UTC unless it has an offset.")]
To = Annotated[int, time_option("--to", "The end.")]
Plot = Annotated[Path | None, parsed("--plot", _plot_path, "FILE", "Also save a plot (.png, .svg or .pdf).")]
Timezone = Annotated[
    str | None,
    typer.Option(metavar="ZONE", help="Of times without an offset in a plain table. Default: UTC."),
]
Columns = Annotated[
    str | None, typer.Option(metavar="NAMES", help="For a table with no header, such as date,time,magnitude.")
]
DateOrderOption = Annotated[
    DateOrder | None, typer.Option("--date-order", help="Of dates such as 03/04/2024.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a file that is not UTF-8, UTF-16 or Shift-JIS.")
]
