"""The science: arrays in, arrays out, with no I/O, clock or configuration.

The names in `__all__` are the public library, described in docs/library.md. All else may change.
"""

from monitor.science.etas.background import Background
from monitor.science.etas.fitted import EtasFit
from monitor.science.etas.forecast import Forecast
from monitor.science.etas.missed import mask_missed_events
from monitor.science.etas.models import fit_etas
from monitor.science.etas.observations import Observations
from monitor.science.etas.plan import Plan
from monitor.science.magnitudes import Completeness, estimate_completeness
from monitor.science.ratestate import Fault, RateTooHighError, rate_ratio, stress_as_printed
from monitor.science.stress import Stress, infer_background, stress_from_background

__all__ = [
    "Background",
    "Completeness",
    "EtasFit",
    "Fault",
    "Forecast",
    "Observations",
    "Plan",
    "RateTooHighError",
    "Stress",
    "estimate_completeness",
    "fit_etas",
    "infer_background",
    "mask_missed_events",
    "rate_ratio",
    "stress_as_printed",
    "stress_from_background",
]
