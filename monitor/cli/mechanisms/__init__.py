"""The `mechanisms` commands."""

from monitor.cli.mechanisms import invert, loading, solve

COMMANDS = (solve.solve, invert.invert, loading.loading)
