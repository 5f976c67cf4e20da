import gzip
import logging
import socket
import threading
import time

import httpx
import pytest

from monitor.feeds import FeedError, StoppedError, transfer
from monitor.feeds.http import HttpClient, HttpSettings, conditions_from, status_error
from tests.support.feed_server import FeedServer, Response

NOON = "Mon, 04 Mar 2024 12:00:00 GMT"
GZIP = {"Content-Encoding": "gzip"}


@pytest.fixture
def server():
    with FeedServer() as server:
        server.files["/a"] = b"hello world"
        yield server


def client(stop=None, **keys):
    return HttpClient(HttpSettings(kind="any", **keys), stop or threading.Event())


def get(server, path="/a", stop=None, **keys):
    return client(stop, **keys).get(httpx.URL(server.url + path))


@pytest.mark.parametrize("fault", ["hang", "drip", "drip-headers"])
def test_a_slow_server_meets_the_deadline_and_keeps_no_thread(server, fault):
    server.fault = fault
    with pytest.raises(FeedError, match=r"within 0\.2s"):
        get(server, timeout="0.2s")
    workers = [thread for thread in threading.enumerate() if thread.name == "feed-request"]
    for worker in workers:
        worker.join(10)
    assert not any(worker.is_alive() for worker in workers)


@pytest.mark.parametrize("fault", ["hang", 429])
def test_stopping_ends_a_hung_request_and_a_wait(server, fault):
    server.fault, server.retry_after = fault, "5"
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    with pytest.raises(StoppedError):
        get(server, stop=stop, timeout="1h")
    assert len(server.requests) <= 1


@pytest.mark.parametrize("fault", [429, 500, 503, "drop", "truncate"])
def test_a_passing_fault_is_retried_and_a_lasting_one_is_an_error(server, fault):
    server.fault, server.fault_times = fault, 2
    assert get(server).body == b"hello world"
    server.fault_times = None
    with pytest.raises(FeedError, match="/a"):
        get(server)
    assert len(server.requests) == 6


def test_a_refused_connection_is_an_error():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(FeedError, match="refused"):
            client().get(httpx.URL(f"http://127.0.0.1:{unheard.getsockname()[1]}/"))


def test_a_short_retry_after_is_waited_for(server):
    server.fault, server.fault_times, server.retry_after = 429, 1, "1"
    assert get(server).status == 200
    assert server.requests[1].arrived_s - server.requests[0].arrived_s >= 1


@pytest.mark.parametrize(
    ("header", "expected_s"), [("120", 120), ("Mon, 04 Mar 2024 12:10:00 GMT", 600), ("9" * 30, 86_400)]
)
def test_a_long_retry_after_ends_the_poll(server, header, expected_s):
    server.files["/a"] = Response(503, headers={"Retry-After": header, "Date": NOON})
    with pytest.raises(FeedError) as raised:
        get(server)
    assert (raised.value.retry_after_s, len(server.requests)) == (expected_s, 1)


def test_redirects_are_followed_but_not_for_ever(server):
    server.files["/old"] = Response(301, headers={"Location": "/a"})
    server.files["/loop"] = Response(302, headers={"Location": "/loop"})
    assert get(server, "/old").body == b"hello world"
    assert server.requests[-1].headers["user-agent"].startswith("quake-monitor/")
    with pytest.raises(FeedError, match="redirects"):
        get(server, "/loop")


def test_a_compressed_reply_must_be_whole(server):
    server.files["/a"] = Response(200, gzip.compress(b"hello"), GZIP)
    assert get(server).body == b"hello"
    server.files["/a"] = Response(200, gzip.compress(b"hello")[:-6], GZIP)
    with pytest.raises(FeedError, match="damaged"):
        get(server)


def test_replies_past_the_size_limit_are_refused(server, monkeypatch):
    monkeypatch.setattr(transfer, "LARGEST_REPLY_BYTES", 2**20)
    server.files["/announced"] = Response(200, headers={"Content-Length": str(2**40)})
    server.files["/packed"] = Response(200, gzip.compress(bytes(2**21)), GZIP)
    for path in ("/announced", "/packed"):
        with pytest.raises(FeedError, match="over 1 MiB"):
            get(server, path)
    assert len(server.requests) == 2


def test_an_etag_spares_the_second_download(server):
    conditions = conditions_from(get(server))
    assert client().get(httpx.URL(server.url + "/a"), conditions).status == 304


def test_a_date_is_a_condition_only_once_its_second_is_over(server):
    server.files["/old"] = Response(200, b"x", {"Last-Modified": NOON})
    server.files["/new"] = Response(200, b"x", {"Last-Modified": NOON, "Date": NOON})
    assert conditions_from(get(server, "/old")) == {"If-Modified-Since": NOON}
    assert conditions_from(get(server, "/new")) == {}


def test_requests_keep_the_pause(server):
    polite, started_s = client(pause="0.2s"), time.monotonic()
    for _ in range(2):
        polite.get(httpx.URL(server.url + "/a"))
    assert server.requests[1].arrived_s - started_s >= 0.2


def test_secrets_reach_the_server_but_no_message_or_log(server, caplog):
    caplog.set_level(logging.INFO)
    server.files["/a"] = Response(403, b"The key SECRET%2FKEY or SECRET/KEY of SECRETWORD has expired")
    url = httpx.URL(server.url + "/a?key=SECRET%2FKEY").copy_with(username="me", password="SECRETWORD")
    message = str(status_error(client().get(url)))
    assert server.requests[0].query == {"key": "SECRET/KEY"}
    assert "authorization" in server.requests[0].headers
    assert "has expired" in message
    assert "SECRET" not in message + caplog.text
