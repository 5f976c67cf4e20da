"""What every dashboard has: variables, links, alerts, and the signs of stale data."""

from collections.abc import Sequence

from grafana_foundation_sdk.builders import common, dashboard, stat, table, text
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.common import BigValueColorMode

from grafana.builder import styles
from grafana.builder.queries import CURRENT, KNOWN, REPORTING, SOURCE, UP_TO_END, Query, last_row

_TAG = "quake-monitor"
_FOOTNOTE = (
    "Research products, not official warnings. Latest values are those at the end of the time range. "
    "For a replay, choose Mode *replay* and the replayed dates."
)


def tag_variable(name: str, series: str, where: str) -> dashboard.QueryVariable:
    return (
        dashboard.QueryVariable(name)
        .label(name.capitalize())
        .datasource(SOURCE)
        .query(f'SHOW TAG VALUES FROM "{series}" WITH KEY = "{name}" WHERE {where}')
        .refresh(models.VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(models.VariableSort.ALPHABETICAL_ASC)
    )


def _choice(name: str, label: str, values: list[str], chosen: str) -> dashboard.CustomVariable:
    return (
        dashboard.CustomVariable(name)
        .label(label)
        .values(",".join(values))
        .options([models.VariableOption(value == chosen, value, value) for value in values])
        .current(models.VariableOption(True, chosen, chosen))
    )


def _alert_marks(state: str, colour: str, where: str) -> dashboard.AnnotationQuery:
    # Grafana reads an annotation's text as HTML, so users' names go in its tags, which stay text.
    influxql = (
        'SELECT "state", "region", "rule", "feed" FROM "alerts" '
        f"WHERE {where} AND \"state\" = '{state}' AND $timeFilter"
    )
    parts = {"fromAnnotations": True, "textColumn": "state", "tagsColumn": "region,rule,feed"}
    return (
        dashboard.AnnotationQuery()
        .name(f"Alerts {state}")
        .datasource(SOURCE)
        .icon_color(colour)
        .target(Query(influxql, name="Anno", more=dict(parts)))
    )


def board(name: str, where: str, panels: Sequence[styles.AnyPanel]) -> dashboard.Dashboard:
    """`where` picks the alerts to mark."""
    links = dashboard.DashboardLink("Dashboards").type(models.DashboardLinkType.DASHBOARDS).tags([_TAG])
    built = (
        dashboard.Dashboard(f"Quake monitor: {name}")
        .uid(f"quake-{name}")
        .tags([_TAG])
        .time("now-30d", "now")
        .refresh("1m")
        .tooltip(models.DashboardCursorSync.CROSSHAIR)
        .link(links.include_vars(True).keep_time(True))
        .with_variable(_choice("mode", "Mode", ["live", "replay"], "live"))
        .with_variable(_choice("stale_after", "Stale after", ["1h", "3h", "12h", "1d", "3d"], "3h"))
        .annotation(_alert_marks("firing", "red", where))
        .annotation(_alert_marks("resolved", "green", where))
        .with_panel(text.Panel().id(1).content(_FOOTNOTE).transparent(True).height(2).span(24))
    )
    for number, panel in enumerate(panels, 2):
        built.with_panel(panel.id(number))
    return built


def _sign(panel: stat.Panel, word: str, missing: str) -> stat.Panel:
    found = models.DashboardRangeMapOptions(1, None, models.ValueMappingResult(word, "green"))
    return panel.mappings([styles.red_if_missing(missing), models.RangeMap(found)]).height(3).span(8)


def signs_of_life(where: str, title: str) -> list[stat.Panel]:
    """A full row for the top of a dashboard."""
    daemon = styles.number(
        "Live daemon",
        "Whether a daemon has written to InfluxDB in the last 15 minutes, whatever the time range.",
        f'SELECT count("stale") AS "rows" FROM "feeds" WHERE {REPORTING}',
        "NOT REPORTING",
    )
    results = styles.number(
        title,
        "Stale if no estimate from a known catalog is younger than Stale after.",
        f'SELECT count("ratio") AS "rows" FROM "background" WHERE {where} AND {CURRENT}',
    )
    newest = styles.number(
        "Newest result",
        "The time of the last estimate from a known catalog.",
        f'SELECT last("ratio") AS "ratio" FROM "background" WHERE {where} AND {KNOWN}',
        "NONE",
    )
    newest.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]).fields("/^Time$/"))
    return [
        _sign(daemon, "reporting", "NOT REPORTING"),
        _sign(results, "current", styles.STALE),
        newest.unit("dateTimeFromNow").color_mode(BigValueColorMode.NONE).height(3).span(8),
    ]


def alert_states(where: str) -> table.Panel:
    panel = styles.listing(
        "Alerts",
        "The last change of each alert. It says nothing new while the daemon is not reporting.",
        f'SELECT {last_row({"state": "State"})} FROM "alerts" WHERE {where} AND {UP_TO_END} '
        'GROUP BY "region", "rule", "feed"',
        time_label="Since",
    )
    words = {"firing": ("FIRING", "red"), "resolved": ("resolved", "transparent")}
    return styles.sorted_by(panel, "State").override_by_name("State", styles.coloured_words(words))
