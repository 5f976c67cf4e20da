"""Failures that are reported as one plain message, never as a traceback."""


class MonitorError(Exception):
    """Something went wrong outside the program: a server, a disk, a file."""


class InputError(MonitorError, ValueError):
    """A user's mistake. The message names the file, the line or key, and the remedy."""
