"""The commands that place earthquakes."""

from collections.abc import Callable

from monitor.cli.location import locate

COMMANDS: tuple[Callable[..., None], ...] = (locate.locate,)
