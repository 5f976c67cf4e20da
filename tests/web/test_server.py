import signal
import socket
import subprocess
from subprocess import PIPE

import httpx
import pytest

from monitor.config import WebSettings
from monitor.errors import MonitorError
from monitor.web import serving
from tests.cli.commands import PROGRAM
from tests.support.shown_store import NOW_US, ShownStore


def listening(store, listen):
    return serving(store.config.model_copy(update={"web": WebSettings(listen=listen)}), store.clock)


def test_it_only_reads(client):
    for method in ("POST", "PUT", "DELETE"):
        reply = client.request(method, "/api/status")
        assert (reply.status_code, reply.headers["Allow"]) == (405, "GET, HEAD")
    head, whole = client.head("/"), client.get("/")
    assert (head.content, head.headers["Content-Length"]) == (b"", whole.headers["Content-Length"])
    assert whole.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
    assert client.get("/static/%2e%2e/routes.py").status_code == 404


def test_on_loopback_it_answers_only_to_loopback_names(client):
    codes = {"localhost:9000": 200, "[::1]:80": 200, "other.example": 403, "127.0.0.1.example:80": 403}
    assert {host: client.get("/healthz", headers={"Host": host}).status_code for host in codes} == codes


def test_a_port_in_use_is_explained_and_a_closed_one_reopens_at_once(store):
    with listening(store, "127.0.0.1:0") as url:
        address = url.removeprefix("http://").rstrip("/")
        assert httpx.get(url).is_success
        with pytest.raises(MonitorError, match=rf"{address}.*web\.listen"), listening(store, address):
            pass
    with listening(store, address):
        assert httpx.get(url).is_success


def test_ipv6(store):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    with listening(store, "[::1]:0") as url:
        assert httpx.get(f"{url}healthz").is_success


def test_it_reads_while_the_daemon_is_writing(store, client):
    with store.transaction():
        store.fail("feed", "jma")
        assert client.get("/healthz").status_code == 200
    assert client.get("/healthz").status_code == 503


def test_a_missing_or_damaged_store_is_not_healthy(store, tmp_path):
    (folder := tmp_path / "new").mkdir()
    with serving(store.config.model_copy(update={"data_dir": folder}), store.clock) as url:
        missing = httpx.get(f"{url}healthz")
        assert list(folder.iterdir()) == []
        (folder / "live.sqlite").write_text("not a database " * 100)
        damaged = httpx.get(f"{url}healthz")
    assert (missing.status_code, missing.json()["starting"]) == (503, True)
    assert damaged.status_code == 503
    assert "cannot be read" in damaged.json()["error"]


def test_serve_opens_a_replay_as_of_its_end(tmp_path):
    with ShownStore(tmp_path, mode="replay") as store:
        store.facts.put(("replay",), {"from_us": store.start_us, "to_us": NOW_US})
    config = tmp_path / "config.yaml"
    config.write_text(
        "feeds: {jma: {kind: file, path: a.csv}}\nregions: {boso: {catalog: jma, m_min: 1.5}}\n"
    )
    command = [*PROGRAM, "serve", "-c", config, "--data-dir", tmp_path, "--listen", "0"]
    with subprocess.Popen(command, stdout=PIPE, text=True) as process:
        try:
            [url] = (word for word in process.stdout.readline().split() if word.startswith("http://"))
            report = httpx.get(f"{url}api/overview").json()
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0
    assert (report["mode"], report["time"], report["healthy"]) == ("replay", "2024-03-01T03:00:00Z", True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["config.yaml", "replay.sqlite"]
