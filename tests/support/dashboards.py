"""The committed dashboards' queries, filled in as Grafana documents it, on a real InfluxDB.

A test that has a store with a new series checks its chart with one call:

    check_charts(influxd, store, "here", "slip")
"""

import json
import re
import uuid
from collections.abc import Iterator
from pathlib import Path

from monitor.config import InfluxSettings
from monitor.outputs.influx_client import InfluxClient
from monitor.outputs.panels import PANELS
from monitor.outputs.publishing import mark_everything, publish
from monitor.times import parse_time

FOLDER = Path(__file__).parents[2] / "grafana" / "dashboards"


def dashboards() -> dict[str, dict]:
    return {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}


def queries(dashboard: dict) -> Iterator[tuple[str, str]]:
    """Each query, after the name of its panel, variable or annotation."""
    for panel in dashboard["panels"]:
        yield from ((panel["title"], target["query"]) for target in panel.get("targets", []))
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            yield variable["name"], variable["query"]
    for annotation in dashboard["annotations"]["list"]:
        yield annotation["name"], annotation["target"]["query"]


def queries_of(dashboard: str, title: str) -> list[str]:
    found = [query for name, query in queries(dashboards()[dashboard]) if name == title]
    assert found, f"{dashboard}.json has no {title!r}; run `python -m grafana.builder`"
    return found


class Viewer:
    """Someone looking at a new database, with these values of the dashboards' variables."""

    def __init__(self, influxd, **variables: str) -> None:
        self.influxd, self.database = influxd, uuid.uuid4().hex
        self.variables = {"stale_after": "3h", "horizon": "1d", **variables}
        self.span_us = parse_time("1900-01-01"), parse_time("2200-01-01")

    def publish(self, store) -> None:
        mark_everything(store)
        list(publish(store, InfluxClient(InfluxSettings(url=self.influxd.url, database=self.database))))

    def rows(self, query: str, **variables: str) -> list[dict]:
        first_ms, last_ms = (time_us // 1000 for time_us in self.span_us)
        values = {
            "timeFilter": f"time >= {first_ms}ms and time <= {last_ms}ms",
            "__interval": f"{max((last_ms - first_ms) // 1_000_000, 60)}s",
            "__to": str(last_ms),
            **self.variables,
            **variables,
        }

        def fill(found: re.Match) -> str:
            value = values[found[1] or found[3]]
            return re.sub(r"[\\^$*+?.()|\[\]{}/]", r"\\\g<0>", value) if found[2] else value

        return self.influxd.query(re.sub(r"\$\{(\w+)(:regex)?\}|\$(\w+)", fill, query), self.database)

    def require_rows(self, query: str) -> None:
        """A misspelt field is no error in InfluxQL, only an empty column. Tags may be empty."""
        rows = self.rows(query)
        assert rows, f"no rows from {query}"
        for column in re.findall(r' AS "([^"]+)"', query):
            assert any(row[column] is not None for row in rows), f"no {column!r} from {query}"


def check_charts(influxd, store, region: str, *names: str) -> None:
    """Publish the store, and require values for every line and band of these members of PANELS."""
    viewer = Viewer(influxd, region=region, mode=store.mode)
    viewer.publish(store)
    titles = {panel.name: panel.title for panel in PANELS}
    for name in names:
        for query in queries_of("region", titles[name]):
            viewer.require_rows(query)
