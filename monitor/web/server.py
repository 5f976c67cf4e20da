"""HTTP: the listening socket, who is answered, and the headers of every reply."""

import errno
import gzip
import ipaddress
import logging
import re
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from monitor.config import Config, WebSettings
from monitor.errors import MonitorError
from monitor.web.routes import Reply, Site, refusal

log = logging.getLogger(__name__)

_MOST_CONNECTIONS = 64
_COMPRESSED_FROM_BYTES = 2000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Allow": "GET, HEAD",
    "Vary": "Accept-Encoding",
}
_REMEDIES = {
    errno.EADDRINUSE: "stop the program that uses the port, or choose another",
    errno.EACCES: "choose a port above 1023",
}


@contextmanager
def serving(config: Config, now_us: Callable[[], int], simulated_speed: float | None = None) -> Iterator[str]:
    """Serve the store under `data_dir` from background threads. Yields the page's URL.

    `simulated_speed` labels the data as simulated, and says how many times too fast their clock runs.
    """
    listen = (config.web or WebSettings()).listen
    host, _, port = listen.rpartition(":")
    try:
        server = _Server(host.strip("[]"), int(port), Site(config, now_us, simulated_speed))
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "choose an address of this machine")
        raise MonitorError(
            f"cannot serve the status page on {listen} ({error.strerror}); {remedy} "
            "with web.listen (--listen for `serve` and `demo`)"
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), name="web", daemon=True).start()
        try:
            shown = {"0.0.0.0": "127.0.0.1", "[::]": "[::1]"}.get(host, host)
            yield f"http://{shown}:{server.server_address[1]}/"
        finally:
            server.shutdown()


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    request_queue_size = _MOST_CONNECTIONS

    def __init__(self, host: str, port: int, site: Site) -> None:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        # IPv4 first, where a name such as localhost has both.
        self.address_family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        self.site, self._host = site, host.lower()
        self._is_private = _is_loopback(str(address[0]))
        self._places = threading.BoundedSemaphore(_MOST_CONNECTIONS)
        super().__init__(address[:2], _Handler)  # type: ignore[arg-type]

    def answers_to(self, host_header: str) -> bool:
        """Another site can point its own name at 127.0.0.1, and so read the page through a browser here."""
        name = re.sub(r":\d*$", "", host_header).strip("[]").lower()
        return not self._is_private or name in ("localhost", self._host) or _is_loopback(name)

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._places.release()


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def handle(self) -> None:
        # A browser may hang up at any moment.
        with suppress(OSError):
            super().handle()

    def do_GET(self) -> None:
        if self.server.answers_to(self.headers.get("Host", "localhost")):
            self._send(self.server.site.answer(self.path))
        else:
            reason = "open the page as localhost or 127.0.0.1; a proxy must send one of those as Host"
            self._send(refusal(HTTPStatus.FORBIDDEN, reason))

    do_HEAD = do_GET

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        if code == HTTPStatus.NOT_IMPLEMENTED:
            self._send(refusal(HTTPStatus.METHOD_NOT_ALLOWED, "the page is read-only; use GET or HEAD"))
        else:
            self._send(refusal(HTTPStatus(code), HTTPStatus(code).phrase))

    def _send(self, reply: Reply) -> None:
        body, headers = reply.body, {**_HEADERS, "Content-Type": reply.content_type}
        if len(body) >= _COMPRESSED_FROM_BYTES and "gzip" in self.headers.get("Accept-Encoding", ""):
            body, headers["Content-Encoding"] = gzip.compress(body, compresslevel=1), "gzip"
        self.send_response(reply.status)
        for name, value in {**headers, "Content-Length": str(len(body))}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def version_string(self) -> str:
        return "quake-monitor"

    def log_message(self, format: str, *args: object) -> None:
        log.debug("page: %r", format % args)
