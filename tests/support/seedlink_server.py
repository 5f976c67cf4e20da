"""A SeedLink 3.1 server on loopback, in multi-station mode."""

import contextlib
import socket
import socketserver
import threading
from collections.abc import Iterator
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from typing import Literal, Self

from monitor.times import to_us
from tests.support.waveforms import Record

Fault = Literal["mute", "hang", "drop", "noise"]


class SeedlinkServer:
    """A record's sequence number is its place in `records`. Every attribute may be changed while it runs.

    `fault` is `mute` (never says hello) or, in the middle of the packet after `packets_before_fault`,
    `hang`, `drop` (closes the connection) or `noise` (bytes that are no packets).
    """

    def __init__(self, records: list[Record]) -> None:
        self.records = list(records)
        self.commands: list[str] = []
        self.sent: list[int] = []
        self.clients: set[socket.socket] = set()
        self.fault: Fault | None = None
        self.splits_hello = True
        self.packets_before_fault = 0
        self._server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Handler)
        self._server.owner, self._server.daemon_threads = self, True
        self.address = f"127.0.0.1:{self._server.server_address[1]}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()


class _Handler(socketserver.BaseRequestHandler):
    def handle(self) -> None:
        self.owner: SeedlinkServer = self.server.owner
        self.owner.clients.add(self.request)
        with contextlib.suppress(ConnectionError):
            self._converse()
        self.owner.clients.remove(self.request)

    def _commands(self) -> Iterator[list[str]]:
        unread = b""
        while received := self.request.recv(1024):
            *lines, unread = (unread + received).split(b"\r")
            for words in (line.decode().split() for line in lines if line.strip()):
                self.owner.commands.append(" ".join(words))
                yield words

    def _converse(self) -> None:
        station, patterns, first, since_us, is_dial_up = "", [], len(self.owner.records), None, False
        for command, *words in self._commands():
            is_accepted = True
            if self.owner.fault == "mute":
                continue
            if command == "HELLO":
                lines = [b"SeedLink v3.1 (loopback) :: SLPROTO:3.1\r\n", b"Test station\r\n"]
                for part in lines if self.owner.splits_hello else [b"".join(lines)]:
                    self.request.sendall(part)
                continue
            if command == "END":
                wanted = [
                    (number, record)
                    for number, record in list(enumerate(self.owner.records))[first:]
                    if any(fnmatchcase(record.channel, pattern) for pattern in patterns)
                    and (since_us is None or record.last_us >= since_us)
                ]
                if not self._send(wanted, is_dial_up):
                    return
                continue
            if command == "STATION":
                station = f"{words[1]}.{words[0]}"
                is_accepted = any(record.channel.startswith(f"{station}.") for record in self.owner.records)
            elif command == "SELECT":
                code = words[0].removesuffix(".D")
                patterns.append(f"{station}.{code[:-3] or '*'}.{code[-3:]}")
            elif command in ("DATA", "FETCH"):
                first, is_dial_up = int(words[0], 16) if words else first, command == "FETCH"
            elif command == "TIME":
                first, since_us = 0, to_us(datetime(*map(int, words[0].split(",")), tzinfo=UTC))
            else:
                is_accepted = False
            self.request.sendall(b"OK\r\n" if is_accepted else b"ERROR\r\n")

    def _send(self, wanted: list[tuple[int, Record]], is_dial_up: bool) -> bool:
        """Whether the connection stays open."""
        for count, (number, record) in enumerate(wanted):
            packet = b"SL%06X" % number + record.data
            if (fault := self.owner.fault) and count == self.owner.packets_before_fault:
                self.request.sendall(b"#" * 2000 if fault == "noise" else packet[:200])
                return fault != "drop"
            self.owner.sent.append(number)
            self.request.sendall(packet)
        if is_dial_up:
            self.request.sendall(b"END")
        return True
