"""How each kind of panel looks."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import TypeVar

from grafana_foundation_sdk.builders import common, dashboard, geomap, stat, table, timeseries
from grafana_foundation_sdk.models import common as kinds
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.geomap import TooltipMode

from grafana.builder.queries import SOURCE, Query

AnyPanel = stat.Panel | table.Panel | timeseries.Panel | geomap.Panel
_Panel = TypeVar("_Panel", stat.Panel, table.Panel, timeseries.Panel, geomap.Panel)
Properties = list[models.DynamicConfigValue]

STALE = "STALE"
_MAP_EVENTS = 5000


def properties(values: dict[str, object]) -> Properties:
    return [models.DynamicConfigValue(key, value) for key, value in values.items()]


def fixed(colour: str) -> dict[str, object]:
    return {"color": {"mode": "fixed", "fixedColor": colour}}


def steps(colour: str, *above: tuple[float, str]) -> dashboard.ThresholdsConfig:
    levels = [models.Threshold(None, colour), *(models.Threshold(*level) for level in above)]
    return dashboard.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE).steps(levels)


def red_if_missing(text: str) -> models.SpecialValueMap:
    result = models.ValueMappingResult(text, "red")
    return models.SpecialValueMap(
        models.DashboardSpecialValueMapOptions(models.SpecialValueMatch.NULL, result)
    )


def coloured_words(words: dict[str, tuple[str, str]]) -> Properties:
    """For a table's column: the text and the colour that stand for each value."""
    mapping = models.ValueMap({value: models.ValueMappingResult(*shown) for value, shown in words.items()})
    return properties({"mappings": [mapping], "custom.cellOptions": {"type": "color-background"}})


def _filled(panel: _Panel, title: str, description: str, queries: Sequence[Query]) -> _Panel:
    for name, query in zip(ascii_uppercase, queries, strict=False):
        query.name = name
        panel.with_target(query)
    return panel.title(title).description(description).datasource(SOURCE)


def number(title: str, description: str, influxql: str, missing: str = STALE) -> stat.Panel:
    """Turns red and says `missing` when the query finds nothing."""
    return (
        _filled(stat.Panel(), title, description, [Query(influxql, is_table=True)])
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(kinds.BigValueGraphMode.NONE)
        .color_mode(kinds.BigValueColorMode.BACKGROUND)
        .thresholds(steps("red", (-1e30, "dark-blue")))
        .mappings([red_if_missing(missing)])
        .no_value(missing)
        .height(4)
        .span(6)
    )


def listing(title: str, description: str, *influxql: str, time_label: str = "Time") -> table.Panel:
    return (
        _filled(table.Panel(), title, description, [Query(text, is_table=True) for text in influxql])
        .thresholds(steps("transparent"))
        .override_by_field_type("time", properties({"displayName": time_label}))
        .height(8)
        .span(12)
    )


def sorted_by(panel: table.Panel, column: str, descending: bool = False) -> table.Panel:
    return panel.sort_by([common.TableSortByFieldState().display_name(column).desc(descending)])


def chart(title: str, description: str, unit: str, queries: Sequence[Query]) -> timeseries.Panel:
    legend = common.VizLegendOptions().show_legend(True).display_mode(kinds.LegendDisplayMode.LIST)
    tooltip = common.VizTooltipOptions().mode(kinds.TooltipDisplayMode.MULTI).sort(kinds.SortOrder.NONE)
    return (
        _filled(timeseries.Panel(), title, description, queries)
        .axis_label(unit)
        .legend(legend.placement(kinds.LegendPlacement.BOTTOM))
        .tooltip(tooltip)
        .no_value("No rows in this time range")
        .height(9)
        .span(12)
    )


def dots(colour: str, size: int = 5) -> Properties:
    return properties(fixed(colour) | {"custom.drawStyle": "points", "custom.pointSize": size})


def shade(panel: timeseries.Panel, lower: str, upper: str, colour: str) -> None:
    edge = fixed(colour) | {"custom.lineWidth": 0, "custom.showPoints": "never"}
    edge["custom.hideFrom"] = {"legend": True, "tooltip": False, "viz": False}
    panel.override_by_name(lower, properties(edge))
    panel.override_by_name(upper, properties(edge | {"custom.fillBelowTo": lower, "custom.fillOpacity": 20}))


def event_map(
    where: str,
    title: str = "Epicentres",
    series: str = "events",
    remark: str = "place",
    which: str = "counted",
    zoom: int = 12,
) -> geomap.Panel:
    influxql = (
        f'SELECT "latitude", "longitude", "magnitude", "depth_km", "{remark}" FROM "{series}" '
        f"WHERE {where} AND $timeFilter ORDER BY time DESC LIMIT {_MAP_EVENTS}"
    )
    place = common.FrameGeometrySource().mode(kinds.FrameGeometrySourceMode.COORDS)
    style = {"size": {"field": "magnitude", "min": 2, "max": 14, "fixed": 4}, "color": {"fixed": "orange"}}
    markers = (
        common.MapLayerOptions()
        .type("markers")
        .name("Events")
        .location(place.latitude("latitude").longitude("longitude"))
        .config({"showLegend": False, "style": style | {"opacity": 0.5}})
        .tooltip(True)
    )
    description = f"The latest {_MAP_EVENTS} {which} events in the time range, sized by magnitude."
    return (
        _filled(geomap.Panel(), title, description, [Query(influxql, is_table=True)])
        .view(geomap.MapViewConfig().id("fit").all_layers(True).padding(10).zoom(zoom))
        .controls(geomap.ControlsOptions().show_zoom(True).show_attribution(True).show_scale(True))
        .basemap(common.MapLayerOptions().type("default").name("Base map"))
        .layers([markers])
        .tooltip(geomap.TooltipOptions().mode(TooltipMode.DETAILS))
        .height(9)
        .span(12)
    )
