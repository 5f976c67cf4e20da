"""Whether the numbers can be trusted: the daemon, its feeds and the catalogs."""

from grafana_foundation_sdk.builders import dashboard, table, timeseries

from grafana.builder import frame, styles
from grafana.builder.queries import KNOWN, MODE, REPORTING, UP_TO_END, Query, last_row


def health() -> dashboard.Dashboard:
    panels: list[styles.AnyPanel] = [
        *frame.signs_of_life(MODE, "Results of any region"),
        _feeds(),
        _newest_results(),
        _ages("Age of each live feed", "No dots: the daemon was not running.", "feeds", "age_s", "feed"),
        _ages(
            "Catalog gaps",
            "Above 0, estimates are only carried along.",
            "background",
            "input_age_s",
            "region",
        ),
        _catalogs(),
        frame.alert_states(MODE),
    ]
    return frame.board("health", MODE, panels)


def _feeds() -> table.Panel:
    labels = {"stale": "Data", "failing": "Last poll", "age_s": "Age"}
    panel = styles.listing(
        "Live feeds",
        "As the daemon reported them in the last 15 minutes, whatever the time range.",
        f'SELECT {last_row(labels)} FROM "feeds" WHERE {REPORTING} GROUP BY "feed"',
        time_label="Reported",
    )
    for column, bad, good in (("Data", styles.STALE, "current"), ("Last poll", "FAILED", "worked")):
        panel.override_by_name(
            column, styles.coloured_words({"true": (bad, "red"), "false": (good, "green")})
        )
    return panel.no_value("NOT REPORTING").override_by_name(
        "Age", styles.properties({"unit": "s", "noValue": "no data"})
    )


def _newest_results() -> table.Panel:
    panel = styles.listing(
        "Newest result of each region",
        "The last estimate from a known catalog; the oldest comes first.",
        f'SELECT {last_row({"resting_per_day": "Events a day at rest"})} FROM "background" '
        f'WHERE {MODE} AND {KNOWN} GROUP BY "region"',
        time_label="Age",
    )
    panel.override_by_field_type("time", styles.properties({"unit": "dateTimeFromNow"}))
    return styles.sorted_by(panel, "Age")


def _ages(title: str, description: str, series: str, field: str, tag: str) -> timeseries.Panel:
    """As dots, because a line would be drawn across the time without rows."""
    mode = "\"mode\" = 'live'" if series == "feeds" else MODE
    query = Query(
        f'SELECT max("{field}") FROM "{series}" WHERE {mode} AND $timeFilter '
        f'GROUP BY "{tag}", time($__interval) fill(none)',
        alias=f"$tag_{tag}",
    )
    dots = styles.properties({"custom.drawStyle": "points", "custom.pointSize": 3})
    return (
        styles.chart(title, description, "", [query]).unit("s").min(0).override_by_field_type("number", dots)
    )


def _catalogs() -> table.Panel:
    labels = {
        "incomplete": "At m_min",
        "completeness": "Complete from",
        "completeness_error": "Its standard error",
        "b_value": "b-value",
        "b_value_error": "Standard error of b",
    }
    panel = styles.listing(
        "Catalog completeness",
        "Where the catalog is incomplete at m_min, rates are too low. A region with few events has no row.",
        f'SELECT {last_row(labels)} FROM "catalog_health" WHERE {MODE} AND {UP_TO_END} GROUP BY "region"',
        time_label="As of",
    )
    words = {"true": ("INCOMPLETE", "orange"), "false": ("complete", "transparent")}
    return panel.override_by_name("At m_min", styles.coloured_words(words))
