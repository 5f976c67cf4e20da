"""One region: what drives it, what comes next, and how good the forecasts have been."""

from grafana_foundation_sdk.builders import dashboard, stat, table, timeseries

from grafana.builder import frame, styles
from grafana.builder.charts import chart_of
from grafana.builder.queries import CURRENT, HORIZON, MODE, REGION, UP_TO_END, Query, columns, last_row
from grafana.builder.relocation import relocation_panels
from monitor.outputs.panels import PANELS

_PERCENT = styles.properties({"unit": "percentunit", "decimals": 0})


def region() -> dashboard.Dashboard:
    panels: list[styles.AnyPanel] = [
        *frame.signs_of_life(REGION, "Results"),
        *_latest_values(),
        _latest_forecasts(),
        frame.alert_states(REGION),
        styles.event_map(REGION),
        _magnitudes(),
        _forecasts(),
        _track_record(),
        *map(chart_of, PANELS),
        *relocation_panels(),
    ]
    return (
        frame.board("region", REGION, panels)
        .with_variable(frame.tag_variable("region", "background", MODE))
        .with_variable(frame.tag_variable("horizon", "forecast", REGION))
    )


def _latest_values() -> list[stat.Panel]:
    def latest(title: str, description: str, series: str, labels: dict[str, str]) -> stat.Panel:
        influxql = f'SELECT {last_row(labels)} FROM "{series}" WHERE {REGION} AND {CURRENT}'
        return styles.number(title, description, influxql).span(8)

    swarm = latest(
        "Chance of a swarm",
        "That the background rate is over five times its resting rate.",
        "background",
        {"swarm_probability": "chance"},
    )
    rate = {"rate_per_day": "estimate", "lower_per_day": "lower 95%", "upper_per_day": "upper 95%"}
    stress = {"stress_mpa": "estimate", "lower_mpa": "lower 95%", "upper_mpa": "upper 95%"}
    return [
        swarm.unit("percentunit").decimals(0),
        latest("Background rate, events a day", "Earthquakes that are not aftershocks.", "background", rate),
        latest("Stress change, MPa", "It scales with the assumed A-sigma.", "stress", stress),
    ]


def _latest_forecasts() -> table.Panel:
    labels = {
        "mean": "Expected",
        "lower": "Lower 95%",
        "upper": "Upper 95%",
        "p_any": "One or more",
        "m_min": "From magnitude",
        "bounded": "May be more",
    }
    panel = styles.listing(
        "Latest forecasts",
        "Events in the horizon that starts at the time of issue. Forecasts over a day old are not shown.",
        f'SELECT {last_row(labels)} FROM "forecast" WHERE {REGION} AND {UP_TO_END} '
        'AND time >= ${__to}ms - 1d GROUP BY "horizon"',
        time_label="Issued",
    )
    return panel.no_value("No forecast in the last day").override_by_name("One or more", _PERCENT)


def _magnitudes() -> timeseries.Panel:
    queries = [
        Query(f'SELECT "magnitude" AS "{label}" FROM "{series}" WHERE {REGION} AND $timeFilter')
        for series, label in (("other_events", "not counted"), ("events", "counted"))
    ]
    return (
        styles.chart("Magnitudes", "Counted events are earthquakes of at least m_min.", "magnitude", queries)
        .override_by_name("counted", styles.dots("orange"))
        .override_by_name("not counted", styles.dots("gray", size=3))
    )


def _forecasts() -> timeseries.Panel:
    labels = {"mean": "expected", "lower": "lower 95%", "upper": "upper 95%", "observed": "observed"}
    panel = styles.chart(
        "Forecast against observed",
        "For the chosen horizon, at the time of issue. The count follows once the window has closed.",
        "events",
        [Query(f'SELECT {columns(labels)} FROM "forecast" WHERE {REGION} AND {HORIZON} AND $timeFilter')],
    )
    styles.shade(panel, "lower 95%", "upper 95%", "blue")
    panel.override_by_name("expected", styles.properties(styles.fixed("blue")))
    return panel.override_by_name("observed", styles.dots("orange")).min(0)


def _track_record() -> table.Panel:
    labels = {
        "forecasts": "Forecasts",
        "coverage": "Inside the 95% range",
        "gain_over_poisson": "Gain over Poisson",
        "gain_over_stationary": "Gain over ETAS",
    }
    panel = styles.listing(
        "Track record",
        "All scheduled forecasts scored so far. Gains are in nats a forecast; above 0 beats the baseline.",
        f'SELECT {last_row(labels)} FROM "scoreboard" WHERE {REGION} AND {UP_TO_END} GROUP BY "horizon"',
        time_label="Up to",
    )
    return panel.override_by_name("Inside the 95% range", _PERCENT).height(9)
