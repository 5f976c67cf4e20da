"""What is still to be sent: changed results for InfluxDB, and messages for each channel."""

import json
from collections.abc import Callable, Iterable
from typing import NamedTuple

from monitor.records import Span
from monitor.store.database import Database


class Unpublished(NamedTuple):
    id: int
    region: str
    series: str
    span: Span
    erases: bool  # whether points or fields in the span have gone


class Topic(NamedTuple):
    subject: tuple[str, ...] = ()  # the alert; unknown for a message from before schema 2
    regions: tuple[str, ...] = ()
    severity: str = "warning"
    is_reminder: bool = False


def _topic(text: str) -> Topic:
    subject, regions, *rest = json.loads(text)
    return Topic(tuple(subject), tuple(regions), *rest)


class Message(NamedTuple):
    id: int
    created_us: int
    title: str
    body: str
    firing: bool
    topic: Topic
    refusals: int


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def mark_unpublished(self, region: str, series: str, span: Span, erases: bool) -> None:
        """Each series has one entry, however long InfluxDB is away. Widening it gives it a new id."""
        for start_us, end_us, erased in self._database.execute(
            "DELETE FROM unpublished WHERE region = ? AND series = ? RETURNING start_us, end_us, erases",
            region,
            series,
        ):
            span, erases = Span(min(start_us, span.start_us), max(end_us, span.end_us)), erases or erased
        self._database.execute(
            "INSERT INTO unpublished VALUES (NULL, ?, ?, ?, ?, ?)", region, series, *span, erases
        )

    def unpublished(self) -> list[Unpublished]:
        rows = self._database.execute("SELECT * FROM unpublished ORDER BY id")
        return [Unpublished(row[0], row[1], row[2], Span(row[3], row[4]), bool(row[5])) for row in rows]

    def mark_published(self, entry: Unpublished) -> None:
        """An entry that was widened meanwhile stays."""
        self._database.execute("DELETE FROM unpublished WHERE id = ?", entry.id)

    def post(
        self,
        channels: Iterable[str],
        now_us: int,
        title: str,
        body: str,
        firing: bool,
        topic: Topic | None = None,
    ) -> None:
        self._database.execute_many(
            "INSERT INTO messages (channel, created_us, title, body, firing, topic) "
            "VALUES (?, ?, ?, ?, ?, ?)",
            [(channel, now_us, title, body, firing, json.dumps(topic or Topic())) for channel in channels],
        )

    def waiting(self, channel: str) -> list[Message]:
        rows = self._database.execute(
            "SELECT id, created_us, title, body, firing, topic, refusals FROM messages "
            "WHERE channel = ? AND delivered_us IS NULL ORDER BY id",
            channel,
        )
        return [Message._make((*row, _topic(topic), refusals)) for *row, topic, refusals in rows]

    def mark_delivered(self, message: Message, now_us: int) -> None:
        """Or given up, which its count of refusals shows."""
        self._database.execute("UPDATE messages SET delivered_us = ? WHERE id = ?", now_us, message.id)

    def mark_refused(self, message: Message, refusals: int) -> None:
        self._database.execute("UPDATE messages SET refusals = ? WHERE id = ?", refusals, message.id)

    def discard(self, message: Message) -> None:
        self._database.execute("DELETE FROM messages WHERE id = ?", message.id)

    def is_overtaken(self, channel: str, message: Message) -> bool:
        """Whether the channel has taken a later message."""
        sql = "SELECT 1 FROM messages WHERE id > ? AND channel = ? AND delivered_us IS NOT NULL LIMIT 1"
        return self._database.value(sql, message.id, channel) is not None

    def drain(self) -> list[tuple[str, tuple[str, ...]]]:
        """Remove every message, and return the channel and the alert of each."""
        rows = self._database.execute("DELETE FROM messages RETURNING channel, topic")
        return [(channel, _topic(topic).subject) for channel, topic in rows]

    def readdress(
        self,
        channels: list[str],
        newcomers: list[str],
        takes: Callable[[str, Topic], bool] = lambda channel, topic: True,
    ) -> None:
        """Hand what waits for channels that are no longer configured to the ones that replaced them."""
        stray = "FROM messages WHERE delivered_us IS NULL AND channel NOT IN (SELECT atom FROM json_each(?))"
        for created_us, title, body, firing, text in self._database.execute(
            f"SELECT created_us, title, body, firing, topic {stray} GROUP BY 1, 2, 3, 4, 5 ORDER BY min(id)",
            json.dumps(channels),
        ):
            topic = _topic(text)
            self.post([key for key in newcomers if takes(key, topic)], created_us, title, body, firing, topic)
        self._database.execute(f"DELETE {stray}", json.dumps(channels))
