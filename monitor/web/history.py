"""A region's charts over a span of time, thinned to a size that does not depend on the span."""

from itertools import pairwise
from typing import Any

import numpy as np

from monitor.analyses import SERIES
from monitor.outputs import panels
from monitor.outputs.panels import Panel, Trace
from monitor.outputs.relocated_scene import latest_mechanisms, scene_of
from monitor.records import ALL_TIME, Span, merge, subtract
from monitor.service.status import public_row
from monitor.store.survey import Envelope
from monitor.times import DAY_US, SECOND_US
from monitor.web.outline import outline
from monitor.web.overview import usual_horizon
from monitor.web.view import View

# About one to a pixel.
BINS = 720
MOST_EVENTS = {"events": 3000, "other_events": 1500}
EVENT_COLUMNS = ("magnitude", "latitude", "longitude", "depth_km", "place", "kind")
_MOST_ALERTS = 200
_LISTED_EVENTS = 10


def whole_span(view: View, region: str) -> Span:
    covered = view.coverage(region, view.config.regions[region].catalog)
    day_ago_us = view.now_us - DAY_US
    return Span(min(covered[0].start_us, day_ago_us) if covered else day_ago_us, view.now_us + 1)


def history(view: View, region: str, span: Span) -> dict[str, Any]:
    settings, survey = view.config.regions[region], view.survey
    edges_us = (span.start_us + (span.end_us - span.start_us) * index // BINS for index in range(BINS + 1))
    bins = [Span(*pair) for pair in pairwise(edges_us)]
    newest = [row for series in MOST_EVENTS for row in survey.newest(region, series, span, _LISTED_EVENTS)]
    newest.sort(key=lambda row: -row.time_us)
    alerts = survey.newest(region, "alerts", Span(ALL_TIME.start_us, span.end_us), _MOST_ALERTS)
    return {
        "region": region,
        "from_ms": span.start_us // 1000,
        "to_ms": span.end_us // 1000,
        "step_s": settings.step_us // SECOND_US,
        "outline": outline(settings.shape),
        "catalog": settings.catalog,
        "gaps": {feed: _gaps(view, region, feed, span) for feed in settings.feeds},
        "event_columns": ["time_ms", *EVENT_COLUMNS],
        **{series: _events(view, region, series, bins) for series in MOST_EVENTS},
        "latest_events": [public_row(row, view.now_us) for row in newest[:_LISTED_EVENTS]],
        "panels": [
            *(_panel(view, region, panel, bins) for panel in panels.PANELS if _is_kept(view, region, panel)),
            *_driver_panel(view, region, bins),
            _forecast_panel(view, region, bins),
        ],
        "alerts": [public_row(row, view.now_us) for row in alerts],
        **({"relocated": _relocated(view, region, span)} if settings.relocation else {}),
    }


def _relocated(view: View, region: str, span: Span) -> dict[str, Any]:
    mechanisms = latest_mechanisms(view.store, region, span)
    for each in mechanisms:
        each["time_ms"] = each.pop("time_us") // 1000
    if not (scene := scene_of(view.store, region, span)):
        return {"mechanisms": mechanisms}
    places_km = np.column_stack([scene.offset_km, scene.along_km]).round(3).tolist()
    return {
        "mechanisms": mechanisms,
        **{key: getattr(scene, key) for key in ("centre", "azimuth", "caption")},
        "columns": ["time_ms", "magnitude", "depth_km", "east_km", "north_km", "along_km"],
        "rows": [
            [time_us // 1000, magnitude, depth_km, *place_km]
            for (time_us, magnitude, _, _, depth_km), place_km in zip(scene.events, places_km, strict=True)
        ],
    }


def _gaps(view: View, region: str, feed: str, span: Span) -> list[list[int]]:
    covered, bin_us = view.coverage(region, feed), (span.end_us - span.start_us) // BINS
    gaps = subtract([span], covered)
    # The moments since the last poll are no outage.
    if covered and gaps and gaps[-1].start_us == covered[-1].end_us > span.end_us - bin_us:
        gaps.pop()
    if len(gaps) > BINS:
        widened = merge(Span(gap.start_us, gap.end_us + bin_us) for gap in gaps)
        gaps = [Span(gap.start_us, gap.end_us - bin_us) for gap in widened]
    return [[gap.start_us // 1000, gap.end_us // 1000] for gap in gaps]


def _events(view: View, region: str, series: str, bins: list[Span]) -> dict[str, Any]:
    """Where there are too many, the busiest bins keep only their largest."""
    counts = view.survey.counts(series, ((region, piece) for piece in bins))
    rows = view.survey.largest(region, series, bins, fair_share(counts, MOST_EVENTS[series]))
    return {
        "total": sum(counts),
        "counts": counts,
        "rows": [[row.time_us // 1000, *map(row.fields.get, EVENT_COLUMNS)] for row in rows],
    }


def fair_share(counts: list[int], budget: int) -> int:
    """The most that any bin may keep, if all together are to stay within the budget."""
    for index, count in enumerate(sorted(counts)):
        if count > (share := budget // (len(counts) - index)):
            return share
        budget -= count
    return max(counts)


def _is_kept(view: View, region: str, panel: Panel) -> bool:
    latest = view.survey.newest(region, panel.traces[0].series, ALL_TIME, 1)
    return bool(latest) and (not panel.needs_a_value or panel.traces[0].field in latest[0].fields)


def _panel(view: View, region: str, panel: Panel, bins: list[Span], key: str | None = None) -> dict[str, Any]:
    settings, spec = view.config.regions[region], SERIES.get(panel.traces[0].series)
    latest = view.survey.newest(region, panel.traces[0].series, ALL_TIME, 1)
    traces = [
        _trace(t, view.survey.envelopes(region, t.series, bins, (t.field, *(t.band or ())), key))
        for t in panel.traces
    ]
    if panel.starts_at_zero:
        _from_common_start(traces)
    feed = spec.feed(settings) if spec else settings.catalog
    unit = latest[0].fields.get("unit") if latest and panel.unit == panels.FEED_UNIT else None
    return _chart(panel, feed, traces) | {"unit": unit or panel.unit}


def _chart(panel: Panel, feed: str, traces: list[dict[str, Any]]) -> dict[str, Any]:
    words = {key: getattr(panel, key) for key in ("name", "title", "unit", "caption")}
    scale = "log" if panel.is_logarithmic else "downward" if panel.is_downward else "linear"
    return words | {"scale": scale, "feed": feed, "traces": traces}


def _trace(trace: Trace, envelopes: list[Envelope]) -> dict[str, Any]:
    points = [
        [first_us // 1000, last_us // 1000, *(value and value / trace.divisor for value in values)]
        for first_us, last_us, *values in envelopes
    ]
    return {"label": trace.label, "as_points": trace.as_points, "points": points}


def _from_common_start(traces: list[dict[str, Any]]) -> None:
    """Cuts the lines to the first time that all have reached, and makes them zero there."""
    start_ms = max((trace["points"][0][0] for trace in traces if trace["points"]), default=0)
    for trace in traces:
        points = [point for point in trace["points"] if point[1] >= start_ms]
        zero = (points[0][2] + points[0][3]) / 2 if points else 0
        trace["points"] = [[*point[:2], point[2] - zero, point[3] - zero, None, None] for point in points]


def _driver_panel(view: View, region: str, bins: list[Span]) -> list[dict[str, Any]]:
    """A driver that needs no correction has no result series, so its feed's own samples are drawn."""
    settings = view.config.regions[region]
    if not settings.driver or settings.has_raw_driver:
        return []
    if settings.has_slip_driver:
        trace = Trace("stressing rate", "slip", "stressing_rate_mpa_per_day")
        caption = "What pushes activity up: the rate of the stress from slow slip."
        return [
            _panel(view, region, Panel("driver", "Driver: slow slip", "MPa a day", caption, (trace,)), bins)
        ]
    feed = settings.driver.feed
    unit = view.config.feeds[feed].output_unit or panels.FEED_UNIT
    panel = Panel("driver", f"Driver: {feed}", unit, "What pushes activity up, as its feed gives it.", ())
    return [_chart(panel, feed, [_trace(Trace(feed, "", ""), view.survey.sample_envelopes(feed, bins))])]


def _forecast_panel(view: View, region: str, bins: list[Span]) -> dict[str, Any]:
    horizon = usual_horizon(view.config.regions[region].forecast.horizons)
    panel = Panel(
        "forecast",
        "Forecasts, and what followed",
        f"events in the next {horizon}",
        "Each forecast at its time of issue, with its 95% range. A count appears once its window closes.",
        (
            Trace("forecast", "forecast", "mean", ("lower", "upper")),
            Trace("then observed", "forecast", "observed", as_points=True),
        ),
    )
    return _panel(view, region, panel, bins, horizon) | {"scale": "count"}
