"""A loopback HTTP server with a request log and switchable faults; the JMA and FDSN servers build on it."""

import contextlib
import hashlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Literal, Self
from urllib.parse import parse_qsl, urlsplit

Fault = Literal["hang", "drip", "drip-headers", "truncate", "cut", "html", "empty", "drop"] | int

_HTML_ERROR = b"<!DOCTYPE html><html><head><title>Maintenance</title></head><body>Back soon.</body></html>"


@dataclass
class Request:
    path: str
    query: dict[str, str]
    headers: dict[str, str]  # names in lower case
    arrived_s: float
    status: int | None = None


@dataclass
class Response:
    status: int = 200
    body: bytes = b""
    headers: dict[str, str] = field(default_factory=dict)


class FeedServer:
    """Serves `files` by path. Every attribute may be changed while it runs.

    `fault` is a status to answer with, or one of:
      hang          accepts the request and never answers
      drip          sends the body a byte at a time, without end (`drip-headers`: the headers)
      truncate      closes the connection halfway through the announced length
      cut           sends two thirds of the body as if that were all
      html, empty   status 200 with an error page, or with no body
      drop          closes the connection without a word
    It strikes the requests that `fault_when` picks, `fault_times` times (None: until it is cleared).
    """

    def __init__(self) -> None:
        self.files: dict[str, bytes | Response] = {}
        self.requests: list[Request] = []
        self.clock: Callable[[], int] = lambda: time.time_ns() // 1000
        self.fault: Fault | None = None
        self.fault_when: Callable[[Request], bool] = lambda _: True
        self.fault_times: int | None = None
        self.retry_after: str | None = None
        self._closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.owner = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def set_time(self, now_us: int) -> None:
        """Stop the server's clock at a moment."""
        self.clock = lambda: now_us

    def respond(self, request: Request) -> Response:
        found = self.files.get(request.path)
        return found if isinstance(found, Response) else self.static(request, found)

    def static(self, request: Request, body: bytes | None) -> Response:
        if body is None:
            return Response(404, b"<html><body>Not Found</body></html>")
        tag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'
        if request.headers.get("if-none-match") == tag:
            return Response(304, headers={"ETag": tag})
        return Response(200, body, {"ETag": tag})

    def _fault_for(self, request: Request) -> Fault | None:
        if self.fault is None or self.fault_times == 0 or not self.fault_when(request):
            return None
        if self.fault_times is not None:
            self.fault_times -= 1
        return self.fault


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        owner: FeedServer = self.server.owner
        address = urlsplit(self.path)
        headers = {name.lower(): value for name, value in self.headers.items()}
        request = Request(address.path, dict(parse_qsl(address.query)), headers, time.monotonic())
        owner.requests.append(request)
        with contextlib.suppress(ConnectionError):
            self._answer(owner, request, owner._fault_for(request))

    def _answer(self, owner: FeedServer, request: Request, fault: Fault | None) -> None:
        if fault == "hang":
            owner._closing.wait()
        elif fault in ("drip", "drip-headers"):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n" + (b"\r\n" if fault == "drip" else b"X-Slow: "))
            while not owner._closing.wait(0.02):
                self.wfile.write(b"x")
        elif isinstance(fault, int):
            headers = {"Retry-After": owner.retry_after} if owner.retry_after else {}
            self._send(request, Response(fault, f"Error {fault}: not now\n".encode(), headers))
        elif fault in ("html", "empty"):
            self._send(request, Response(200, _HTML_ERROR if fault == "html" else b""))
        elif fault != "drop":
            response = owner.respond(request)
            body, headers = response.body, response.headers
            if fault == "truncate":
                body, headers = body[: len(body) // 2], {**headers, "Content-Length": str(len(body))}
            elif fault == "cut":
                body = body[: 2 * len(body) // 3]
            self._send(request, Response(response.status, body, headers))

    def _send(self, request: Request, response: Response) -> None:
        request.status = response.status
        self.send_response_only(response.status)
        usual = {"Date": self.date_time_string(), "Content-Length": str(len(response.body))}
        for name, value in (usual | response.headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(response.body)

    def log_message(self, *_: object) -> None:
        pass
