"""Earthquake-swarm monitor. The public library is `monitor.science`; see docs/library.md."""

__version__ = "0.1.0"
