"""The commands that place earthquakes."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
