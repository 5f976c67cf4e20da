"""What the `jma` feed remembers across restarts: mostly runs of days, so that it stays small."""

import copy
from collections.abc import Iterable

from monitor.feeds.base import Cursor
from monitor.feeds.http import Conditions
from monitor.feeds.jma.files import Source
from monitor.records import Span, merge, subtract


class Ledger:
    def __init__(self, cursor: Cursor) -> None:
        cursor = copy.deepcopy(cursor)
        # Which source the stored events of each time came from.
        self._held = {source: _spans(cursor.get("held", {}).get(source, [])) for source in Source}
        # Days that were last asked for when already too old to change.
        self.settled = _spans(cursor.get("settled", []))
        # By path, only for the files that are still re-read.
        self.conditions: dict[str, Conditions] = cursor.get("conditions", {})
        self.year_asked_us: dict[str, int] = cursor.get("year_asked_us", {})
        # The slow round over old days that still lack a list: the next day, and when it is due.
        self.round_day_us: int | None = cursor.get("round_day_us")
        self.round_due_us: int | None = cursor.get("round_due_us")

    def cursor(self) -> Cursor:
        return {
            "held": {source.value: [list(span) for span in spans] for source, spans in self._held.items()},
            "settled": [list(span) for span in self.settled],
            "conditions": copy.deepcopy(self.conditions),
            "year_asked_us": dict(self.year_asked_us),
            "round_day_us": self.round_day_us,
            "round_due_us": self.round_due_us,
        }

    def lacking(self, span: Span, source: Source) -> list[Span]:
        """The parts of `span` held neither from `source` nor from a better one."""
        return subtract(self.open_to(span, source), self._held[source])

    def open_to(self, span: Span, source: Source) -> list[Span]:
        """The parts of `span` that `source` may replace."""
        better = list(Source)[: list(Source).index(source)]
        return subtract([span], (held for other in better for held in self._held[other]))

    def hold(self, source: Source, replaced: Span, covered: Iterable[Span]) -> None:
        self._held = {other: subtract(spans, [replaced]) for other, spans in self._held.items()}
        self._held[source] = merge([*self._held[source], *covered])


def _spans(pairs: list[list[int]]) -> list[Span]:
    return [Span(*pair) for pair in pairs]
