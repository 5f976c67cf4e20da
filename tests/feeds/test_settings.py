from pathlib import Path

import pytest
from pydantic import ValidationError

from monitor.feeds import FEED_KINDS, FdsnSettings

LOCAL = "http://127.0.0.1:9"
GAUGES = {"kind": "miniseed", "path": "a", "channels": "PB.B916.T0.RS?", "gauges": {}}
SINGLE = {"kind": "dataselect", "url": LOCAL, "channels": "PB.B916.TS.RRO"}


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"kind": "jma", "daily_url": "127.0.0.1/daily"}, "not a web address"),
        ({"kind": "fdsn", "url": LOCAL, "reread": "1d"}, "at least 7d"),
        ({"kind": "fdsn", "url": LOCAL, "query": {"limit": 5}}, "sets `limit` itself"),
        ({"kind": "fdsn", "url": f"{LOCAL}/query?starttime=2024-01-01"}, "sets `starttime` itself"),
        ({"kind": "file", "path": "a", "covers_until": "today"}, "`now` or `modified`"),
        ({"kind": "file", "path": "a", "covers_from": "2024-02-01", "covers_until": "2024-01-01"}, "earlier"),
        ({"kind": "file", "path": "a", "gaps": [["2024-02-01", "2024-01-01"]]}, "earlier time first"),
        ({"kind": "file", "path": "a", "encoding": "klingon"}, "not an encoding"),
        ({"kind": "series"}, "exactly one"),
        ({"kind": "series", "path": "a", "url": LOCAL}, "exactly one"),
        (SINGLE | {"url": "https://service.earthscope.org", "every": "59m"}, "kind: seedlink"),
        (SINGLE | {"url": "http://SERVICE.IRIS.EDU./fdsnws", "every": "1m"}, "kind: seedlink"),
        (SINGLE | {"unit": "hPa"}, "`scale` must say"),
        (SINGLE | {"unit": "mm", "scale": 0.0001}, "true for rain"),
        (SINGLE | {"channels": "B916.RS1"}, "NETWORK.STATION"),
        (SINGLE | {"channels": ["PB.A.T0.RS1", "PB.A.T0.RS2"]}, "one quantity"),
        (GAUGES | {"channels": "PB.B916.T0.RS1"}, "four channels"),
        (GAUGES | {"unit": "microstrain"}, "gives nanostrain"),
        (GAUGES | {"gauges": {"calibration": [[0.5, 0, 0]] * 4}}, "go the other way"),
        ({"kind": "seedlink", "channels": "PB.A..LS1", "server": LOCAL}, "host:port"),
    ],
)
def test_a_mistake_names_its_remedy(keys, complaint):
    with pytest.raises(ValidationError, match=complaint):
        FEED_KINDS[keys["kind"]].settings_type.model_validate(keys)


def test_query_values_are_sent_as_servers_write_them():
    settings = FdsnSettings(kind="fdsn", url=LOCAL, query={"minmagnitude": 1.5, "includeallorigins": False})
    assert dict(settings.full_url.params) == {"minmagnitude": "1.5", "includeallorigins": "false"}


@pytest.mark.parametrize("kind", FEED_KINDS)
def test_the_manual_names_every_key(kind):
    manual = (Path(__file__).parents[2] / "docs/feeds.md").read_text()
    keys = [field.alias or name for name, field in FEED_KINDS[kind].settings_type.model_fields.items()]
    assert [key for key in keys if f"`{key}`" not in manual] == []
