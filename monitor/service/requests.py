"""What signals have asked of the process."""

from dataclasses import dataclass


@dataclass
class Requests:
    """Plain flags, because a signal handler may take no lock."""

    stop: bool = False
    reload: bool = False
