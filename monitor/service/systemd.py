"""Telling systemd how the daemon is doing. Outside a `Type=notify` unit this does nothing."""

import math
import os
import socket
from contextlib import suppress

_PINGS_PER_TIMEOUT = 4


def notify(**state: object) -> None:
    address = os.environ.get("NOTIFY_SOCKET", "")
    if address[:1] not in ("/", "@"):
        return
    lines = (f"{name}={' '.join(str(value).split())}" for name, value in state.items())
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as connection:
        connection.setblocking(False)
        connection.sendto(
            "\n".join(lines).encode(errors="replace"), "\0" + address[1:] if address[0] == "@" else address
        )


def watchdog_interval_s() -> float:
    """How often to say WATCHDOG=1; infinite if nobody listens."""
    timeout_us = os.environ.get("WATCHDOG_USEC", "")
    is_ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    return int(timeout_us) / 1e6 / _PINGS_PER_TIMEOUT if is_ours and timeout_us.isdigit() else math.inf
