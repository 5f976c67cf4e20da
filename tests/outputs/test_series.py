import csv
import io
import re
from pathlib import Path

import pytest

from monitor.outputs.series import ALL_SERIES
from monitor.outputs.tables import export
from monitor.records import ALL_TIME
from tests.support.station import Station, configure, with_swarm

MANUAL = "\n".join(page.read_text() for page in (Path(__file__).parents[2] / "docs").glob("*.md"))


@pytest.mark.parametrize("name", ALL_SERIES)
def test_every_field_is_documented(tmp_path, name):
    [section] = [
        part
        for part in re.split(r"^#+ ", MANUAL, flags=re.M)
        if f"`{name}`" in part.split("\n")[0] and "| Field |" in part
    ]
    fields = ALL_SERIES[name].fields_of(configure(tmp_path).regions["here"])
    assert [field for field in fields if f"`{field}`" not in section] == []


def test_export_shows_every_field_that_is_stored(tmp_path):
    station = Station(configure(tmp_path))
    station.reach(with_swarm(), 64)
    station.reach(with_swarm(), 66)
    for region, series in station.store.results.names():
        stream, rows = io.StringIO(), station.rows(series)
        export(stream, station.store, region, station.config.regions[region], series, ALL_TIME)
        table = list(csv.DictReader(io.StringIO(stream.getvalue())))
        assert len(table) == len(rows)
        assert {name for row in rows for name in row.fields if name[0] != "_"} <= table[0].keys()
