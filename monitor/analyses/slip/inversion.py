"""The slip inversion."""

from monitor.analyses.base import Analysis

ANALYSES: tuple[type[Analysis], ...] = ()
