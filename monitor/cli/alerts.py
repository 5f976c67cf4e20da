"""The `alerts` commands."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
