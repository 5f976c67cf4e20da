"""Telling each analysis which stretch of its inputs has changed."""

from collections.abc import Iterable

from monitor.records import ALL_TIME, Span
from monitor.store.database import Database


def records_of(feed: str) -> str:
    return f"records\t{feed}"


def coverage_of(feed: str) -> str:
    return f"coverage\t{feed}"


def series_of(region: str, series: str) -> str:
    return f"series\t{region}\t{series}"


class Changes:
    def __init__(self, database: Database) -> None:
        self._database = database

    def subscribe(self, region: str, reader: str, sources: Iterable[str]) -> None:
        """Start afresh: all time counts as changed."""
        self._database.execute("DELETE FROM subscriptions WHERE region = ? AND reader = ?", region, reader)
        self._database.execute_many(
            "INSERT INTO subscriptions VALUES (?, ?, ?, ?, ?)",
            [(source, region, reader, *ALL_TIME) for source in set(sources)],
        )

    def announce(self, source: str, span: Span) -> None:
        self._database.execute(
            "UPDATE subscriptions SET changed_start_us = min(coalesce(changed_start_us, ?2), ?2), "
            "changed_end_us = max(coalesce(changed_end_us, ?3), ?3) WHERE source = ?1",
            source,
            *span,
        )

    def take(self, region: str, reader: str) -> dict[str, Span]:
        """What has changed in each source since the last call. Act on it in the same transaction."""
        changed = self.pending(region, reader)
        if changed:
            self._database.execute(
                "UPDATE subscriptions SET changed_start_us = NULL, changed_end_us = NULL "
                "WHERE region = ? AND reader = ?",
                region,
                reader,
            )
        return changed

    def take_span(self, region: str, reader: str) -> Span:
        """From the first change to the last, of which there must be one."""
        changed = self.take(region, reader).values()
        return Span(min(span.start_us for span in changed), max(span.end_us for span in changed))

    def pending(self, region: str, reader: str) -> dict[str, Span]:
        rows = self._database.execute(
            "SELECT source, changed_start_us, changed_end_us FROM subscriptions "
            "WHERE region = ? AND reader = ? AND changed_start_us IS NOT NULL",
            region,
            reader,
        )
        return {source: Span(start_us, end_us) for source, start_us, end_us in rows}

    def put_back(self, region: str, reader: str, source: str, span: Span) -> None:
        """Leave for later a part of what was taken in this transaction."""
        self._database.execute(
            "UPDATE subscriptions SET changed_start_us = ?, changed_end_us = ? "
            "WHERE region = ? AND reader = ? AND source = ?",
            *(*span, region, reader, source),
        )
