"""Joining an event's waveforms to its picks and to the gains of that date."""

from collections import defaultdict
from collections.abc import Iterable
from math import isfinite, nan
from typing import Protocol

from monitor.records import Pick, Picks, Span, Stations
from monitor.science.source.windows import Piece, Recording


class NamedPiece(Piece, Protocol):
    @property
    def channel(self) -> str: ...
    @property
    def span(self) -> Span: ...


def recordings_of(
    traces: Iterable[NamedPiece], span: Span, picks: Picks, stations: Stations | None = None
) -> list[Recording]:
    """One for each channel with data in the span, and an empty one for a picked station with none.

    A pick serves all of its station's channels. A gain in `stations` comes before one beside a pick.
    """
    pieces: dict[str, list[NamedPiece]] = defaultdict(list)
    for trace in traces:
        if trace.span.start_us < span.end_us and trace.span.end_us > span.start_us:
            pieces[trace.channel].append(trace)
    arrivals = [pick for pick in picks if pick.phase in ("P", "S")]
    recordings, matched = [], set()
    for channel in sorted(pieces):
        network, station, location, code = channel.split(".")
        own = [pick for pick in arrivals if _is_at(pick, network, station)]
        matched |= {pick.station for pick in own}
        listed = stations.find(network, station, location, code, span.start_us) if stations else None
        gains = [listed.sensitivity] if listed else []
        gains += [
            each.sensitivity for each in own if each.channel == code and each.location in (location, "")
        ]
        gain = next(filter(isfinite, gains), nan)
        recordings.append(Recording(channel, pieces[channel], _first_us(own, "P"), _first_us(own, "S"), gain))
    missing = {pick.seed_id for pick in arrivals if pick.station not in matched}
    return recordings + [Recording(channel, ()) for channel in sorted(missing)]


def _is_at(pick: Pick, network: str, station: str) -> bool:
    """hypoDD's files may join the network's code to the station's."""
    if pick.network and network:
        return (pick.network, pick.station) == (network, station)
    return pick.station in (station, network + station)


def _first_us(picks: list[Pick], phase: str) -> int | None:
    """The earliest, and one that the location gave no weight only if there is no other."""
    ranked = [(pick.weight == 0, pick.time_us) for pick in picks if pick.phase == phase]
    return min(ranked)[1] if ranked else None
