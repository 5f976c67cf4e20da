"""Events out of a server's reply."""

from monitor.errors import InputError
from monitor.feeds.addresses import shown, without_secrets
from monitor.feeds.base import FeedError
from monitor.feeds.transfer import Reply
from monitor.formats import Reading, TableOptions, read_catalog
from monitor.formats.events import jma_felt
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
    if holds_only_felt_reports(reading):
        raise FeedError(f"{shown(reply.url)}: holds felt reports, not a catalog; check the address")
    return reading.records


def holds_only_felt_reports(reading: Reading[Catalog]) -> bool:
    """A drill, a cancellation or an eruption is one too, though it gives no row of that kind."""
    kinds = reading.records.kind
    is_felt = reading.format == jma_felt.FORMAT or bool((kinds == EventKind.FELT_REPORT.value).any())
    return is_felt and not (kinds == EventKind.EARTHQUAKE.value).any()


def within(events: Catalog, span: Span) -> Catalog:
    return events[(events.time_us >= span.start_us) & (events.time_us < span.end_us)]
