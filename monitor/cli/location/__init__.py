"""The commands that place earthquakes."""

from collections.abc import Callable

from monitor.cli.location import locate, relocate

COMMANDS: tuple[Callable[..., None], ...] = (locate.locate, relocate.relocate)
