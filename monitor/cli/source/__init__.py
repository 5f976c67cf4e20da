"""The `source` commands."""

from monitor.cli.source import drop, smga

COMMANDS = (drop.drop, smga.smga)
