"""The `mechanisms` commands."""

from monitor.cli.mechanisms import invert, loading

COMMANDS = (invert.invert, loading.loading)
