"""The charts that monitor.outputs.panels describes."""

import re
from dataclasses import replace
from itertools import cycle

from grafana_foundation_sdk.builders import common, timeseries
from grafana_foundation_sdk.models.common import ScaleDistribution

from grafana.builder import styles
from grafana.builder.queries import REGION, Query, columns
from monitor.outputs.panels import Panel, Trace
from monitor.outputs.series import ALL_SERIES

_COLOURS = ("blue", "orange", "purple", "green", "yellow")


def chart_of(panel: Panel) -> timeseries.Panel:
    if panel.is_downward:
        panel = _as_height(panel)
    queries = list(map(_query_from_zero if panel.starts_at_zero else _query, panel.traces))
    chart = styles.chart(panel.title, panel.caption, panel.unit, queries)
    chart.no_value("No rows in this time range, or not kept for this region")
    if panel.is_logarithmic:
        chart.scale_distribution(common.ScaleDistributionConfig().type(ScaleDistribution.LOG).log(10))
    for trace, colour in zip(panel.traces, cycle(_COLOURS)):
        _style(chart, trace, colour)
    return chart


def _as_height(panel: Panel) -> Panel:
    """Grafana cannot turn an axis over."""
    traces = tuple(
        replace(trace, divisor=-trace.divisor, band=trace.band and (trace.band[1], trace.band[0]))
        for trace in panel.traces
    )
    return replace(panel, unit=f"{panel.unit}, negative downward", traces=traces)


def _edges(trace: Trace) -> tuple[str, str]:
    return f"{trace.label}, lower 95%", f"{trace.label}, upper 95%"


def _query(trace: Trace) -> Query:
    labels = {trace.field: trace.label} | (
        dict(zip(trace.band, _edges(trace), strict=True)) if trace.band else {}
    )
    tags = ALL_SERIES[trace.series].tags
    groups = [f'"{tag}"' for tag in tags]
    if not trace.as_points:
        groups.append("time($__interval) fill(none)")
    # The last row of each pixel, not a mean: a mean of bounds is no 95% band.
    picked = columns(labels, "" if trace.as_points else "last")
    if trace.divisor != 1:
        picked = picked.replace(' AS "', f' / {trace.divisor:.{1 if trace.divisor > 1 else 6}f} AS "')
    grouping = f" GROUP BY {', '.join(groups)}" if groups else ""
    return Query(
        f'SELECT {picked} FROM "{trace.series}" WHERE {REGION} AND $timeFilter{grouping}',
        alias="$col" + "".join(f" [[tag_{tag}]]" for tag in tags),
    )


def _query_from_zero(trace: Trace) -> Query:
    """InfluxQL cannot subtract a first value, so the changes are added up."""
    changes = (
        f'SELECT difference(last("{trace.field}")) AS change FROM "{trace.series}" '
        f"WHERE {REGION} AND $timeFilter GROUP BY time($__interval) fill(none)"
    )
    return Query(f'SELECT cumulative_sum("change") AS "{trace.label}" FROM ({changes})', alias="$col")


def _style(chart: timeseries.Panel, trace: Trace, colour: str) -> None:
    edges = _edges(trace) if trace.band else ()
    if ALL_SERIES[trace.series].tags:
        # Shading needs each line's name, which is not known before the tags' values are.
        if trace.as_points:
            chart.override_by_regexp(
                _starting(trace.label), styles.properties({"custom.drawStyle": "points"})
            )
        for edge in edges:
            faint = {"custom.lineStyle": {"fill": "dash", "dash": [4, 4]}, "custom.pointSize": 2}
            chart.override_by_regexp(_starting(edge), styles.properties(dict(faint)))
    elif trace.as_points:
        chart.override_by_name(trace.label, styles.dots(colour))
        for edge in edges:
            chart.override_by_name(edge, styles.dots(colour, size=2))
    else:
        chart.override_by_name(trace.label, styles.properties(styles.fixed(colour) | {"custom.lineWidth": 2}))
        if trace.band:
            styles.shade(chart, *_edges(trace), colour)


def _starting(label: str) -> str:
    return f"^{re.escape(label)}.*"
