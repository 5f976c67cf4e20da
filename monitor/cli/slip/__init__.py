"""The `slip` commands."""

from monitor.cli.slip import invert, link, stress

COMMANDS = (stress.stress, invert.invert, link.link)
