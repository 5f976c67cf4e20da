"""A region's focal mechanisms. Later analyses read these, not the feed, so other sources can join them."""

from collections.abc import Iterator

import numpy as np

from monitor.analyses.base import Analysis, SeriesSpec
from monitor.config import RegionSettings
from monitor.errors import MonitorError
from monitor.records import Mechanisms, Span
from monitor.science.stressfield.geometry import frohlich_class
from monitor.store import Row
from monitor.store.changes import records_of

MECHANISMS = "mechanisms"
_NUMBERS = ("latitude", "longitude", "depth_km", "magnitude", "strike", "dip", "rake")
_TELLING_MECHANISMS = 20


def mechanism_feed(settings: RegionSettings) -> str:
    return (settings.mechanisms.feed if settings.mechanisms else None) or settings.catalog


class RegionMechanisms(Analysis):
    name = MECHANISMS
    is_extra = True
    writes = (
        SeriesSpec(
            MECHANISMS,
            dict.fromkeys(_NUMBERS, float) | dict.fromkeys(("style", "id", "source"), str),
            of_events=True,
            feed=mechanism_feed,
        ),
    )

    @classmethod
    def applies_to(cls, settings: RegionSettings) -> bool:
        return settings.mechanisms is not None

    def sources(self) -> list[str]:
        return [records_of(mechanism_feed(self.region.settings))]

    def settings(self) -> object:
        settings = self.region.settings
        return settings.shape, settings.depth_km, self._m_min, self.region.since_us

    @property
    def _m_min(self) -> float | None:
        assert self.region.settings.mechanisms is not None
        return self.region.settings.mechanisms.m_min

    def update(self, now_us: int) -> Iterator[int]:
        store, region = self.store, self.region.name
        if not store.changes.pending(region, self.name):
            return
        with store.transaction():
            span = store.changes.take_span(region, self.name)
            kept = Span(max(span.start_us, self.region.since_us), span.end_us)
            store.results.replace(region, self.name, span, self._rows_of_feed(kept))
        yield min(span.end_us, now_us)

    def _rows_of_feed(self, span: Span) -> list[Row]:
        feed = mechanism_feed(self.region.settings)
        found = Mechanisms.from_documents(self.store.inputs.documents(feed, span))
        self._require_columns(found, feed)
        found = found[self.region.contains(found.events())]
        if self._m_min is not None:
            found = found[found.magnitude >= self._m_min]
        styles = frohlich_class(found.strike, found.dip, found.rake).tolist()
        return [
            Row(
                each.time_us,
                {name: value for name in _NUMBERS if (value := getattr(each, name)) == value}
                | {"style": style, "id": each.id, "source": feed},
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
            ("magnitude", "`mechanisms.m_min`", self._m_min is not None),
        ):
            if is_needed and len(found) >= _TELLING_MECHANISMS and np.isnan(getattr(found, column)).all():
                raise MonitorError(
                    f"the mechanisms of {feed} have no {column}, so none can lie in the region; "
                    f"add that column, or remove the region's {key}"
                )
