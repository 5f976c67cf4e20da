"""`slip invert`."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
