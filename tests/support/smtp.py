"""A loopback mail server that keeps what it receives."""

import email
import email.policy
from email.message import EmailMessage

from aiosmtpd.controller import Controller

from tests.support.ports import free_port


class Smtp:
    """`address` is for Apprise. Set `reply` to an SMTP error line to make it refuse mail."""

    def __init__(self) -> None:
        self.reply = "250 OK"
        self.largest_bytes = 2**24
        self.messages: list[EmailMessage] = []
        self.port = free_port()
        self.address = f"mailto://127.0.0.1:{self.port}?from=monitor@example.org&to=duty@example.org"
        self._controller = Controller(self, "127.0.0.1", self.port, server_hostname="localhost")

    def __enter__(self) -> "Smtp":
        self._controller.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._controller.stop()

    async def handle_DATA(self, server, session, envelope) -> str:
        if len(envelope.content) > self.largest_bytes:
            return "552 message too large"
        if self.reply.startswith("250"):
            self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return self.reply
