"""How often each rule fired in a replay, for how long, and how many messages that made."""

from collections import Counter
from typing import NamedTuple

from monitor.alerts.announcer import ALERTS
from monitor.records import Span
from monitor.store import Store

# In a replay, a channel that takes every alert.
ANYONE = "anyone"
_MESSAGES = "replayed messages"


class Tally(NamedTuple):
    rule: str
    feed: str
    spells: list[Span]
    messages: int  # to an address that takes them all
    routed: int  # to the configured addresses together


def count_messages(store: Store) -> None:
    """Take a replay's messages out of its outbox, and keep their number."""
    with store.transaction():
        counts = Counter((subject, channel == ANYONE) for channel, subject in store.outbox.drain())
        for subject in {subject for subject, _ in counts}:
            store.facts.put((_MESSAGES, *subject), [counts[subject, True], counts[subject, False]])


def tallies(store: Store, region: str, end_us: int) -> list[Tally]:
    spells: dict[tuple[str, str], list[Span]] = {}
    for row in store.results.rows(region, ALERTS.name):
        spans = spells.setdefault((row.fields["rule"], row.fields.get("feed", "")), [])
        if row.fields["state"] == "firing":
            spans.append(Span(row.time_us, end_us))
        elif spans:
            spans[-1] = Span(spans[-1].start_us, row.time_us)
    found = []
    for (rule, feed), spans in spells.items():
        subject = ("feed", feed, rule) if feed else ("region", region, rule)
        messages, routed = store.facts.get((_MESSAGES, *subject)) or (0, 0)
        found.append(Tally(rule, feed, spans, messages, routed))
    return found
