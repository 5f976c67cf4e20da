"""Bounding the store, by dropping all that lies before a time."""

from monitor.records import Span
from monitor.store.database import Database
from monitor.store.facts import Facts
from monitor.store.outbox import Outbox
from monitor.times import EARLIEST_US

_KEPT_FROM = ("kept from",)


class Retention:
    def __init__(self, database: Database, facts: Facts, outbox: Outbox) -> None:
        self._database, self._facts, self._outbox = database, facts, outbox

    def kept_from_us(self) -> int:
        kept_from_us: int | None = self._facts.get(_KEPT_FROM)
        return EARLIEST_US if kept_from_us is None else kept_from_us

    def drop_before(self, time_us: int) -> None:
        """Analyses are not told: their regions now start at this time, which makes them begin again."""
        database = self._database
        with database.transaction():
            for table in ("events", "samples"):
                database.execute(f"DELETE FROM {table} WHERE time_us < ?1 OR withdrawn_us < ?1", time_us)
            database.execute("DELETE FROM coverage WHERE end_us <= ?", time_us)
            database.execute("UPDATE coverage SET start_us = ?1 WHERE start_us < ?1", time_us)
            database.execute("DELETE FROM messages WHERE delivered_us < ?", time_us)
            old = "FROM results WHERE time_us < ?"
            for region, series in database.execute(f"SELECT DISTINCT region, series {old}", time_us):
                self._outbox.mark_unpublished(region, series, Span(EARLIEST_US, time_us), erases=True)
            database.execute(f"DELETE {old}", time_us)
            self._facts.put(_KEPT_FROM, time_us)
