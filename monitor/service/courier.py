"""Sending one channel its messages: in order, each once, and none held up for ever by another."""

import logging
import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from monitor.alerts import messages, phrases
from monitor.config.alerts import Language
from monitor.feeds import StoppedError
from monitor.outputs.attachments import Plots
from monitor.outputs.channels import BusyError, Channel, DeliveryError, RefusedError
from monitor.records.rule_names import STALE_FEED
from monitor.store import Store
from monitor.store.outbox import Message

log = logging.getLogger(__name__)

# Refusals until later messages may pass, and further ones, after some has passed, until it is given up.
_REFUSALS_TO_PASS = 3
_REFUSALS_TO_GIVE_UP = _REFUSALS_TO_PASS + 10
# Tries after which "try later" counts as a refusal.
_BUSY_TRIES = 15
# A disk that is nearly full works now and then, which must not bring a message each time.
_STORE_MENDED_AFTER_S = 600.0


class Courier:
    def __init__(
        self,
        channel: Channel,
        language: Language,
        store: Store,
        plots: Plots,
        store_fault: Callable[[], str],
        stop: threading.Event,
    ) -> None:
        self._channel, self._language, self._outbox = channel, language, store.outbox
        self._plots, self._store_fault, self._stop = plots, store_fault, stop
        self._unrecorded: dict[
            int, tuple[Message, int]
        ] = {}  # sent, and when, but the store could not note it
        self._refusals: dict[int, int] = {}
        self._busy_tries: Counter[int] = Counter()
        self._fault_seen_s: float | None = None
        self._passing_after_id: int | None = None

    def has_news(self) -> bool:
        """Whether a message has come that need not wait for the next try of a refused one."""
        last_id = self._passing_after_id
        return last_id is not None and any(m.id > last_id for m in self._outbox.waiting(self._channel.key))

    def send_waiting(self, now_us: int) -> None:
        self._passing_after_id = None
        self._report_store(now_us)
        waiting = self._worth_sending()
        refusal = None
        for message in waiting:
            if self._stop.is_set():
                raise StoppedError
            try:
                self._send(message)
            except (RefusedError, BusyError) as error:
                self._busy_tries[message.id] += 1
                if isinstance(error, BusyError) and self._busy_tries[message.id] <= _BUSY_TRIES:
                    raise
                if self._count_refusal(message, error, now_us) < _REFUSALS_TO_PASS:
                    raise
                refusal = error
            else:
                log.info("sent to %s: %s", self._channel.label, message.title)
                self._forget_failures(message)
                self._unrecorded[message.id] = message, now_us
                with suppress(sqlite3.Error):
                    self.record()
        self._passing_after_id = waiting[-1].id if refusal else None
        self.record()
        if refusal:
            raise refusal

    def _worth_sending(self) -> list[Message]:
        """A channel that was down for days needs no reminder that a later message has outdated."""
        waiting = self._outbox.waiting(self._channel.key)
        latest = {message.topic.subject: message for message in waiting}
        worth = []
        for message in waiting:
            if message.topic.is_reminder and message is not latest[message.topic.subject]:
                self._forget_failures(message)
                with suppress(sqlite3.Error):
                    self._outbox.discard(message)
            elif message.id not in self._unrecorded:
                worth.append(message)
        return worth

    def record(self) -> None:
        for message, sent_us in list(self._unrecorded.values()):
            self._outbox.mark_delivered(message, sent_us)
            del self._unrecorded[message.id]

    def _forget_failures(self, message: Message) -> None:
        self._refusals.pop(message.id, None)
        self._busy_tries.pop(message.id, None)

    def _send(self, message: Message) -> None:
        body, topic = message.body, message.topic
        if self._outbox.is_overtaken(self._channel.key, message):
            body = f"{phrases.OVERTAKEN(self._language)}\n{body}"
        is_about_activity = bool(topic.subject) and topic.subject[-1] != STALE_FEED
        has_plot = self._channel.takes_plot and message.firing and is_about_activity
        if has_plot and (plot := self._plots.of(topic.regions[0], message.created_us)):
            try:
                self._channel.send(message.title, body, message.firing, topic.severity, plot)
            except DeliveryError as error:
                log.debug("%s; trying without the plot", error)
            else:
                return
        self._channel.send(message.title, body, message.firing, topic.severity)

    def _count_refusal(self, message: Message, error: DeliveryError, now_us: int) -> int:
        count = self._refusals.get(message.id, message.refusals) + 1
        # Until the channel has taken a later message, the fault may be the channel's, and nothing is dropped.
        if not self._outbox.is_overtaken(self._channel.key, message):
            count = min(count, _REFUSALS_TO_PASS)
        self._refusals[message.id] = count
        with suppress(sqlite3.Error):
            self._outbox.mark_refused(message, count)
            if count >= _REFUSALS_TO_GIVE_UP:
                self._outbox.mark_delivered(message, now_us)
                self._forget_failures(message)
                log.error("gave up on %r, as later messages are accepted: %s", message.title, error)
        return count

    def _report_store(self, now_us: int) -> None:
        """Past the outbox, which is part of what has failed."""
        fault, seen_s = self._store_fault(), self._fault_seen_s
        is_mended = not fault and seen_s is not None and time.monotonic() - seen_s > _STORE_MENDED_AFTER_S
        if is_mended or (fault and seen_s is None):
            title, body = messages.about_store(fault, now_us, self._language)
            try:
                self._channel.send(title, body, bool(fault), "critical")
            except RefusedError:
                # The all-clear is not worth holding up the alerts behind it.
                if fault:
                    raise
        if fault or is_mended:
            self._fault_seen_s = time.monotonic() if fault else None
