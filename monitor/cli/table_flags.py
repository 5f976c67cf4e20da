"""The flags that say how to read users' tables. A command takes them with `@with_flags_of(TableFlags)`."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.errors import InputError
from monitor.times import parse_timezone

if TYPE_CHECKING:
    from monitor.formats import TableOptions


class DateOrder(StrEnum):
    YMD = "ymd"
    DMY = "dmy"
    MDY = "mdy"


@dataclass(frozen=True, kw_only=True)
class TableFlags:
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of times without an offset in a plain table. Default: UTC."),
    ] = None
    columns: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[FILE=]NAMES",
            help="For a table with no header, such as date,time,magnitude. FILE= names another file.",
        ),
    ] = None
    date_order: Annotated[DateOrder | None, typer.Option(help="Of dates such as 03/04/2024.")] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a file that is not UTF-8, UTF-16 or Shift-JIS.")
    ] = None

    def options_for(self, path: Path, is_main: bool = True) -> "TableOptions":
        """`--columns` without FILE= is for the main files: a command's arguments, not those of its flags."""
        from monitor.formats import TableOptions

        try:
            zone = None if self.timezone is None else parse_timezone(self.timezone)
        except InputError as error:
            raise InputError(f"--timezone: {error}") from None
        return TableOptions(
            zone,
            self._names_for(path, is_main),
            self.date_order.value if self.date_order else None,
            self.encoding,
        )

    def _names_for(self, path: Path, is_main: bool) -> tuple[str, ...] | None:
        by_file: dict[Path | None, tuple[str, ...]] = {}
        for given in self.columns or ():
            file, _, names = given.rpartition("=")
            named = Path(file).expanduser().resolve() if file else None
            if named and not named.exists():
                raise InputError(f"--columns: {file} does not exist; before the = write one of the files")
            by_file[named] = tuple(name.strip() for name in names.split(","))
        return by_file.get(path.resolve(), by_file.get(None) if is_main else None)
