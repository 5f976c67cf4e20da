"""The smga."""

from monitor.analyses.base import Analysis

ANALYSES: tuple[type[Analysis], ...] = ()
