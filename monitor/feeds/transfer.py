"""One HTTP request that ends on time, whatever the server does."""

import contextlib
import functools
import logging
import socket
import ssl
import threading
import time
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import httpx

from monitor import __version__
from monitor.feeds.addresses import is_loopback, shown, without_secrets
from monitor.feeds.base import FeedError, StoppedError

LARGEST_REPLY_BYTES = 128 * 2**20

_HEADERS = {"User-Agent": f"quake-monitor/{__version__}", "Accept-Encoding": "gzip"}
_MOST_REDIRECTS = 5
_STOP_CHECK_S = 0.05

# At INFO httpx logs every address whole, tokens included.
logging.getLogger("httpx").setLevel(logging.WARNING)


class UnreachableError(FeedError):
    """The connection failed, or broke before the reply was whole."""


class DeadlineError(FeedError):
    """The reply was not whole in time."""


class TooLargeError(FeedError):
    """The reply is past the size limit."""


@dataclass(frozen=True)
class Reply:
    url: httpx.URL
    status: int
    headers: httpx.Headers
    body: bytes


class Transfer:
    """Runs in a thread of its own, as httpx times each read, not the whole, and a name look-up not at all."""

    def __init__(self, url: httpx.URL, headers: Mapping[str, str], timeout_s: float) -> None:
        self._url = url
        self._headers = {**_HEADERS, **headers}
        self._timeout_s = timeout_s
        self._sockets: list[socket.socket] = []
        self._abandoned = False
        self._outcome: Reply | Exception | None = None

    def run(self, stop: threading.Event) -> Reply:
        deadline_s = time.monotonic() + self._timeout_s
        worker = threading.Thread(target=self._work, name="feed-request", daemon=True)
        worker.start()
        while self._outcome is None:
            if stop.is_set() or time.monotonic() > deadline_s:
                self._abandon()
                raise StoppedError if stop.is_set() else self._late()
            worker.join(_STOP_CHECK_S)
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def _work(self) -> None:
        try:
            self._outcome = self._exchange()
        except httpx.TimeoutException:
            self._outcome = self._late()
        except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError, zlib.error) as error:
            reason = without_secrets(str(error), self._url) or type(error).__name__
            self._outcome = UnreachableError(f"{shown(self._url)}: no complete reply ({reason})")
        except Exception as error:
            self._outcome = error

    def _exchange(self) -> Reply:
        use_proxy = not is_loopback(self._url)
        with httpx.Client(verify=_tls_context(), timeout=self._timeout_s, trust_env=use_proxy) as client:
            trace = {"trace": self._keep_socket}
            request = client.build_request("GET", self._url, headers=self._headers, extensions=trace)
            # By hand, because httpx would read the body of a redirect with no size limit.
            for _ in range(_MOST_REDIRECTS + 1):
                with contextlib.closing(client.send(request, stream=True)) as response:
                    if response.next_request is None:
                        return Reply(self._url, response.status_code, response.headers, self._body(response))
                    request = response.next_request
        raise FeedError(f"{shown(self._url)}: more than {_MOST_REDIRECTS} redirects; check the address")

    def _body(self, response: httpx.Response) -> bytes:
        self._check_size(int(response.headers.get("Content-Length", 0)))
        received = bytearray()
        for chunk in response.iter_raw():
            received += chunk
            self._check_size(len(received))
        if not received or response.headers.get("Content-Encoding", "").lower() != "gzip":
            return bytes(received)
        # httpx's own decoder has no limit, and accepts a stream that is cut short.
        decoder = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
        body = decoder.decompress(received, LARGEST_REPLY_BYTES + 1)
        self._check_size(len(body))
        if not decoder.eof or decoder.unused_data:
            raise zlib.error("its compressed body is damaged")
        return body

    def _check_size(self, size_bytes: int) -> None:
        if size_bytes > LARGEST_REPLY_BYTES:
            raise TooLargeError(f"{shown(self._url)}: the reply is over {LARGEST_REPLY_BYTES // 2**20} MiB")

    def _late(self) -> DeadlineError:
        return DeadlineError(f"{shown(self._url)}: no complete reply within {self._timeout_s:g}s (`timeout`)")

    def _keep_socket(self, event: str, details: dict[str, Any]) -> None:
        if event.endswith(("connect_tcp.complete", "start_tls.complete")):
            self._sockets.append(details["return_value"].get_extra_info("socket"))
            if self._abandoned:
                self._abandon()

    def _abandon(self) -> None:
        """Wake the worker from its read, so that a dripping server keeps no thread alive."""
        self._abandoned = True
        for connection in self._sockets:
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)


@functools.cache
def _tls_context() -> ssl.SSLContext:
    return httpx.create_ssl_context()
