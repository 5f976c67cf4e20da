"""The panels of a region that relocates its events, besides its charts."""

from grafana.builder import styles
from grafana.builder.queries import REGION, UP_TO_END, columns, last_row
from monitor.science.location.active_cluster import ACTIVE_DAYS

_NOT_KEPT = "None, or not kept for this region"


def relocation_panels() -> list[styles.AnyPanel]:
    cluster = {
        "events": "Events",
        "depth_km": "Depth, km",
        "speed_km_per_day": "Speed, km a day",
        "speed_lower_km_per_day": "Lower 95%",
        "speed_upper_km_per_day": "Upper 95%",
        "azimuth": "Toward, degrees",
        "upward_km_per_day": "Rise, km a day",
    }
    plane = {"strike": "Strike", "dip": "Dip", "rake": "Rake", "style": "Style"}
    mechanism = {"magnitude": "Magnitude", **plane, "grade": "Grade", "source": "Source"}
    newest = f"{REGION} AND $timeFilter ORDER BY time DESC LIMIT 100"
    tables = (
        (
            "Active cluster",
            f"It migrates only if the lower bound is above 0. Not shown after {ACTIVE_DAYS:g} days.",
            f'SELECT {last_row(cluster)} FROM "migration" WHERE {REGION} AND {UP_TO_END} '
            f"AND time > ${{__to}}ms - {ACTIVE_DAYS * 24:.0f}h",
        ),
        (
            "Not relocated",
            "The latest 100 in the time range.",
            f'SELECT {columns({"id": "Event", "reason": "Reason"})} FROM "locations" '
            f"WHERE \"method\" = 'none' AND {newest}",
        ),
        (
            "Latest mechanisms",
            "The latest 100 in the time range. Those solved here have the source picks; A is the best grade.",
            f'SELECT {columns(mechanism)} FROM "mechanisms" WHERE {newest}',
        ),
    )
    relocated = f"{REGION} AND \"method\" != 'none'"
    return [
        styles.event_map(relocated, "Relocated epicentres", "locations", "method", "relocated", zoom=15),
        *(styles.listing(*each).no_value(_NOT_KEPT).height(9) for each in tables),
    ]
