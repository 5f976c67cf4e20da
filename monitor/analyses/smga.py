"""The expected strong-motion generation area of each crustal earthquake in range."""

from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any

from monitor.analyses.base import Analysis, SeriesSpec, rounded
from monitor.analyses.mechanisms import MECHANISMS
from monitor.analyses.region import EVENT_SERIES
from monitor.records import EventKind, Span
from monitor.records.shapes import distance_km
from monitor.science.source.smga import DEEPEST_KM, MW_RANGE, Smga, Style, is_in_range, smga
from monitor.store import Row
from monitor.store.changes import series_of
from monitor.times import SECOND_US

# Agencies differ by this much about one earthquake.
_SAME_TIME_US, _SAME_PLACE_KM, _SAME_MAGNITUDE = 20 * SECOND_US, 50.0, 0.8
_ESTIMATES = [field.name for field in fields(Smga) if field.name != "extrapolation"]
_STYLES: dict[str, Style] = {"reverse": "reverse", "strike-slip": "strike-slip"}


class StrongMotion(Analysis):
    name = "smga"
    is_extra = can_wait = True
    writes = (
        SeriesSpec(
            "smga",
            {"id": str, "mw": float, "mw_from": str, "depth_km": float, "style": str}
            | dict.fromkeys(_ESTIMATES, float),
            of_events=True,
        ),
    )

    def sources(self) -> list[str]:
        return [series_of(self.region.name, series) for series in (*EVENT_SERIES, MECHANISMS)]

    def settings(self) -> object:
        return None

    def update(self, now_us: int) -> Iterator[int]:
        store, region = self.store, self.region.name
        if not store.changes.pending(region, self.name):
            return
        with store.transaction():
            span = _around(*store.changes.take_span(region, self.name))
            rows = filter(None, map(self._row, self._large_events(span)))
            store.results.replace(region, self.name, span, list(rows))
        yield min(span.end_us, now_us)

    def _large_events(self, span: Span) -> Iterator[Row]:
        least = MW_RANGE[0] - _SAME_MAGNITUDE
        for series in EVENT_SERIES:
            yield from self.store.results.rows_from(self.region.name, series, span, "magnitude", least)

    def _row(self, event: Row) -> Row | None:
        depth_km = event.fields.get("depth_km")
        if event.fields["kind"] != EventKind.EARTHQUAKE or depth_km is None or depth_km > DEEPEST_KM:
            return None
        mechanism = self._mechanism_of(event)
        mw = mechanism.get("magnitude", event.fields["magnitude"])
        if not is_in_range(mw, depth_km):
            return None
        style = _STYLES.get(mechanism.get("style", ""), "all")
        found = asdict(smga(mw, max(depth_km, 0.0), style))
        about = {"id": event.key, "mw": mw, "depth_km": depth_km, "style": style}
        about["mw_from"] = "mechanism" if "magnitude" in mechanism else "catalog"
        return Row(event.time_us, about | {name: rounded(found[name]) for name in _ESTIMATES}, event.key)

    def _mechanism_of(self, event: Row) -> dict[str, Any]:
        rows = self.store.results.rows(
            self.region.name, MECHANISMS, _around(event.time_us, event.time_us + 1)
        )
        alike = [row for row in rows if _is_alike(event.fields, row.fields)]
        return min(alike, key=lambda row: abs(row.time_us - event.time_us)).fields if alike else {}


def _around(start_us: int, end_us: int) -> Span:
    return Span(start_us - _SAME_TIME_US, end_us + _SAME_TIME_US)


def _is_alike(event: dict[str, Any], mechanism: dict[str, Any]) -> bool:
    if abs(mechanism.get("magnitude", event["magnitude"]) - event["magnitude"]) > _SAME_MAGNITUDE:
        return False
    places: list[Any] = [each.get(axis) for each in (event, mechanism) for axis in ("latitude", "longitude")]
    return None in places or bool(distance_km(*places) <= _SAME_PLACE_KM)
