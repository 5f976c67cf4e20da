"""What an FDSN event service gives only on request, and only in QuakeML: picks and focal mechanisms."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import httpx

from monitor.errors import InputError
from monitor.feeds.addresses import shown, without_secrets
from monitor.feeds.base import FeedError
from monitor.feeds.fdsn.service import REFUSALS, Parameters, window_parameters
from monitor.feeds.http import HttpClient, status_error
from monitor.feeds.replies import read_events
from monitor.feeds.transfer import Reply, TooLargeError
from monitor.records import Catalog, Document, Event, Span
from monitor.times import MINUTE_US

_LARGEST_TRIED = 3
_NO_SUCH_EVENT = (204, 404, 409)
_FIRST_LOOK_AGAIN_US = 2 * MINUTE_US
# Servers refuse these beside `eventid`.
_SELECTS = re.compile(
    r"(?:min|max).*|lat(?:itude)?|lon(?:gitude)?|(?:event|product|mag|magnitude)type|orderby|catalog"
    r"|contributor|reviewstatus|alertlevel",
    re.IGNORECASE,
)


class Detail(NamedTuple):
    name: str  # for messages
    parameter: str  # that asks for it
    read: Callable[[bytes, str], list[Document]]
    is_small: bool  # enough to keep in memory


def version_of(event: Event, now_us: int) -> str:
    """Details change while the origin stays, so this also changes each time the event's age quadruples."""
    return f"{event!r} {(max(now_us - event.time_us, 0) // _FIRST_LOOK_AGAIN_US * 2).bit_length() // 2}"


class FdsnDetails:
    """Asks for many events at once, or for one at a time where the server needs that."""

    def __init__(
        self, url: httpx.URL, client: HttpClient, areas: Sequence[Parameters], detail: Detail
    ) -> None:
        self.comes_together: bool | None = None  # None until some have come
        self.problem: str | None = None
        self._url, self._client, self._areas, self._detail = url, client, areas, detail
        self._wanted: Parameters = {detail.parameter: "true"}
        self._wanted_of_one = self._wanted
        self._kept: dict[str, tuple[int, str, Document | None]] = {}

    def documents(self, events: Catalog, now_us: int) -> list[Document]:
        """Of those events that have any, under the ids and times that `events` give."""
        if not len(events):
            return []
        found = {} if self.comes_together is False else self._together(events)
        if any(found.values()):
            self.comes_together = True
        elif found and self.comes_together is None:
            # Either none has any, or the server leaves them out of a list.
            largest = events[(-events.magnitude).argsort()[:_LARGEST_TRIED]]
            if any(self._alone(event, now_us) for event in largest):
                found = {}
        own = [(each, found[each.id] if each.id in found else self._alone(each, now_us)) for each in events]
        documents = [Document(event.time_us, event.id, document.body) for event, document in own if document]
        if documents and self.comes_together is None:
            self.comes_together = False
        return documents

    def forget(self, is_stale: Callable[[int], bool]) -> None:
        """Of the events whose time `is_stale`."""
        self._kept = {name: kept for name, kept in self._kept.items() if not is_stale(kept[0])}

    def _together(self, events: Catalog) -> dict[str, Document | None]:
        """By id, for the events that the replies held."""
        window = window_parameters(Span(int(events.time_us[0]), int(events.time_us[-1])))
        found: dict[str, Document | None] = {}
        for area in self._areas:
            try:
                reply = self._client.get(
                    self._url.copy_merge_params(window | area | self._wanted | {"format": "xml"})
                )
            except TooLargeError:
                continue
            if reply.status != 200:
                continue
            with suppress(FeedError):  # a heavy reply may break off; its events are then asked for alone
                listed = read_events(reply, ("quakeml",))
                if (documents := self._read(reply)) is not None:
                    found |= dict.fromkeys(listed.id.tolist()) | {each.id: each for each in documents}
        return found

    def _alone(self, event: Event, now_us: int) -> Document | None:
        version, kept = version_of(event, now_us), self._kept.get(event.id)
        if kept and kept[1] == version:
            return kept[2]
        reply = self._get_one(event.id, self._wanted_of_one)
        if reply.status in REFUSALS and self._wanted_of_one:
            reply = self._get_one(event.id, {})
            self._wanted_of_one = {} if reply.status == 200 else self._wanted
        document = None
        if reply.status == 200:
            read_events(reply, ("quakeml",))  # an error page must not pass for an event without details
            document = next(iter(self._read(reply) or ()), None)
        elif reply.status not in _NO_SUCH_EVENT:
            raise FeedError(f"{status_error(reply)}, when asked for one event's {self._detail.name}")
        if self._detail.is_small:
            self._kept[event.id] = event.time_us, version, document
        return document

    def _get_one(self, event_id: str, wanted: Parameters) -> Reply:
        short_id = event_id.rpartition("/")[2] if event_id.startswith(("smi:", "quakeml:")) else event_id
        kept = {name: value for name, value in self._url.params.items() if not _SELECTS.fullmatch(name)}
        return self._client.get(
            self._url.copy_with(params=kept | wanted | {"eventid": short_id, "format": "xml"})
        )

    def _read(self, reply: Reply) -> list[Document] | None:
        """One event's impossible value must not hold up the others."""
        try:
            return self._detail.read(reply.body, shown(reply.url))
        except InputError as error:
            self.problem = (
                f"Left out unreadable {self._detail.name}: {without_secrets(str(error), reply.url)}"
            )
            return None
