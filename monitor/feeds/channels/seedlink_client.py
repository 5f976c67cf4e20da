"""One visit to a SeedLink server through ObsPy's client, with every wait under our control.

Importing this imports ObsPy.
"""

import contextlib
import os
import select
import socket
import threading
import time
import warnings
from collections.abc import Generator
from typing import Any

from monitor.feeds.base import FeedError, StoppedError

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "SelectableGroups dict interface", DeprecationWarning)
    from obspy import UTCDateTime
    from obspy.clients.seedlink.client.seedlinkconnection import SeedLinkConnection
    from obspy.clients.seedlink.seedlinkexception import SeedLinkException
    from obspy.clients.seedlink.slpacket import SLPacket

_STOP_CHECK_S = 0.05
# Asked for a time, a server never says that it has sent all; only its silence does.
_SILENCE_BEFORE_FIRST_PACKET_S = 10.0
_SILENCE_AFTER_PACKETS_S = 1.0
_LAST_SEQUENCE = 0xFFFFFF


class _Interruption(BaseException):
    """Carries an outcome past ObsPy, which would log any `Exception` and try again without end."""

    def __init__(self, error: Exception | None) -> None:
        self.error = error


class Visit(SeedLinkConnection):  # type: ignore[misc]
    def __init__(self, host: str, port: int, timeout_s: float, stop: threading.Event) -> None:
        super().__init__()
        self.sladdr = f"{host}:{port}"
        self.netto = 0
        self._host, self._port, self._timeout_s, self._stop = host, port, timeout_s, stop
        self._deadline_s = time.monotonic() + timeout_s
        self._lines_due = 2
        self._ends_in_silence = False
        self._packets = 0

    def records(
        self, channels: tuple[str, ...], after: int | None, since_us: int
    ) -> Generator[tuple[int, bytes], None, None]:
        """Sequence numbers and records: those after the number `after`, or without one from `since_us` on."""
        network, station, location, _ = channels[0].split(".")
        sequence = -1 if after in (None, _LAST_SEQUENCE) else after
        self.add_stream(
            network, station, " ".join(f"{location}{name[-3:]}.D" for name in channels), sequence, None
        )
        self.dialup, self.begin_time = True, UTCDateTime(ns=since_us * 1000)
        try:
            self._open()
            self.say_hello()
            self._lines_due = 1
            self.config_link()
            self._lines_due, self._ends_in_silence = 0, sequence == -1
            self.state.state = self.state.SL_DATA
            while isinstance(packet := self.collect(), SLPacket):
                if (number := packet.get_sequence_number()) < 0:
                    raise self._failure("sent something that is no SeedLink packet")
                self._packets += 1
                paused_s = time.monotonic()
                yield number, bytes(packet.msrecord)
                self._deadline_s += time.monotonic() - paused_s
            if packet == SLPacket.SLERROR:
                raise self._failure("answered ERROR")
        except _Interruption as interruption:
            if interruption.error:
                raise interruption.error from None
        except SeedLinkException as error:
            reason = ascii(str(error.value)[:100])
            raise self._failure(f"refused the request ({reason}); check `server` and `channels`") from None
        except (OSError, UnicodeError) as error:
            raise self._failure(f"no connection ({error})") from None
        finally:
            self.disconnect()

    def update_stream(self, slpacket: Any) -> None:
        """ObsPy would decode each record here, outside the lock that libmseed needs."""

    def is_connected(self, timeout: float = 1.0) -> bool:
        return self.socket is not None

    def receive_data(self, maxbytes: int, code: str) -> bytes:
        received = self._receive(maxbytes)
        # ObsPy takes whatever has arrived for the whole answer.
        while received.count(b"\r\n") < self._lines_due and len(received) < maxbytes:
            received += self._receive(maxbytes - len(received))
        return received

    def _receive(self, most_bytes: int) -> bytes:
        began_s = time.monotonic()
        silence_s = _SILENCE_AFTER_PACKETS_S if self._packets else _SILENCE_BEFORE_FIRST_PACKET_S
        while True:
            # A long backlog is no fault: the next visit goes on from here.
            self._check(is_done=self._packets > 0 and time.monotonic() - began_s < _SILENCE_AFTER_PACKETS_S)
            try:
                if received := self.socket.recv(most_bytes):
                    return bytes(received)
                raise _Interruption(self._failure("closed the connection"))
            except TimeoutError:
                is_between_packets = self._ends_in_silence and self.state.recptr == self.state.sendptr
                if is_between_packets and time.monotonic() - began_s > min(silence_s, self._timeout_s / 2):
                    raise _Interruption(None) from None
            except OSError as error:
                raise _Interruption(self._failure(f"the connection broke ({error})")) from None

    def _open(self) -> None:
        problem = 0
        for family, kind, protocol, _, address in self._addresses():
            self.socket = socket.socket(family, kind, protocol)
            self.socket.setblocking(False)
            try:
                with contextlib.suppress(BlockingIOError):
                    self.socket.connect(address)
            except OSError as error:
                problem = error.errno or 0
            else:
                waiting = select.poll()
                waiting.register(self.socket, select.POLLOUT)
                while not waiting.poll(1000 * _STOP_CHECK_S):
                    self._check()
                if not (problem := self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)):
                    self.socket.settimeout(_STOP_CHECK_S)
                    return
            self.disconnect()
        raise OSError(os.strerror(problem))

    def _addresses(self) -> list[Any]:
        """In a thread, because a name look-up has no deadline."""
        outcome: list[list[Any] | Exception] = []

        def look_up() -> None:
            try:
                outcome.append(list(socket.getaddrinfo(self._host, self._port, type=socket.SOCK_STREAM)))
            except Exception as error:
                outcome.append(error)

        worker = threading.Thread(target=look_up, name="feed-look-up", daemon=True)
        worker.start()
        while worker.is_alive():
            worker.join(_STOP_CHECK_S)
            self._check()
        if isinstance(outcome[0], Exception):
            raise outcome[0]
        return outcome[0]

    def _check(self, is_done: bool = False) -> None:
        if self._stop.is_set():
            raise _Interruption(StoppedError())
        if time.monotonic() > self._deadline_s:
            late = self._failure(f"no complete reply within {self._timeout_s:g}s (`timeout`)")
            raise _Interruption(None if is_done else late)

    def _failure(self, what: str) -> FeedError:
        return FeedError(f"SeedLink server {self.sladdr}: {what}")
