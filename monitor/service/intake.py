"""One feed's way into the store: its cursor, its batches and its freshness."""

import logging
import threading
from collections.abc import Iterator
from dataclasses import astuple
from typing import Any

from monitor.config import Config, redact
from monitor.feeds import FEED_KINDS, Batch, Cursor, Feed, FeedError, Scope
from monitor.records import ALL_TIME, Span, intersect
from monitor.store import Store
from monitor.store.facts import digest
from monitor.times import LATEST_US, SECOND_US

log = logging.getLogger(__name__)

# These say when and whom to ask, not what is asked, so changing them keeps the cursor.
_TIMING_KEYS = {
    "every_us",
    "stale_after_us",
    "timeout_us",
    "pause_us",
    "reread_every_us",
    "delay_us",
    "server",
    "dataselect",
}


def open_feed(config: Config, name: str, scope: Scope, stop: threading.Event) -> Feed[Any]:
    return FEED_KINDS[config.feeds[name].kind](config.feeds[name], scope, stop)


class Intake:
    def __init__(self, name: str, feed: Feed[Any], config: Config, store: Store, now_us: int) -> None:
        self.name, self.feed = name, feed
        self._config, self._store, self._fact = config, store, ("feed", name)
        with store.transaction():
            self._state = self._resume(store.facts.get(self._fact), now_us)
            self._save(self._state | {"stale_after_us": feed.stale_after_us(self._state["cursor"])})

    def _resume(self, state: dict[str, Any] | None, now_us: int) -> dict[str, Any]:
        scope = self.feed.scope
        boxes = (
            [list(astuple(box)) for box in scope.boxes] if scope.boxes and self.feed.fetches_by_area else None
        )
        asked = {
            "settings": digest(self.feed.settings.model_dump(exclude=_TIMING_KEYS)),
            "since_us": scope.since_us,
            "boxes": boxes,
        }
        if state is None:
            return {**asked, "cursor": {}, "notes": [], "first_us": now_us, "retry_us": now_us}
        has_new_area = state["boxes"] is not None and (
            boxes is None or any(box not in state["boxes"] for box in boxes)
        )
        if has_new_area:
            # Until its history has come, the new area would read as quiet.
            self._store.inputs.cover(self.name, [], ALL_TIME)
            state["first_us"] = now_us
        if has_new_area or asked["settings"] != state["settings"] or scope.since_us < state["since_us"]:
            state |= {"cursor": {}, "retry_us": now_us}
        return state | asked

    @property
    def cursor(self) -> Cursor:
        return dict(self._state["cursor"])

    @property
    def notes(self) -> list[str]:
        return list(self._state["notes"])

    def is_asked_to_wait(self, now_us: int) -> bool:
        # A wait that has not begun was set by a clock that has since gone back.
        return bool(self._state.get("asked_us", LATEST_US) <= now_us < self._state["retry_us"])

    def poll(self, now_us: int) -> Iterator[int]:
        """Store each batch as it comes; yields the number of records that it changed."""
        try:
            for batch in self.feed.poll(self._state["cursor"], now_us):
                earlier, changed = self.notes, self.take(batch, now_us)
                for note in self.notes:
                    if note not in earlier:
                        log.info("feed %s: %s", self.name, note)
                yield changed
        except FeedError as error:
            if error.retry_after_s:
                retry_us = now_us + round(error.retry_after_s * SECOND_US)
                self._save(self._state | {"asked_us": now_us, "retry_us": retry_us})
            raise

    def take(self, batch: Batch, now_us: int) -> int:
        inputs, state = self._store.inputs, self._state | {"cursor": batch.cursor}
        if batch.notes is not None:
            state["notes"] = [redact(note, self._config) for note in batch.notes]
        state["stale_after_us"] = self.feed.stale_after_us(batch.cursor)
        with self._store.transaction():
            kept, changed = Span(self._store.retention.kept_from_us(), LATEST_US), 0
            if (records := batch.records) is not None:
                records = records[records.time_us >= kept.start_us]
                changed = inputs.put(self.name, records, batch.replaces, now_us)
            if batch.documents is not None:
                documents = (document for document in batch.documents if document.time_us >= kept.start_us)
                changed += inputs.put_documents(self.name, documents, batch.replaces, now_us)
            inputs.cover(self.name, intersect(batch.covers, kept), batch.replaces)
            self._store.facts.put(self._fact, state)
        self._state = state
        return changed

    def _save(self, state: dict[str, Any]) -> None:
        self._store.facts.put(self._fact, state)
        self._state = state

    def is_stale(self, now_us: int) -> bool:
        until_us = self._store.inputs.covered_until_us(self.name)
        waited_us = now_us - (self._state["first_us"] if until_us is None else until_us)
        # Coverage far ahead of the clock says nothing about the present either.
        return bool(abs(waited_us) > self._state["stale_after_us"])
