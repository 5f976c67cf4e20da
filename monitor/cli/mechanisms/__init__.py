"""The `mechanisms` commands."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
