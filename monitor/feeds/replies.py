"""Events out of a server's reply."""

from monitor.errors import InputError
from monitor.feeds.addresses import shown, without_secrets
from monitor.feeds.base import FeedError
from monitor.feeds.transfer import Reply
from monitor.formats import TableOptions, read_catalog
from monitor.records import Catalog, EventKind, Span

NO_EVENTS = Catalog.from_events([])


def read_events(reply: Reply, formats: tuple[str, ...] | None = None) -> Catalog:
    """Name the `formats` where a reply without events is believed, so that a stray `[]` is not."""
    try:
        reading = read_catalog(reply.body, shown(reply.url), TableOptions())
    except InputError as error:
        raise FeedError(without_secrets(str(error), reply.url)) from None
    if formats and reading.format not in formats:
        raise FeedError(f"{shown(reply.url)}: the reply is not {' or '.join(formats)}; check the address")
    if holds_only_felt_reports(reading.records):
        raise FeedError(f"{shown(reply.url)}: holds felt reports, not a catalog; check the address")
    return reading.records


def holds_only_felt_reports(events: Catalog) -> bool:
    felt = events.kind == EventKind.FELT_REPORT.value
    return bool(felt.any()) and not (events.kind == EventKind.EARTHQUAKE.value).any()


def within(events: Catalog, span: Span) -> Catalog:
    return events[(events.time_us >= span.start_us) & (events.time_us < span.end_us)]
