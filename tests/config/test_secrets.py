import traceback
from urllib.parse import quote

import pytest

from monitor.config import redact
from monitor.errors import InputError

REGIONS = "regions: {boso: {catalog: jma, m_min: 1.5}}\n"
HEAD = "feeds: {jma: {kind: jma}}\n" + REGIONS


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "influxdb: {url: 'http://u:hunter2@db', database: a}",
        HEAD + "influxdb: {url: 'http://db', bucket: a, token:hunter2}",
        HEAD + "influxdb: {url: 'http://db', database: a, username: u, password: x,hunter2}",
        HEAD + "influxdb: {url: 'http://db', database: a, timeout: '${SECRET}'}",
        HEAD + "influxdb:\n  password: *hunter2",
        HEAD + "influxdb:\n  password: !hunter2",
        HEAD + "influxdb:\n  password: 'hunter2",
        HEAD + "influxdb:\n  password: a${hunter2",
        HEAD + "alerts:\n  json://u:hunter2@host:",
        HEAD + "alerts:\n  notify:\n  - json://u:hunter2@host: 80",
        HEAD + "alerts: {notify: [[json://u:hunter2@host]]}",
        "feeds: {jma: {kind: fdsn, url: 'ftp://u:hunter2@host'}}\n" + REGIONS,
        "feeds: {jma: {kind: jma, every: 'http://u:hunter2@host'}}\n" + REGIONS,
        "feeds: {jma: {kind: '${SECRET}'}}\n" + REGIONS,
        HEAD.replace("catalog: jma", "catalog: ${SECRET}"),
        HEAD.replace("1.5", "1.5, since: ${SECRET}"),
    ],
)
def test_a_mistake_shows_no_secret(load, monkeypatch, text):
    monkeypatch.setenv("SECRET", "hunter2\\'\n")
    with pytest.raises(InputError) as raised:
        load(text)
    assert "hunter2" not in "".join(traceback.format_exception(raised.value))


@pytest.fixture
def config(load, monkeypatch):
    monkeypatch.setenv("KEY", "k3y/with space")
    monkeypatch.setenv("M_MIN", "1.5")
    return load("""
feeds:
  jma: {kind: fdsn, url: "https://me:p%40ssw0rd@feed.example.org", query: {apikey: qu3ry, catalog: ci}}
  well: {kind: series, url: "https://well.example.org/${KEY}/rate.csv?token=t0ken&unit=m3"}
regions: {boso: {catalog: jma, m_min: ${M_MIN}}}
influxdb: {url: "http://127.0.0.1:8086", database: quake, username: u, password: "1"}
alerts:
  notify: ["tgram://123456789:AAbbCCddEE/4242", "json://127.0.0.1:9000/hook/s3cr3t"]
""")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("GET https://me:p%40ssw0rd@feed.example.org/q", "GET https://me:***@feed.example.org/q"),
        ("login p@ssw0rd refused", "login *** refused"),
        ("/query?apikey=qu3ry&catalog=ci", "/query?apikey=***&catalog=ci"),
        (f"/{quote('k3y/with space')}/rate.csv?token=t0ken&unit=m3", "/${KEY}/rate.csv?token=***&unit=m3"),
        ("cannot use tgram://123456789:AAbbCCddEE/4242.", "cannot use ***."),
        ("POST /bot123456789:AAbbCCddEE/send", "POST /bot***:***/send"),
        ("404 for /hook/s3cr3t", "404 for ***"),
        ("the password '1'", "the password '***'"),
    ],
)
def test_redact_masks_each_secret(config, text, expected):
    assert redact(text, config) == expected


def test_redact_leaves_numbers_and_hosts(config):
    text = "boso: 12 events above 1.5 and 0.1 MPa since 2021; 127.0.0.1:8086 and feed.example.org are down"
    assert redact(text, config) == text


def test_a_copy_still_knows_its_secrets(config, tmp_path):
    assert redact("k3y/with space", config.model_copy(update={"data_dir": tmp_path})) == "${KEY}"
