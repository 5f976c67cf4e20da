"""A region's focal mechanisms. Later analyses read these: a feed's, joined by the daemon's own."""

from collections.abc import Iterator
from math import nan

import numpy as np

from monitor.analyses.base import Analysis, SeriesSpec
from monitor.analyses.picked.series import SOLVED_MECHANISMS
from monitor.analyses.region import SAME_EVENT_US, Region
from monitor.config import RegionSettings
from monitor.errors import MonitorError
from monitor.records import Mechanism, Mechanisms, Span
from monitor.science.stressfield.geometry import frohlich_class
from monitor.store import Row
from monitor.store.changes import records_of, series_of

MECHANISMS = "mechanisms"
_NUMBERS = ("latitude", "longitude", "depth_km", "magnitude", "strike", "dip", "rake")
_TELLING_MECHANISMS = 20
_OWN_SOURCE = "picks"


def mechanism_feed(settings: RegionSettings) -> str:
    """Whose coverage says how far the mechanisms are known."""
    feed = settings.mechanisms.feed if settings.mechanisms else None
    return feed if feed and not settings.relocation else settings.catalog


class RegionMechanisms(Analysis):
    name = MECHANISMS
    is_extra = True
    writes = (
        SeriesSpec(
            MECHANISMS,
            dict.fromkeys(_NUMBERS, float) | dict.fromkeys(("style", "id", "source", "grade"), str),
            of_events=True,
            feed=mechanism_feed,
        ),
    )

    def __init__(self, region: Region) -> None:
        super().__init__(region)
        assert region.settings.mechanisms is not None
        self._keys = region.settings.mechanisms

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.mechanisms is not None

    def sources(self) -> list[str]:
        own = [series_of(self.region.name, SOLVED_MECHANISMS.name)] if self.region.settings.relocation else []
        return [*map(records_of, self._keys.feeds), *own]

    def settings(self) -> object:
        settings, keys = self.region.settings, self._keys
        return settings.shape, settings.depth_km, keys.m_min, keys.worst_grade, self.region.since_us

    def update(self, now_us: int) -> Iterator[int]:
        store, region = self.store, self.region.name
        if not store.changes.pending(region, self.name):
            return
        with store.transaction():
            span = _widened(store.changes.take_span(region, self.name))
            kept = Span(max(span.start_us, self.region.since_us), span.end_us)
            published = self._published(_widened(kept))
            rows = self._rows(published[self.region.contains(published.events())], self._keys.feed or "")
            rows += self._rows(self._solved(kept, published), _OWN_SOURCE)
            store.results.replace(
                region, self.name, span, [row for row in rows if kept.start_us <= row.time_us < kept.end_us]
            )
        yield min(span.end_us, now_us)

    def _published(self, span: Span) -> Mechanisms:
        if not (feed := self._keys.feed):
            return Mechanisms.from_documents([])
        found = Mechanisms.from_documents(self.store.inputs.documents(feed, span))
        self._require_columns(found, feed)
        return found

    def _solved(self, span: Span, published: Mechanisms) -> Mechanisms:
        """Those good enough, of events that the feed does not have."""
        region, published_us = self.region, np.sort(published.time_us)
        rows = self.store.results.rows(region.name, SOLVED_MECHANISMS.name, span)
        return Mechanisms.from_rows(
            Mechanism(
                **{name: row.fields.get(name, nan) for name in _NUMBERS}
                | {"magnitude": row.fields.get("mw", row.fields.get("magnitude", nan))},
                time_us=row.time_us,
                id=row.key,
                grade=row.fields["grade"],
            )
            for row in (rows if region.settings.relocation else ())
            if row.fields.get("grade", "none") <= self._keys.worst_grade
            and not np.diff(published_us.searchsorted(_widened(Span(row.time_us, row.time_us + 1)))).item()
        )

    def _rows(self, found: Mechanisms, source: str) -> list[Row]:
        if self._keys.m_min is not None:
            found = found[found.magnitude >= self._keys.m_min]
        styles = frohlich_class(found.strike, found.dip, found.rake).tolist()
        return [
            Row(
                each.time_us,
                {name: value for name in _NUMBERS if (value := getattr(each, name)) == value}
                | {"style": style, "id": each.id, "source": source}
                | ({"grade": each.grade} if each.grade else {}),
                each.id,
            )
            for each, style in zip(found, styles, strict=True)
        ]

    def _require_columns(self, found: Mechanisms, feed: str) -> None:
        """Left out in silence, mechanisms without one would leave the watch blind for good."""
        settings = self.region.settings
        for column, key, is_needed in (
            ("latitude", "shape", settings.shape is not None),
            ("depth_km", "`depth_km`", settings.depth_km is not None),
            ("magnitude", "`mechanisms.m_min`", self._keys.m_min is not None),
        ):
            if is_needed and len(found) >= _TELLING_MECHANISMS and np.isnan(getattr(found, column)).all():
                raise MonitorError(
                    f"the mechanisms of {feed} have no {column}, so none can lie in the region; "
                    f"add that column, or remove the region's {key}"
                )


def _widened(span: Span) -> Span:
    """Out to where another source may list the same events."""
    return Span(span.start_us - SAME_EVENT_US, span.end_us + SAME_EVENT_US)
