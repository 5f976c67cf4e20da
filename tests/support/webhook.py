"""A loopback HTTP server that keeps the JSON posted to it."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Webhook:
    """Set `status` to make it fail. `messages` holds the bodies it accepted, `refused` the others.

    `refuses` may give another status for a single message. `pings` holds the path of each GET.
    """

    def __init__(self) -> None:
        self.status = 200
        self.messages: list[dict] = []
        self.refused: list[dict] = []
        self.pings: list[str] = []
        self.refuses = lambda body: None
        webhook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status = webhook.refuses(body) or webhook.status
                (webhook.messages if status < 300 else webhook.refused).append(body)
                self.answer(status)

            def do_GET(self) -> None:
                webhook.pings.append(self.path)
                self.answer(webhook.status)

            def answer(self, status: int) -> None:
                self.send_response(status)
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_: object) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.port = self._server.server_port
        self.address = f"json://127.0.0.1:{self.port}/hook"

    def __enter__(self) -> "Webhook":
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()
