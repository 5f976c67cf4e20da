"""The keys that say how to read a user's table."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from monitor.feeds.settings import FeedSettings, ZoneName
from monitor.formats import TableOptions
from monitor.times import parse_timezone


def _names(value: object) -> object:
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding; write one like utf-8 or cp932") from None
    return name


class TableSettings(FeedSettings):
    timezone: ZoneName | None = None
    columns: Annotated[tuple[str, ...], BeforeValidator(_names)] | None = None
    date_order: Literal["ymd", "dmy", "mdy"] | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None

    @property
    def table_options(self) -> TableOptions:
        return TableOptions(
            timezone=parse_timezone(self.timezone) if self.timezone else None,
            columns=self.columns,
            date_order=self.date_order,
            encoding=self.encoding,
        )
