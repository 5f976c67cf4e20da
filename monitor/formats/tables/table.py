"""Columns of text that know where each cell came from."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from monitor.errors import InputError
from monitor.formats.reading import option, quoted

_MOST_TITLES_LISTED = 30


@dataclass(frozen=True, eq=False)
class Column:
    title: str  # as the file has it
    name: str  # see names.split_title
    unit: str
    cells: Sequence[str]
    where: Callable[[int], str]  # of a row, such as "events.csv, line 12"
    decimal_mark: str = "."  # what the table as a whole appears to use
    untitled_next: Sequence[str] = ()  # the cells to its right, if they have no title

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.where(int(row))}: {self.title} {quoted(self.cells[int(row)])} {problem}")


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    columns: Sequence[Column]
    heading: str = ""  # the lines above the first row
    notes: list[str] = field(default_factory=list)  # readers of its columns add to these

    @classmethod
    def of(cls, source: str, where: Callable[[int], str], **cells: Sequence[str]) -> "Table":
        """For formats with fixed fields, so that their values pass the same checks as a table's."""
        return cls(source, [Column(name, name, "", column, where) for name, column in cells.items()])

    def named(self, names: Collection[str]) -> list[Column]:
        return [column for column in self.columns if column.name in names]

    def find(self, names: Sequence[str]) -> Column | None:
        """The column with the earliest of these names."""
        for name in names:
            if found := self.named([name]):
                return self.only(found)
        return None

    def require(self, meaning: str, names: Sequence[str]) -> Column:
        if column := self.find(names):
            return column
        raise self.missing(meaning)

    def only(self, rivals: Sequence[Column]) -> Column:
        if any(column.cells != rivals[0].cells for column in rivals[1:]):
            raise InputError(
                f"{self.source}: the columns {list_titles(rivals)} could each be the one meant; "
                f"rename all but one, or name the columns with {option('columns')}, `_` for those to skip"
            )
        return rivals[0]

    def missing(self, meaning: str) -> InputError:
        return InputError(
            f"{self.source} has no {meaning} column, only {list_titles(self.columns)}; "
            f"rename one to `{meaning}`, or name the columns with {option('columns')}"
        )


def list_titles(columns: Sequence[Column]) -> str:
    titles = ", ".join(quoted(column.title) for column in columns[:_MOST_TITLES_LISTED])
    return titles + (", ..." if len(columns) > _MOST_TITLES_LISTED else "")
