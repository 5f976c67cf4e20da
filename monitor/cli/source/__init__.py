"""The `source` commands."""

from monitor.cli.source import drop, smga

COMMANDS = (*drop.COMMANDS, smga.smga)
