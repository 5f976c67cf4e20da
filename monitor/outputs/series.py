"""Every series that the store can hold."""

from monitor.alerts import ALERTS
from monitor.analyses import SERIES, SeriesSpec

# Kept under this name in place of a region's; no region can have it.
NO_REGION = ""
FEEDS = SeriesSpec("feeds", {"feed": str, "age_s": float, "stale": bool, "failing": bool}, tags=("feed",))

ALL_SERIES = {**SERIES, ALERTS.name: ALERTS, FEEDS.name: FEEDS}
