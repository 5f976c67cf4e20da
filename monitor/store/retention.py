"""Bounding the store, by dropping all that lies before a time."""

from monitor.records import Span
from monitor.store.database import Database
from monitor.store.facts import Facts
from monitor.store.outbox import Outbox
from monitor.times import DAY_US, EARLIEST_US, LATEST_US

_KEPT_FROM, _SETTING = ("kept from",), ("retention",)
# Each drop recomputes every region, so drops are rare.
_SURPLUS_SHARE = 0.25


class Retention:
    def __init__(self, database: Database, facts: Facts, outbox: Outbox) -> None:
        self._database, self._facts, self._outbox = database, facts, outbox

    def kept_from_us(self) -> int:
        kept_from_us: int | None = self._facts.get(_KEPT_FROM)
        return EARLIEST_US if kept_from_us is None else kept_from_us

    def apply(self, retention_us: int | None, now_us: int) -> None:
        """Before the regions are set up. Under a longer retention, feeds may bring back what they have."""
        with self._database.transaction():
            if (self._facts.get(_SETTING) or LATEST_US) < (retention_us or LATEST_US):
                start_us = EARLIEST_US if retention_us is None else (now_us - retention_us) // DAY_US * DAY_US
                self._facts.put(_KEPT_FROM, min(start_us, self.kept_from_us()))
            self._facts.put(_SETTING, retention_us)
            if retention_us and (from_us := self.due_from_us(retention_us, now_us)):
                self._drop_before(from_us)

    def due_from_us(self, retention_us: int, now_us: int) -> int | None:
        """The time before which to drop, once the store holds a quarter more than it must."""
        feeds = [name for (name,) in self._facts.of_kind("feed")]
        newest = "SELECT max(time_us) FROM events WHERE feed = ? AND withdrawn_us IS NULL"
        newest_us = [self._database.value(newest, feed) for feed in feeds]
        oldest_us = self._database.value("SELECT min(start_us) FROM coverage")
        if oldest_us is None or not any(newest_us):
            return None
        # From the last event, or a clock that leapt ahead would empty the store.
        from_us: int = (min(now_us, max(filter(None, newest_us))) - retention_us) // DAY_US * DAY_US
        return from_us if from_us - oldest_us > retention_us * _SURPLUS_SHARE else None

    def _drop_before(self, time_us: int) -> None:
        """Analyses are not told: their regions now start at this time, which makes them begin again."""
        database = self._database
        with database.transaction():
            for table in ("events", "samples", "documents"):
                database.execute(f"DELETE FROM {table} WHERE time_us < ?1 OR withdrawn_us < ?1", time_us)
            database.execute("DELETE FROM coverage WHERE end_us <= ?", time_us)
            database.execute("UPDATE coverage SET start_us = ?1 WHERE start_us < ?1", time_us)
            database.execute("DELETE FROM messages WHERE delivered_us < ?", time_us)
            old = "FROM results WHERE time_us < ?"
            for region, series in database.execute(f"SELECT DISTINCT region, series {old}", time_us):
                self._outbox.mark_unpublished(region, series, Span(EARLIEST_US, time_us), erases=True)
            database.execute(f"DELETE {old}", time_us)
            self._facts.put(_KEPT_FROM, time_us)
