"""An event's waveforms from an FDSN dataselect service."""

import re
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import httpx

from monitor.errors import InputError
from monitor.feeds.addresses import fdsn_query_url, shown, without_secrets
from monitor.feeds.base import FeedError
from monitor.feeds.http import HttpClient, HttpSettings, status_error
from monitor.formats.signals.miniseed import Trace, read_miniseed
from monitor.records import Picks, Span, Stations
from monitor.times import SECOND_US, format_second

# Some servers leave out a record that straddles an edge.
_PADDING_US = 20 * SECOND_US
_FAILURES_IN_A_ROW = 2
_CODE = re.compile(r"[A-Za-z0-9]+")


class Sensor(NamedTuple):
    """The codes of a request; all but the station's may hold wildcards."""

    network: str
    station: str
    location: str
    channels: str


@dataclass
class Fetched:
    traces: list[Trace] = field(default_factory=list)
    is_whole: bool = True  # every sensor answered with data


def sensors_of(picks: Picks, channels: Sequence[str], stations: Stations | None = None) -> list[Sensor]:
    """One for each picked station, in the order of arrival. `channels` serves where a pick names none."""
    sensors: dict[tuple[str, str], Sensor] = {}
    for pick in sorted(picks, key=lambda pick: (pick.phase != "P", pick.time_us)):
        listed = stations.find(pick.network, pick.station) if stations and not pick.network else None
        network, station = (listed.network, listed.station) if listed else (pick.network, pick.station)
        # A code from a feed must not turn into a wildcard or a list.
        if pick.phase in ("P", "S") and station and _CODE.fullmatch(network + station):
            if len(pick.channel) == 3 and _CODE.fullmatch(pick.channel + pick.location.strip("-")):
                place = pick.location or "--", pick.channel[:2] + "?"
            else:
                place = "*", ",".join(channels)
            sensors.setdefault((network, station), Sensor(network or "*", station, *place))
    return list(sensors.values())


class WaveformService:
    def __init__(self, address: str, timeout_us: int, pause_us: int | None, stop: threading.Event) -> None:
        self._url = fdsn_query_url(address, "dataselect")
        pacing = HttpSettings.model_construct(kind="dataselect", timeout_us=timeout_us, pause_us=pause_us)
        self._client = HttpClient(pacing, stop)

    def fetch(self, sensors: Iterable[Sensor], span: Span, until_us: int) -> Fetched:
        """Nothing after `until_us` is asked for or returned.

        A station that is refused costs only itself. `FeedError` if the service is down or refuses them all.
        """
        fetched, failures = Fetched(), 0
        refusal: FeedError | None = None
        for sensor in sensors:
            traces: list[Trace] = []
            try:
                reply = self._client.get(self._query(sensor, span, until_us))
                failures = 0
            except FeedError as error:
                refusal, failures = error, failures + 1
                if failures == _FAILURES_IN_A_ROW or error.retry_after_s:
                    raise
            else:
                if reply.status == 200:
                    try:
                        traces = read_miniseed(reply.body, f"the reply of {shown(self._url)}").traces
                    except InputError as error:
                        refusal = FeedError(without_secrets(str(error), self._url))
                elif reply.status not in (204, 404):
                    refusal = status_error(reply)
            fetched.traces += [_until(trace, until_us) for trace in traces if trace.start_us <= until_us]
            fetched.is_whole &= bool(traces)
        if refusal and not fetched.traces:
            raise refusal
        return fetched

    def _query(self, sensor: Sensor, span: Span, until_us: int) -> httpx.URL:
        query = dict(zip(("net", "sta", "loc", "cha"), sensor, strict=True))
        query["start"] = format_second(span.start_us - _PADDING_US).removesuffix("Z")
        query["end"] = format_second(min(span.end_us + _PADDING_US, until_us)).removesuffix("Z")
        return self._url.copy_merge_params(query)


def _until(trace: Trace, until_us: int) -> Trace:
    """Servers send whole records."""
    return replace(trace, counts=trace.counts[: int((until_us - trace.start_us) / trace.interval_us) + 1])
