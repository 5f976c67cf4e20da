"""SQLite holds the truth: every version of every input, checkpoints, results, alerts and the outbox."""

from monitor.store.results import Row
from monitor.store.store import Mode, Store

__all__ = ["Mode", "Row", "Store"]
