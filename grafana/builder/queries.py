"""InfluxQL targets, for which the SDK has no builder, and the conditions that they share."""

from dataclasses import dataclass, field
from typing import Self

from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models.common import DataSourceRef

SOURCE = DataSourceRef(type_val="influxdb", uid="quake-influxdb")

# Grafana escapes a value fully only for a regular expression; in quotes, a name could end the string.
MODE = '"mode" =~ /^${mode:regex}$/'
REGION = '"region" =~ /^${region:regex}$/ AND ' + MODE
HORIZON = '"horizon" =~ /^${horizon:regex}$/'
UP_TO_END = "time <= ${__to}ms"
# Inside a gap of the catalog an estimate is only carried along.
KNOWN = '"input_age_s" = 0 AND ' + UP_TO_END
# Measured from the end of the time range, so that it also holds for a moment of a replay.
CURRENT = KNOWN + " AND time > ${__to}ms - $stale_after"
# The daemon writes `feeds` every 10 minutes.
REPORTING = "\"mode\" = 'live' AND time > now() - 15m AND time <= now()"


@dataclass
class Query(Dataquery, Builder[Dataquery]):
    influxql: str
    is_table: bool = False
    alias: str = "$col"
    name: str = "A"
    more: dict[str, object] = field(default_factory=dict)

    def build(self) -> Self:
        return self

    def to_json(self) -> dict[str, object]:
        form = (
            {"resultFormat": "table"}
            if self.is_table
            else {"resultFormat": "time_series", "alias": self.alias}
        )
        return {"refId": self.name, "query": self.influxql, "rawQuery": True, **form, **self.more}


def columns(labels: dict[str, str], function: str = "") -> str:
    """Fields under their labels, each through the function if one is given."""
    picked = {f'{function}("{name}")' if function else f'"{name}"': label for name, label in labels.items()}
    return ", ".join(f'{what} AS "{label}"' for what, label in picked.items())


def last_row(labels: dict[str, str]) -> str:
    """The last row with the first field, and its time. With last() on each, they could come from several."""
    first, *others = labels.items()
    return ", ".join(filter(None, [columns(dict([first]), "last"), columns(dict(others))]))
