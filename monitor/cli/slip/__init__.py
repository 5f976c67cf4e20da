"""The `slip` commands."""

from monitor.cli.slip import invert, link, stress

COMMANDS = (*stress.COMMANDS, *invert.COMMANDS, *link.COMMANDS)
