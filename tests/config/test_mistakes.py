"""Every mistake names the file, the line, the key and the remedy."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from monitor.config import load_config
from monitor.errors import InputError

HEAD = """\
feeds:
  jma: {kind: jma}
  well: {kind: series, path: well.csv}
regions:
  boso:
    catalog: jma
    m_min: 1.5
"""
RULE = "name: a, series: stress, field: stress_mpa"


def message(load, text):
    with pytest.raises(InputError) as raised:
        load(text)
    assert "\n" not in str(raised.value)
    return str(raised.value).partition("site.yaml, ")[2]


@pytest.mark.parametrize(
    ("added", "key", "remedy"),
    [
        ("depht_km: [0, 30]", "depht_km", "did you mean `depth_km`?"),
        ("since_us: 5", "since_us", "did you mean `since`?"),
        ("stress: {a_sigma: 1}", "stress.a_sigma", "did you mean `a_sigma_mpa`?"),
        ("zzz: 1", "zzz", "use one of: catalog, m_min"),
        ("horizons: [1d]", "horizons", "under `forecast:`"),
        ("alerts: {}", "alerts", "indent it less"),
        ("m_min: 2", "m_min", "already given on line 7"),
        ("since:", "since", "has no value"),
        ("box:", "box", "has no value"),
        ("since: 2024-02-30", "since", "not a time"),
        ("step: 12:30", "step", "'12:30' is not a duration"),
        ("step: 5s", "step", "at least 1m"),
        ("step: ${NOT_SET_ANYWHERE}", "step", "NOT_SET_ANYWHERE is not set"),
        ("step: ${STEP:-1h}", "step", "write ${NAME}"),
        ("box: {south: 2, north: 1, west: 1, east: 2}", "box.south", "less than `north`"),
        ("box: {south: 1, north: 2, west: 140.7, east: 140.3}", "box.west", "swap them"),
        ("box: {south: 1, north: 2, west: 1, east: 1}", "box.west", "less than `east`"),
        ("box: {south: 140, north: 2, west: 1, east: 2}", "box.south", "at most 90"),
        ("box: {south: 1, north: 2, west: 1}", "box.east", "is missing"),
        ("box: [1, 2, 3, 4]", "box", "`key: value`"),
        ("polygon: [[1, 1], [2, 2]]", "polygon", "three or more corners"),
        ("polygon: [[1, 1], [2, 2], [3, 3]]", "polygon", "has no area"),
        ("polygon: [[1, 1], [140, 35], [3, 4]]", "polygon[1][0]", "[latitude, longitude]"),
        ("depth_km: [30, 0]", "depth_km", "top must be less"),
        ("depth_km: 30", "depth_km", "[top, bottom]"),
        ("stress: {a_sigma_mpa: nan}", "stress.a_sigma_mpa", "must be a number"),
        ("stress: {a_sigma_mpa: true}", "stress.a_sigma_mpa", "must be a number"),
        ("stress: {a_sigma_mpa: 1,7}", "stress", "not `key: value`"),
        ("stress: {a_sigma_mpa: 0}", "stress.a_sigma_mpa", "more than 0"),
        ("forecast: {model: etas}", "forecast.model", "'adaptive'"),
        ("forecast: {model: driven}", "forecast.model", "add `driver"),
        ("forecast: {m_max: 1.5}", "forecast.m_max", "raise it"),
        ("forecast: {runs: 1e9}", "forecast.runs", "whole number"),
        ("forecast: {horizons: [24h, 1d]}", "forecast.horizons", "same length"),
        ("forecast: {horizons: []}", "forecast.horizons", "at least 1"),
        ("forecast: {horizons: [7]}", "forecast.horizons[0]", "a number and a unit"),
        ("driver: {feed: jma}", "driver.feed", "of kind series"),
        ("driver: {feed: wel}", "driver.feed", "did you mean `well`?"),
    ],
)
def test_in_a_region(load, added, key, remedy):
    text = message(load, f"{HEAD}    {added}\n")
    assert text.startswith(f"line 8: regions.boso.{key}: ")
    assert remedy in text


@pytest.mark.parametrize(
    ("added", "key", "remedy"),
    [
        ("alert: {}", "alert", "did you mean `alerts`?"),
        ("web: maybe", "web", "true, false or a block"),
        ("web: {listen: 8760}", "web.listen", "host:port"),
        ("web: {listen: 'a:99999'}", "web.listen", "host:port"),
        ("web: {lisen: 'a:1'}", "web.lisen", "did you mean `listen`?"),
        ("influxdb: {url: 'http://db'}", "influxdb", "add `database`"),
        ("influxdb: {url: 'db:8086', database: a}", "influxdb.url", "http or https"),
        ("influxdb: {url: 'http://db:x', database: a}", "influxdb.url", "http or https"),
        ("influxdb: {url: 'http://db', database: a, username: u}", "influxdb", "give both"),
        ("influxdb: {url: 'http://db', bucket: a, token: ''}", "influxdb.token", "is empty"),
        ("alerts: {swarm: {above: 0.05}}", "alerts.swarm", "less than `above`"),
        ("alerts: {swarm: {above: 90}}", "alerts.swarm.above", "less than 1"),
        ("alerts: {rules: [{RULE}]}", "alerts.rules[0]", "exactly one"),
        ("alerts: {rules: [{RULE, above: 1, below: 0}]}", "alerts.rules[0]", "exactly one"),
        ("alerts: {rules: {RULE, abve: 1}}", "alerts.rules[0].abve", "did you mean `above`?"),
        ("alerts: {rules: [{RULE, above: 0, clear_below: 2}]}", "alerts.rules[0].clear_below", "lower it"),
        ("alerts: {rules: [{RULE, below: 1, clear_above: 0}]}", "alerts.rules[0].clear_above", "raise it"),
        ("alerts: {rules: [{RULE, above: 1, clear_above: 2}]}", "alerts.rules[0].clear_above", "goes with"),
        ("alerts: {rules: [{RULE, below: 1, clear_below: 0}]}", "alerts.rules[0].clear_below", "goes with"),
        ("alerts: {rules: [{RULE, above: 1, region: bozo}]}", "alerts.rules[0].region", "`boso`?"),
        ("alerts: {rules: [{RULE, above: 1, horizon: 2d}]}", "alerts.rules[0].horizon", "6h, 1d, 7d"),
        (
            "alerts: {rules: [{RULE, above: 1}, {RULE, above: 2, region: boso}]}",
            "alerts.rules[1].name",
            "earlier",
        ),
        (
            "alerts: {rules: [{name: swarm, series: s, field: f, above: 1}]}",
            "alerts.rules[0].name",
            "built-in",
        ),
        ("alerts: {rules: [{name: ' ', series: s, field: f, above: 1}]}", "alerts.rules[0].name", "rename"),
    ],
)
def test_in_another_block(load, added, key, remedy):
    text = message(load, HEAD + added.replace("RULE", RULE))
    assert text.startswith(f"line 8: {key}: ")
    assert remedy in text


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("m_min", "m_mim", "line 7: regions.boso.m_mim: unknown key; did you mean `m_min`"),
        ("    m_min: 1.5\n", "", "line 5: regions.boso.m_min: is missing"),
        ("catalog: jma", "catalog: well", "line 6: regions.boso.catalog: is a `series` feed"),
        ("kind: jma", "kind: jmaa", "line 2: feeds.jma: .*one of jma, fdsn"),
        ("kind: jma", "kind: jma, evry: 1m", "line 2: feeds.jma.evry: .*did you mean `every`"),
        ("kind: jma", "kind: fdsn", "line 2: feeds.jma.url: is missing"),
        ("{kind: jma}", "jma", "line 2: feeds.jma: must be a block"),
        ("boso", r'"a\nb"', "line 5: regions.a…: .*control characters"),
        ("well:", r"a\b:", "line 3: feeds.a…: .*backslashes"),
        ("  boso:", "  stress:\n  boso:", "line 5: regions.stress: has no value"),
        ("    m_min", "    \u3000m_min", "line 7: .*plain spaces"),
        ("catalog: jma", "catalog:\xa0jma", "line 6: a wide or no-break space"),
        ("m_min: ", "m_min：", "line 7: a wide .*colon"),
        ("    m_min", "\tm_min", "line 7: a tab"),
        ("    m_min", "     m_min", "line 7: .*indentation"),
        ("m_min: 1.5", "m_min:1.5", "line 7: .*a colon and a space"),
        ("{kind: jma}", "{kind: jma", "line 2: .*not closed"),
        ("catalog: jma", "catalog: 'jma", "line 6: a quote is not closed"),
        ("well.csv", r'"C:\data"', "line 3: .*single quotes"),
        ("regions:", "---\nregions:", "line 4: a second YAML document"),
        ("1.5", "1.5\x07", "line 7: a control character"),
        ("1.5", "&loop [*loop]", "line 5: .*contains itself"),
        ("1.5", "!!python/name:math.pi ''", "line 7: .*tags are not read"),
        (
            "1.5",
            "1\n    circle: {latitude: 1, longitude: 1, radius_km: 1}\n    polygon: [[0,0],[0,1],[1,0]]",
            "one shape",
        ),
        (HEAD, "", "line 1: the file is empty"),
        (HEAD, "# soon\n", "line 1: the file is empty"),
        (HEAD, "time,magnitude\n", "line 1: the file is not made of"),
    ],
)
def test_in_the_layout(load, old, new, expected):
    assert re.search(expected, message(load, HEAD.replace(old, new)))


def test_an_unknown_encoding(load):
    with pytest.raises(InputError, match=r"line 8: .*save the file as UTF-8$"):
        load(HEAD + "# Zoë\n", "cp1252")


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml"):
        load_config(tmp_path / "absent.yaml")


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, len(HEAD)), st.integers(0, 12), st.text("[]{}:,-?&*!|>'\"#%$~<\\ \n\t0a", max_size=4))
def test_no_slip_of_the_keyboard_gives_a_traceback(load, position, deleted, typed):
    try:
        outcome = load(HEAD[:position] + typed + HEAD[position + deleted :])
    except InputError as error:
        outcome = str(error)
    assert re.search(r"site\.yaml, line \d+: ", outcome) if isinstance(outcome, str) else outcome.regions
