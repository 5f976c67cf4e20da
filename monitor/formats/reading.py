"""What every reader takes and returns, and the wording that their messages share."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Generic, Literal, TypeVar

RecordsT = TypeVar("RecordsT")
DateOrder = Literal["ymd", "dmy", "mdy"]

_LONGEST_QUOTE = 80


@dataclass(frozen=True)
class TableOptions:
    """What a plain table may leave unsaid. What a file does say about itself comes first."""

    timezone: tzinfo | None = None  # of times without an offset; None is UTC, with a note
    columns: tuple[str, ...] | None = None  # in place of the header; `_` skips a column
    date_order: DateOrder | None = None
    encoding: str | None = None


NO_OPTIONS = TableOptions()


@dataclass(frozen=True)
class Reading(Generic[RecordsT]):
    records: RecordsT
    format: str
    notes: tuple[str, ...] = ()  # what was assumed or left out, with counts


def option(name: str, example: str = "") -> str:
    """An option as it is spelt in both places where a user can give it."""
    flag = f"--{name.replace('_', '-')} {example}".rstrip()
    return f"{flag} (`{name}` in a feed)"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """Text from a file, short and free of control characters, for a message."""
    text = text.strip()
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")
