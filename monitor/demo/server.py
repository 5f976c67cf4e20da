"""A loopback server for the demo: an FDSN event service, a strain table, and a webhook."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from monitor.demo.swarm import HISTORY_DAYS, Swarm
from monitor.service.clock import Clock
from monitor.times import DAY_US, format_time, parse_time

_HEADER = (
    "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|"
    "MagType|Magnitude|MagAuthor|EventLocationName|EventType"
)


def _events_text(swarm: Swarm, query: dict[str, str], now_us: int) -> str:
    start_us, end_us = parse_time(query["starttime"]), min(parse_time(query["endtime"]), now_us)
    lines = [
        f"{e.id}|{format_time(e.time_us)}|{e.latitude}|{e.longitude}|{e.depth_km}"
        f"|||||M|{e.magnitude}||{e.place}|earthquake"
        for e in swarm.events[slice(*swarm.events.time_us.searchsorted((start_us, end_us + 1)))]
    ]
    return "\n".join([_HEADER, *lines, ""])


def _strain_text(swarm: Swarm, start_us: int, now_us: int) -> str:
    known = swarm.strain[slice(*swarm.strain.time_us.searchsorted((start_us, now_us + 1)))]
    rows = (
        f"{format_time(t)},{v}\n" for t, v in zip(known.time_us.tolist(), known.value.tolist(), strict=True)
    )
    return "time,value\n" + "".join(rows)


class _QuietServer(ThreadingHTTPServer):
    def handle_error(self, request: object, client_address: object) -> None:
        """A stopping daemon may hang up. Any other failure shows as that of its feed."""


@contextmanager
def serve(swarm: Swarm, clock: Clock, on_message: Callable[[str, str], None]) -> Iterator[str]:
    """Yields `host:port`. Nothing is served before its time."""
    last_read_us = [clock.now_us() - HISTORY_DAYS * DAY_US]

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            address, now_us = urlsplit(self.path), clock.now_us()
            query = dict(parse_qsl(address.query))
            if address.path == "/strain.csv":
                # Like a logger's rolling file: the last few days, and all the history for the first reader.
                self._reply(200, _strain_text(swarm, last_read_us[0] - 3 * DAY_US, now_us))
                last_read_us[0] = now_us
            elif "updatedafter" in query or not {"starttime", "endtime"} <= query.keys():
                self._reply(400, "Error 400: only starttime and endtime are known here")
            else:
                self._reply(200, _events_text(swarm, query, now_us))

        def do_POST(self) -> None:
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            on_message(message["title"], message["message"])
            self._reply(200, "")

        def _reply(self, status: int, text: str) -> None:
            body = text.encode()
            self.send_response(status)
            self.send_header("Content-Type", "text/plain; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            pass

    with _QuietServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
