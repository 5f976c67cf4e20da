"""A loopback FDSN event service that can speak the dialects of real ones."""

import math
import operator
from collections import defaultdict
from dataclasses import dataclass
from itertools import starmap
from urllib.parse import urlencode
from xml.sax.saxutils import escape

import numpy as np

from monitor.records import Catalog, Event, Mechanism, Mechanisms, Pick, Picks
from monitor.times import SECOND_US, format_time, parse_time
from tests.support.feed_server import FeedServer, Request, Response

_TYPES = {"earthquake": "earthquake", "blast": "quarry blast"}
_HEADER = (
    "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID"
    "|MagType|Magnitude|MagAuthor|EventLocationName"
)
_COLUMNS = {"latitude": 90, "longitude": 180, "magnitude": math.inf}


@dataclass(frozen=True)
class Dialect:
    formats: tuple[str, ...] = ("xml", "text")
    refuses: tuple[str, ...] = ()  # parameters that give 400
    ignores: tuple[str, ...] = ()
    most_events: int | None = None
    over_the_most: int | str = 400  # a status, "error in body", or "silent cap"
    strict_bounds: bool = False
    whole_seconds: bool = False  # in text
    type_column: bool = False
    empty_text_is_200: bool = False
    details_one_by_one: bool = False  # picks and mechanisms come only with `eventid`, and then unasked


USGS = Dialect(
    most_events=20_000, empty_text_is_200=True, refuses=("includefocalmechanism",), details_one_by_one=True
)
GEONET = Dialect(
    refuses=("limit", "offset"), most_events=10_000, over_the_most=413, strict_bounds=True, whole_seconds=True
)
SEISCOMP = Dialect(refuses=("updatedafter", "catalog"), over_the_most=413, type_column=True)


class FdsnServer(FeedServer):
    """Serves the events of `catalog` that have happened by `clock()`; `settings` is the feed's configuration.

    Events need unique ids. Once it has served, a new `catalog` marks those that differ as updated now.
    `mechanisms` and `picks` belong to events by id; `touch` marks an event whose details were changed.
    """

    def __init__(self, catalog: Catalog | None = None, dialect: Dialect = USGS) -> None:
        super().__init__()
        self.dialect = dialect
        self._catalog = Catalog.from_events([]) if catalog is None else catalog
        self._updated_us: dict[str, int] = {}
        self._has_served = False
        self.mechanisms = Mechanisms.from_rows([])
        self.picks = Picks.from_rows([])

    @property
    def settings(self) -> dict[str, str]:
        return {"kind": "fdsn", "url": self.url}

    @property
    def catalog(self) -> Catalog:
        return self._catalog

    @catalog.setter
    def catalog(self, catalog: Catalog) -> None:
        if self._has_served:
            before, now_us = set(map(repr, self._catalog)), self.clock()
            self._updated_us |= {event.id: now_us for event in catalog if repr(event) not in before}
        self._catalog = catalog

    def touch(self, event_id: str) -> None:
        self._updated_us[event_id] = self.clock()

    def respond(self, request: Request) -> Response:
        if request.path != "/fdsnws/event/1/query":
            return super().respond(request)
        dialect, self._has_served = self.dialect, True
        query = {name: value for name, value in request.query.items() if name not in dialect.ignores}
        if problem := self._problem(query):
            return _error(400, problem, request)
        events = self._matching(query)[: int(query["limit"]) if "limit" in query else None]
        trailer = b""
        if dialect.most_events is not None and len(events) > dialect.most_events:
            if isinstance(dialect.over_the_most, int):
                return _error(dialect.over_the_most, f"More than {dialect.most_events} events match", request)
            events = events[: dialect.most_events]
            if dialect.over_the_most == "error in body":
                trailer = _error(413, "The result set is too large", request).body
        as_text = query.get("format") == "text"
        if not events:
            return Response(200 if as_text and dialect.empty_text_is_200 else int(query.get("nodata", 204)))
        body = _text(events, dialect) if as_text else quakeml(events, *self._details(query))
        return Response(200, body.encode() + trailer)

    def _details(self, query: dict[str, str]) -> tuple[Mechanisms | None, Picks | None]:
        if self.dialect.details_one_by_one:
            return (self.mechanisms, self.picks) if "eventid" in query else (None, None)
        return (
            self.mechanisms if query.get("includefocalmechanism") == "true" else None,
            self.picks if query.get("includearrivals") == "true" else None,
        )

    def _problem(self, query: dict[str, str]) -> str | None:
        if refused := set(query) & set(self.dialect.refuses):
            return f"Unknown parameter {min(refused)}"
        if "eventid" in query and any(name.startswith(("min", "max", "start")) for name in query):
            return "Invalid mixture of parameters"
        if query.get("format", "xml") not in self.dialect.formats:
            return "Unknown format"
        for column, largest in _COLUMNS.items():
            low, high = float(query.get(f"min{column}", -largest)), float(query.get(f"max{column}", largest))
            if not -largest <= low <= high <= largest:
                return f"Bad range of {column}"
        return None

    def _matching(self, query: dict[str, str]) -> list[Event]:
        """Newest first, as the standard has it."""
        catalog = self._catalog
        below = operator.lt if self.dialect.strict_bounds else operator.le
        keep = catalog.time_us <= self.clock()
        bounds = [(catalog.time_us, "starttime", "endtime", parse_time)]
        bounds += [(getattr(catalog, name), f"min{name}", f"max{name}", float) for name in _COLUMNS]
        for values, low, high, parse in bounds:
            keep &= below(parse(query[low]), values) if low in query else True
            keep &= below(values, parse(query[high])) if high in query else True
        if "eventid" in query:
            keep &= catalog.id == query["eventid"]
        if "eventtype" in query:
            keep &= np.array([_TYPES.get(kind) == query["eventtype"] for kind in catalog.kind], bool)
        events = list(catalog[keep])[::-1]
        if "updatedafter" not in query:
            return events
        after_us = parse_time(query["updatedafter"])
        return [event for event in events if max(event.time_us, self._updated_us.get(event.id, 0)) > after_us]


def _error(status: int, reason: str, request: Request) -> Response:
    address = f"{request.path}?{urlencode(request.query)}"
    text = (
        f"Error {status}: Not done\n\n{reason}\n\nUsage details are available from /\n\nRequest:\n{address}\n"
    )
    return Response(status, text.encode())


def _text(events: list[Event], dialect: Dialect) -> str:
    lines = [_HEADER + "|EventType" * dialect.type_column]
    for event in events:
        time_us = event.time_us - (event.time_us % SECOND_US if dialect.whole_seconds else 0)
        position = [event.latitude, event.longitude, event.depth_km]
        cells = [
            event.id,
            format_time(time_us)[:-1],
            *position,
            *[""] * 4,
            "M",
            event.magnitude,
            "",
            event.place,
        ]
        cells += [_TYPES.get(event.kind, "other event")] * dialect.type_column
        lines.append("|".join("" if cell != cell else str(cell) for cell in cells))
    return "\n".join(lines) + "\n"


def quakeml(events, mechanisms: Mechanisms | None = None, picks: Picks | None = None) -> str:
    solutions, picked = {each.id: each for each in mechanisms or ()}, defaultdict(list)
    for pick in picks or ():
        picked[pick.event_id].append(pick)
    elements = (_event_element(event, solutions.get(event.id), picked[event.id]) for event in events)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">\n'
        f'<eventParameters publicID="smi:test/reply">\n{"".join(elements)}'
        "</eventParameters>\n</q:quakeml>\n"
    )


def quantity(name: str, value: float) -> str:
    return "" if math.isnan(value) else f"<{name}><value>{value}</value></{name}>"


def _mechanism_element(solution: Mechanism, name: str) -> str:
    plane = "".join(quantity(angle, getattr(solution, angle)) for angle in ("strike", "dip", "rake"))
    fit = solution.variance_reduction_percent
    tensor = (
        f'<momentTensor publicID="smi:test/tensor/{name}"><derivedOriginID>smi:test/origin/{name}'
        f"</derivedOriginID><varianceReduction>{fit}</varianceReduction></momentTensor>"
    )
    return (
        f'<focalMechanism publicID="smi:test/mechanism/{name}"><nodalPlanes><nodalPlane1>{plane}'
        f"</nodalPlane1></nodalPlanes>{'' if math.isnan(fit) else tensor}</focalMechanism>"
    )


def _pick_element(pick: Pick, name: str) -> str:
    polarity = "positive" if pick.polarity > 0 else "negative" if pick.polarity < 0 else "undecidable"
    return (
        f'<pick publicID="smi:test/pick/{name}"><time><value>{format_time(pick.time_us)}</value></time>'
        f'<waveformID networkCode="{pick.network}" stationCode="{pick.station}" '
        f'locationCode="{pick.location}" channelCode="{pick.channel}"/><polarity>{polarity}</polarity></pick>'
    )


def _arrival_element(pick: Pick, name: str) -> str:
    return (
        f'<arrival publicID="smi:test/arrival/{name}"><pickID>smi:test/pick/{name}</pickID>'
        f"<phase>{pick.phase}</phase><timeWeight>{pick.weight}</timeWeight></arrival>"
    )


def _event_element(event: Event, solution: Mechanism | None, picks: list[Pick]) -> str:
    name = escape(event.id, {'"': "&quot;"})
    named_picks = [(pick, f"{name}/{index}") for index, pick in enumerate(picks)]
    arrivals = "".join(starmap(_arrival_element, named_picks))
    size = quantity("mag", event.magnitude)
    return (
        f'<event publicID="smi:test/event/{name}"><type>{_TYPES.get(event.kind, "other event")}</type>'
        f"<description><text>{escape(event.place)}</text><type>region name</type></description>"
        f"<preferredOriginID>smi:test/origin/{name}</preferredOriginID>"
        f'<origin publicID="smi:test/origin/{name}"><time><value>{format_time(event.time_us)}</value></time>'
        f"{quantity('latitude', event.latitude)}{quantity('longitude', event.longitude)}"
        f"{quantity('depth', event.depth_km * 1000)}{arrivals}</origin>"
        + "".join(starmap(_pick_element, named_picks))
        + (_mechanism_element(solution, name) if solution else "")
        + (f'<magnitude publicID="smi:test/magnitude/{name}">{size}</magnitude>' if size else "")
        + "</event>\n"
    )
