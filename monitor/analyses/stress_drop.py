"""The stress_drop."""

from monitor.analyses.base import Analysis

ANALYSES: tuple[type[Analysis], ...] = ()
