import re
from itertools import combinations
from pathlib import Path

import pytest
import yaml

from grafana import builder
from monitor.outputs.panels import PANELS
from monitor.outputs.series import ALL_SERIES
from tests.support.dashboards import dashboards, queries

ROOT = Path(__file__).parents[2]


def read(name):
    return yaml.safe_load((ROOT / name).read_text())


def test_the_committed_dashboards_are_current():
    committed = {path.name: path.read_text() for path in builder.FOLDER.iterdir()}
    is_current = committed == builder.files()
    assert is_current, "run `python -m grafana.builder`"


def test_every_chart_names_fields_that_exist():
    for trace in (trace for panel in PANELS for trace in panel.traces):
        assert {trace.field, *(trace.band or ())} <= ALL_SERIES[trace.series].fields.keys()


@pytest.mark.parametrize("dashboard", dashboards().values(), ids=list(dashboards()))
def test_a_dashboard_hangs_together(dashboard):
    panels = dashboard["panels"]
    assert len({panel["id"] for panel in panels}) == len(panels)
    for a, b in combinations([panel["gridPos"] for panel in panels], 2):
        assert any(p[at] + p[size] <= q[at] for at, size in ("xw", "yh") for p, q in ((a, b), (b, a)))
    assert all(panel["gridPos"]["x"] + panel["gridPos"]["w"] <= 24 for panel in panels)

    [source] = read("grafana/provisioning/datasources/influxdb.yaml")["datasources"]
    assert {panel["datasource"]["uid"] for panel in panels if panel.get("targets")} == {source["uid"]}
    used = {name for _, query in queries(dashboard) for name in re.findall(r"\$\{?(\w+)", query)}
    defined = {variable["name"] for variable in dashboard["templating"]["list"]}
    assert used - {"timeFilter", "__interval", "__to"} == defined

    for panel in panels:
        text = " ".join(target["query"] for target in panel.get("targets", []))
        for override in panel.get("fieldConfig", {}).get("overrides", []):
            if override["matcher"]["id"] == "byName":
                assert f'"{override["matcher"]["options"]}"' in text


def test_compose_has_no_open_port_no_default_secret_and_no_missing_part():
    services = read("compose.yaml")["services"]
    for service in services.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        secrets = [value for key, value in service["environment"].items() if "PASSWORD" in key]
        assert secrets
        assert all(re.fullmatch(r"\$\{\w+:\?.*\}", secret) for secret in secrets)
        assert all((ROOT / mount.split(":")[0]).exists() for mount in service["volumes"] if mount[0] == ".")
    grafana = services["grafana"]
    source = (ROOT / "grafana/provisioning/datasources/influxdb.yaml").read_text()
    assert set(re.findall(r"\$(\w+)", source)) <= grafana["environment"].keys()
    [provider] = read("grafana/provisioning/dashboards/quake-monitor.yaml")["providers"]
    assert f"./grafana/dashboards:{provider['options']['path']}:ro" in grafana["volumes"]
