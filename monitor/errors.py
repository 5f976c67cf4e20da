"""Failures that are reported as one plain message, never as a traceback."""

from collections.abc import Iterable


class MonitorError(Exception):
    """Something went wrong outside the program: a server, a disk, a file."""


class InputError(MonitorError, ValueError):
    """A user's mistake. The message names the file, the line or key, and the remedy."""


def some_of(names: Iterable[str], most: int = 10) -> str:
    """For a message: the first few, and how many more there are."""
    listed = list(names)
    more = len(listed) - most
    return ", ".join(listed[:most]) + (f" and {more:,} more" if more > 0 else "")
