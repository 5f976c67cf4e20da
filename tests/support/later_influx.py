"""Stand-ins for InfluxDB 2 and 3, which Debian does not package.

They follow the documented HTTP interfaces and keep their points in a real InfluxDB 1. They show how the
client meets those interfaces, and prove nothing about the real servers.
"""

import json
import re
import threading
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import httpx

TOKEN, ORG = "hush-token==", "observatory"
_TERM = re.compile(r'"?(\w+)"?="((?:[^"\\]|\\.)*)"(?: AND |$)')


class LaterInflux(HTTPServer):
    """A batch with `refuses` in it is refused whole, and one with `fails_at` gets a server error."""

    def __init__(self, version, influxd):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.version, self.influxd, self.bucket = version, influxd, uuid.uuid4().hex
        self.refuses = self.fails_at = None
        self.largest_bytes = 10**7
        self.paths = []
        url = f"http://127.0.0.1:{self.server_port}"
        self.keys = {"url": url, "bucket": self.bucket, "token": TOKEN} | (
            {"org": ORG} if version == 2 else {}
        )
        influxd.query(f'CREATE DATABASE "{self.bucket}" WITH SHARD DURATION 520w')

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def answer(self, path, parameters, authorization, body):
        self.paths.append(path)
        if authorization != f"Token {TOKEN}":
            return self._error(401, "unauthorized access")
        if path == "/query":
            return self._forward("/query", {}, data=dict(parse_qsl(body.decode())))
        if self.version == 2 and parameters.get("org") != ORG:
            return self._error(400, "Please provide either orgID or org")
        if parameters["bucket"] != self.bucket:
            return self._error(404, f'bucket "{parameters["bucket"]}" not found')
        if path == "/api/v2/write":
            return self._write(parameters["precision"], body)
        if path == "/api/v2/delete" and self.version == 2:
            return self._delete(**json.loads(body))
        return 404, b"not found"

    def _write(self, precision, body):
        if len(body) > self.largest_bytes:
            return self._error(413, "unable to read data: points batch is too large")
        if self.refuses and self.refuses in body:
            return self._error(400, "unable to parse a line")
        if self.fails_at and self.fails_at in body:
            return self._error(500, "unexpected error writing points")
        return self._forward("/write", {"precision": precision}, content=body)

    def _delete(self, start, stop, predicate):
        if _TERM.sub("", predicate):
            return self._error(400, "invalid predicate")
        terms = {key: re.sub(r"\\(.)", r"\1", value) for key, value in _TERM.findall(predicate)}
        measurement = terms.pop("_measurement")
        tags = "".join(
            " AND {} = '{}'".format(key, value.replace("'", "\\'")) for key, value in terms.items()
        )
        self.influxd.query(
            f"DELETE FROM {measurement} WHERE time >= '{start}' AND time <= '{stop}'{tags}", self.bucket
        )
        return 204, b""

    def _forward(self, path, parameters, **content):
        reply = httpx.post(
            self.influxd.url + path, params=parameters | {"db": self.bucket}, verify=False, **content
        )
        return reply.status_code, reply.content

    def _error(self, status, text):
        error = {"code": "invalid", "message": text} if self.version == 2 else {"error": text, "data": None}
        return status, json.dumps(error).encode()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        url, body = urlsplit(self.path), self.rfile.read(int(self.headers["Content-Length"]))
        status, reply = self.server.answer(
            url.path, dict(parse_qsl(url.query)), self.headers["Authorization"], body
        )
        self.send_response(status)
        self.end_headers()
        self.wfile.write(reply)

    def log_message(self, *_):
        pass
