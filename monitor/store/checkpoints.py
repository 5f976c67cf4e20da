"""The saved states of analyses: close together in the recent past, sparser with age."""

from itertools import pairwise
from typing import NamedTuple

from monitor.store.database import Database

# Neighbours may be this share of their age apart, so a rewind redoes little more than what changed.
SPACING_SHARE = 0.5


class Checkpoint(NamedTuple):
    through_us: int  # inputs up to and including this time are in the state
    state: str


class Checkpoints:
    def __init__(self, database: Database) -> None:
        self._database = database

    def latest(self, region: str, analysis: str) -> Checkpoint | None:
        rows = self._database.execute(
            "SELECT through_us, state FROM checkpoints WHERE region = ? AND analysis = ? "
            "ORDER BY through_us DESC LIMIT 1",
            region,
            analysis,
        )
        return Checkpoint(*rows[0]) if rows else None

    def latest_us(self, region: str, analysis: str) -> int | None:
        sql = "SELECT max(through_us) FROM checkpoints WHERE region = ? AND analysis = ?"
        through_us: int | None = self._database.value(sql, region, analysis)
        return through_us

    def discard_from(self, region: str, analysis: str, time_us: int) -> None:
        sql = "DELETE FROM checkpoints WHERE region = ? AND analysis = ? AND through_us >= ?"
        self._database.execute(sql, region, analysis, time_us)

    def add(self, region: str, analysis: str, checkpoint: Checkpoint) -> None:
        self._database.execute("INSERT INTO checkpoints VALUES (?, ?, ?, ?)", region, analysis, *checkpoint)
        saved = self._database.execute(
            "SELECT rowid, through_us FROM checkpoints WHERE region = ? AND analysis = ? "
            "ORDER BY through_us DESC",
            region,
            analysis,
        )
        newer_us, needless = checkpoint.through_us, []
        for (rowid, through_us), (_, older_us) in pairwise(saved[1:]):
            if newer_us - older_us <= SPACING_SHARE * (checkpoint.through_us - newer_us):
                needless.append((rowid,))
            else:
                newer_us = through_us
        self._database.execute_many("DELETE FROM checkpoints WHERE rowid = ?", needless)
