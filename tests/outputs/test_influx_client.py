import json
import math
import socket
import threading
import time
import uuid
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.config import InfluxSettings
from monitor.outputs.influx_client import InfluxClient, InfluxRejectedError, InfluxUnavailableError
from monitor.outputs.influx_text import Point
from monitor.times import parse_time
from tests.support.influxd import Influxd

NOW_US = parse_time("2024-02-29T02:13:00Z")
POINT = Point("m", {"region": "boso"}, {"value": 1.0}, NOW_US)


def connect(url, **keys):
    return InfluxClient(InfluxSettings(url=url, **keys))


@pytest.fixture
def database():
    return f'a "db" {uuid.uuid4().hex}'


@pytest.fixture
def client(influxd, database):
    client = connect(influxd.url + "/", database=database)
    yield client
    client.close()


@pytest.fixture
def rows(influxd, database):
    return lambda select="*": influxd.query(f"SELECT {select} FROM m", database)


def test_the_first_write_makes_the_database_with_long_shards(client, rows, influxd, database):
    client.write([POINT._replace(time_us=NOW_US + 123_999)])
    assert rows() == [{"time": "2024-02-29T02:13:00.123Z", "region": "boso", "value": 1}]
    assert influxd.query("SHOW RETENTION POLICIES", database)[0]["shardGroupDuration"] == "87360h0m0s"


def test_numbers_are_floats_and_what_is_unknown_is_left_out(client, rows, influxd, database):
    known = {"count": 3, "numpy": np.int64(4), "tiny": 1e-300, "flag": True, "numpy_flag": np.False_}
    unknown = {"none": None, "nan": math.nan, "inf": -math.inf}
    client.write([Point("m", {"empty": ""}, known | unknown, NOW_US), Point("m", {}, unknown, 0)])
    assert rows() == [{"time": "2024-02-29T02:13:00Z", **known}]
    types = {row["fieldKey"]: row["fieldType"] for row in influxd.query("SHOW FIELD KEYS", database)}
    assert types == {
        "count": "float",
        "numpy": "float",
        "tiny": "float",
        "flag": "boolean",
        "numpy_flag": "boolean",
    }


def test_text_stays_intact(client, rows):
    texts = [
        'say "hi"',
        "a\nm value=9 1",
        "ends\\",
        '\\"',
        "\\n",
        "a,b=c d",
        "房総\r\n\t",
        "",
        "12",
        "=1+1",
        "<b>&amp;</b>",
        '"\n"',
        "\\\\\n",
    ]
    client.write(Point("m", {"a": 'q"q'}, {"text": text, "z": 1}, 1000 * n) for n, text in enumerate(texts))
    assert [row["text"] for row in rows()] == texts


@settings(max_examples=15)
@given(st.lists(st.tuples(*[st.text(" ,=\"'\\\n\r#<a震", max_size=6)] * 2), min_size=20, max_size=20))
def test_no_text_spills_into_another_point(influxd, pairs):
    measurement = uuid.uuid4().hex
    connect(influxd.url, database="texts").write(
        Point(measurement, {"region": tag}, {"place": text, "z": n}, 1000 * n)
        for n, (tag, text) in enumerate(pairs)
    )
    found = influxd.query(f'SELECT place, z FROM "{measurement}"', "texts")
    assert [(row["z"], row["place"]) for row in found] == [(n, text) for n, (_, text) in enumerate(pairs)]


def test_any_tag_can_be_written_and_deleted_alone(client, rows):
    plain = ["房総 沖", "a,b=c", "it's", 'q"q', "x' OR id != '", "/.*/", "$id"]
    ids = [*plain, "ends\\", "two\nlines"]
    client.write(POINT._replace(tags={"id": tag}) for tag in ids)
    assert {row["id"] for row in rows()} == {*plain, "ends%5C", "two%0Alines"}
    for deleted, tag in enumerate(ids, 1):
        assert client.delete("m", {"id": tag}, None, None)
        assert len(rows()) == len(ids) - deleted


@pytest.mark.parametrize(
    ("start_us", "end_us", "left"),
    [
        (1500, 2500, [-2e12, 0, 3, 5e12]),
        (1000, 1000, [-2e12, 0, 2, 3, 5e12]),
        (None, 1000, [2, 3, 5e12]),
        (2000, None, [-2e12, 0, 1]),
        (-(2**61), 2**61, []),
    ],
)
def test_delete_includes_both_ends(client, influxd, database, start_us, end_us, left):
    times_ms = [-2 * 10**12, 0, 1, 2, 3, 5 * 10**12]
    client.write(Point("m", {"r": r}, {"ms": ms}, ms * 1000 + 500) for ms in times_ms for r in "ab")
    assert client.delete("m", {"r": "a"}, start_us, end_us)
    for region, expected in (("a", left), ("b", times_ms)):
        assert [
            row["ms"] for row in influxd.query(f"SELECT ms FROM m WHERE r='{region}'", database)
        ] == expected


def test_deleting_what_is_not_there_is_fine(client, rows):
    assert client.delete("m", {"region": "boso"}, None, None)
    client.write([POINT])
    assert client.delete("other", {}, None, None)
    assert client.delete("m", {"id": "a"}, None, None)
    assert len(rows()) == 1


@pytest.mark.parametrize("bad", [POINT._replace(fields={"value": "a"}), POINT._replace(time_us=-(2**60))])
def test_a_rejected_point_costs_no_other(client, rows, bad):
    client.write([POINT])
    good = [POINT._replace(time_us=NOW_US + 1000 * n) for n in range(1, 5100)]
    with pytest.raises(InfluxRejectedError, match="HTTP 400"):
        client.write([bad, *good])
    assert rows("count(value)")[0]["count"] == 5100


def test_an_outage_ends_without_a_new_client(tmp_path):
    server = Influxd(tmp_path)
    client = connect(server.url, database="quake")
    for time_us in (0, 1000):
        with pytest.raises(InfluxUnavailableError, match="no answer"):
            client.write([POINT])
        with pytest.raises(InfluxUnavailableError, match="refused"):
            client.delete("m", {}, None, None)
        with server:
            client.write([POINT._replace(time_us=time_us)])
            stored = server.query("SELECT * FROM m", "quake")
    assert len(stored) == 2


def test_a_silent_server_meets_the_deadline():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        client = connect(f"http://127.0.0.1:{silent.getsockname()[1]}", database="quake", timeout="0.1s")
        with pytest.raises(InfluxUnavailableError, match="timed out"):
            client.write([POINT])


@pytest.mark.parametrize(
    "start", [b"HTTP/1.1 204 OK\r\nX: ", b"HTTP/1.1 500 No\r\nContent-Length: 999\r\n\r\n"]
)
def test_a_dripping_server_meets_the_deadline_and_is_hung_up_on(start):
    def drip():
        with server.accept()[0] as connection, suppress(OSError):
            connection.sendall(start)
            for _ in range(900):
                connection.sendall(b"x")
                time.sleep(0.02)

    with socket.create_server(("127.0.0.1", 0)) as server:
        dripper = threading.Thread(target=drip, daemon=True)
        dripper.start()
        client = connect(f"http://127.0.0.1:{server.getsockname()[1]}", database="quake", timeout="0.3s")
        with pytest.raises(InfluxUnavailableError, match="timed out"):
            client.write([POINT])
        dripper.join(10)
        assert not dripper.is_alive()


def test_logins(tmp_path):
    with Influxd(tmp_path, admin=("admin", "pä:ss")) as server:
        server.query("CREATE USER clerk WITH PASSWORD 'hunter2'")
        clerk = connect(server.url, database="quake", username="clerk", password="hunter2")
        with pytest.raises(InfluxUnavailableError, match="create the database quake"):
            clerk.write([POINT])
        connect(server.url, database="quake", username="admin", password="pä:ss").write([POINT])
        for login in ({}, {"username": "admin", "password": "hunter2"}):
            with pytest.raises(InfluxUnavailableError, match=r"401.*check the login"):
                connect(server.url, database="quake", **login).write([POINT])
        with pytest.raises(InfluxUnavailableError, match="403"):
            clerk.write([POINT])
        assert not clerk.delete("m", {}, None, None)
        server.query("GRANT WRITE ON quake TO clerk")
        clerk.write([POINT._replace(time_us=0)])
        assert len(server.query("SELECT * FROM m", "quake")) == 2
        assert clerk.holds(POINT) is None
        assert clerk.delete("m", {}, 0, 0)
        assert len(server.query("SELECT * FROM m", "quake")) == 1


@pytest.fixture
def recorder():
    """Stands in for InfluxDB 2 and 3, which Debian does not package. It shows only what is asked of them."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            url, body = urlsplit(self.path), self.rfile.read(int(self.headers["Content-Length"]))
            server.requests.append(
                (url.path, dict(parse_qsl(url.query)), self.headers["Authorization"], body)
            )
            self.send_response(server.status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status = [], 204
        server.client = connect(f"http://127.0.0.1:{server.server_port}", bucket="b", org="o", token="t")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_bucket_is_reached_through_the_version_2_api(recorder):
    recorder.client.write([POINT])
    assert recorder.client.delete("m", {"name": 'a"b'}, NOW_US, None)
    write, delete = recorder.requests
    place = {"bucket": "b", "org": "o"}
    assert write[:3] == ("/api/v2/write", place | {"precision": "ms"}, "Token t")
    assert write[3] == b"m,region=boso value=1 1709172780000"
    assert delete[:3] == ("/api/v2/delete", place, "Token t")
    assert json.loads(delete[3]) == {
        "start": "2024-02-29T02:13:00Z",
        "stop": "2262-04-11T23:47:16.853001Z",
        "predicate": r'_measurement="m" AND "name"="a\"b"',
    }


@pytest.mark.parametrize("status", [200, 302, 404, 429, 503])
def test_a_write_that_was_not_stored_is_to_be_tried_again(recorder, status):
    recorder.status = status
    with pytest.raises(InfluxUnavailableError, match=f"HTTP {status}"):
        recorder.client.write([POINT])


@pytest.mark.parametrize("status", [404, 405, 501])
def test_a_server_that_cannot_delete_says_so(recorder, status):
    recorder.status = status
    assert not recorder.client.delete("m", {}, None, None)
