"""Files that are right, however they were typed or saved."""

import re
import sys
from pathlib import Path

import pytest
from pydantic import BaseModel

from monitor.config import Config, WebSettings, load_config
from monitor.feeds import FdsnSettings
from monitor.records import Box
from monitor.times import JST, MINUTE_US, parse_time

ROOT = Path(__file__).parents[2]
FEEDS = "feeds: {jma: {kind: jma}}\n"
SMALLEST = FEEDS + "regions:\n  boso:\n    catalog: jma\n    m_min: 1.5\n"


def test_the_shipped_file():
    config = load_config(ROOT / "config.yaml")
    assert [region.catalog for region in config.regions.values()] == ["jma", "jma", "usgs"]
    assert config.regions["boso"].shape == Box(35.2, 35.5, 140.3, 140.7)
    assert config.regions["boso"].depth_km == (0, 40)
    assert (config.influxdb, config.alerts.notify) == (None, ())


def test_the_shipped_file_with_its_examples_switched_on(load, monkeypatch):
    monkeypatch.setenv("SMTP_PASSWORD", "x")
    config = load(re.sub(r"(?m)^# (?=influxdb:|alerts:|  )", "", (ROOT / "config.yaml").read_text()))
    assert (config.influxdb.database, len(config.alerts.notify), len(config.alerts.rules)) == ("quake", 2, 1)


def test_the_example_of_the_design(load, shared_data, tmp_path):
    config = load(re.search(r"```yaml\n(.*?)```", (shared_data.parent / "design.md").read_text(), re.S)[1])
    assert isinstance(config.feeds["usgs"], FdsnSettings)
    assert config.feeds["usgs"].every_us == MINUTE_US
    assert config.feeds["past"].path == tmp_path / "events.csv"
    assert config.regions["boso"].since_us == parse_time("2021-08-01")
    assert config.regions["site"].driver.feed == "well"
    assert config.alerts.rules[0].clear_below == 1


def test_the_manual_has_a_working_example_and_every_key(load):
    manual = (ROOT / "docs" / "configuration.md").read_text()
    assert load(re.search(r"```yaml\n(.*?)```", manual, re.S)[1]).regions
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    models = [
        model
        for name, module in list(sys.modules.items())
        if name.startswith("monitor.config.")
        for model in vars(module).values()
        if isinstance(model, type(BaseModel))
    ]
    own = [model for model in models if model.__module__.startswith("monitor.config")]
    keys = {field.alias or name for model in own for name, field in model.model_fields.items()}
    assert "m_min" in keys
    assert [key for key in keys if not re.search(rf"[`.{{ ]{key}[`:.]", manual)] == []


def test_paths_start_at_the_file_and_not_at_the_working_folder(tmp_path, monkeypatch):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc" / "site.yaml").write_text(SMALLEST)
    monkeypatch.chdir(tmp_path)
    assert load_config(Path("etc/site.yaml")).data_dir == tmp_path / "etc" / "data"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_as_windows_saves_it(load, encoding, line_end):
    text = "# 千葉県東方沖の群発地震\n" + SMALLEST.replace("boso", "房総 沖")
    assert load(text.replace("\n", line_end), encoding).regions["房総 沖"].m_min == 1.5


@pytest.mark.parametrize("name", ["no", "on", "null", "2024", "007", "1.50", "12:30", "2024-02-29", "stress"])
def test_names_stay_as_written(load, name):
    assert list(load(SMALLEST.replace("boso", name)).regions) == [name]


def test_values_are_read_by_their_key_and_not_by_their_look(load):
    config = load(
        "feeds:\n  no: {kind: file, path: 2024, timezone: +09:00}\n"
        "regions:\n  a: {catalog: no, m_min: 010e-1, since: 2024-02-29 12:30+09:00,\n"
        "      stress: {stressing_rate_mpa_per_year: 1e-3}}\n"
        "influxdb: {url: 'http://db:8086', database: 1e3, username: yes, password: 0123}\n"
    )
    region = config.regions["a"]
    assert (region.m_min, region.stress.stressing_rate_mpa_per_year) == (1, 0.001)
    assert region.since_us == parse_time("2024-02-29T12:30", JST)
    assert (config.feeds["no"].path.name, config.feeds["no"].timezone) == ("2024", "+09:00")
    assert (config.influxdb.database, config.influxdb.password.get_secret_value()) == ("1e3", "0123")


@pytest.mark.parametrize(
    "extra",
    [
        "alerts:\n",
        "alerts :\n",
        "alerts:\n  notify:\n  rules:\n  swarm:\n",
        "influxdb:\nweb:\n",
        "    stress:\n    forecast:\n",
        "    since: null\n    box: ~\n",
        "web: true\n",
        "# token: ${NOT_SET_ANYWHERE}\n",
    ],
)
def test_what_says_nothing_changes_nothing(load, extra):
    assert load(SMALLEST + extra) == load(SMALLEST)


def test_one_item_needs_no_list(load):
    config = load(
        SMALLEST + "    forecast: {horizons: 12h, magnitudes: 3}\nalerts:\n  notify: json://127.0.0.1/a\n"
        "  rules: {name: low, series: stress, field: stress_mpa, below: 0}\n"
    )
    forecast = config.regions["boso"].forecast
    assert (forecast.horizons, forecast.magnitudes) == (("12h",), (3,))
    assert [address.get_secret_value() for address in config.alerts.notify] == ["json://127.0.0.1/a"]
    assert config.alerts.rules[0].below == 0


@pytest.mark.parametrize(
    ("text", "web"),
    [("false", False), ("off", False), ("{listen: '[::1]:80'}", WebSettings(listen="[::1]:80"))],
)
def test_web(load, text, web):
    assert load(f"{SMALLEST}web: {text}").web == web


def test_regions_can_share_settings(load):
    config = load(FEEDS + "regions:\n  a: &usual {catalog: jma, m_min: 1}\n  b: {m_min: 2, <<: *usual}\n")
    assert [(region.catalog, region.m_min) for region in config.regions.values()] == [("jma", 1), ("jma", 2)]


def test_a_box_may_cross_the_180th_meridian(load):
    config = load(SMALLEST + "    box: {south: -25, north: -15, west: 177, east: -173}")
    assert config.regions["boso"].shape == Box(-25, -15, 177, -173)


def test_two_regions_may_each_have_a_rule_of_one_name(load):
    rule = "  - {{name: high, region: {}, series: stress, field: stress_mpa, above: 1}}\n"
    rules = "alerts:\n  rules:\n" + rule.format("boso") + rule.format("izu")
    assert len(load(SMALLEST + "  izu: {catalog: jma, m_min: 1}\n" + rules).alerts.rules) == 2


def test_the_environment_gives_values_and_never_yaml(load, monkeypatch):
    monkeypatch.setenv("PASSWORD", "a, b: #c} ${PORT}")
    monkeypatch.setenv("PORT", "8086")
    influx = "influxdb: {url: http://db:${PORT}, database: $${PORT}, username: u$1, password: ${PASSWORD}}"
    settings = load(SMALLEST + influx).influxdb
    assert (settings.url, settings.database, settings.username) == ("http://db:8086", "${PORT}", "u$1")
    assert settings.password.get_secret_value() == "a, b: #c} ${PORT}"


def test_a_configuration_can_be_built_in_code():
    feeds = {"usgs": {"kind": "fdsn", "url": "http://127.0.0.1:1"}}
    config = Config.model_validate({"feeds": feeds, "regions": {"a": {"catalog": "usgs", "m_min": 1}}})
    assert config.model_dump()["feeds"]["usgs"]["url"] == "http://127.0.0.1:1"
