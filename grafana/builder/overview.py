"""All regions at a glance."""

from grafana_foundation_sdk.builders import dashboard, table
from grafana_foundation_sdk.models.dashboard import DataTransformerConfig

from grafana.builder import frame, styles
from grafana.builder.queries import CURRENT, MODE, UP_TO_END, Query, last_row

_REGION_LINK = (
    "/d/quake-region?var-region=${__data.fields.region:percentencode}"
    "&${mode:queryparam}&${stale_after:queryparam}&${__url_time_range}"
)


def overview() -> dashboard.Dashboard:
    chance = Query(
        f'SELECT max("swarm_probability") FROM "background" WHERE {MODE} AND $timeFilter '
        'GROUP BY "region", time($__interval) fill(none)',
        alias="$tag_region",
    )
    swarms = styles.chart(
        "Chance of a swarm", "That the background rate is over five times its resting rate.", "", [chance]
    )
    panels: list[styles.AnyPanel] = [
        *frame.signs_of_life(MODE, "Results of any region"),
        _regions(),
        frame.alert_states(MODE).height(9),
        styles.event_map(MODE),
        swarms.unit("percentunit").min(0).max(1).span(24),
    ]
    return frame.board("overview", MODE, panels)


def _regions() -> table.Panel:
    def latest(series: str, labels: dict[str, str], when: str) -> str:
        return f'SELECT {last_row(labels)} FROM "{series}" WHERE {MODE} AND {when} GROUP BY "region"'

    background = {
        "swarm_probability": "Chance of a swarm",
        "rate_per_day": "Background a day",
        "lower_per_day": "Background, lower 95%",
        "upper_per_day": "Background, upper 95%",
    }
    stress = {"stress_mpa": "Stress, MPa", "lower_mpa": "Stress, lower 95%", "upper_mpa": "Stress, upper 95%"}
    panel = styles.listing(
        "Regions",
        "A region with no estimate younger than Stale after shows no numbers. Click its name for more.",
        # Lists every region, so that a stale one keeps its row and is not just missing.
        latest("background", {"ratio": "listed"}, UP_TO_END),
        latest("background", background, CURRENT),
        latest("stress", stress, CURRENT),
    )
    for name, options in (
        ("filterFieldsByName", {"exclude": {"names": ["Time"]}}),
        ("merge", {}),
        ("filterFieldsByName", {"exclude": {"names": ["listed"]}}),
    ):
        panel.with_transformation(DataTransformerConfig(name, options=options))
    shaded = {"custom.cellOptions": {"type": "color-background"}}
    percent = {"unit": "percentunit", "decimals": 0}
    link = {"links": [{"title": "Open the region", "url": _REGION_LINK}]}
    return (
        styles.sorted_by(panel, "Chance of a swarm", descending=True)
        .mappings([styles.red_if_missing(styles.STALE)])
        .no_value(styles.STALE)
        .override_by_field_type("number", styles.properties(dict(shaded)))
        .override_by_name("Chance of a swarm", styles.properties(dict(percent)))
        .override_by_name("region", styles.properties(dict(link)))
        .span(24)
    )
