"""The science: arrays in, arrays out, with no I/O, clock or configuration.

The names in `__all__` are the public library, described in docs/library.md. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from monitor.records.velocity import VelocityModel
    from monitor.science.etas.background import Background
    from monitor.science.etas.fitted import EtasFit
    from monitor.science.etas.forecast import Forecast
    from monitor.science.etas.missed import mask_missed_events
    from monitor.science.etas.models import fit_etas
    from monitor.science.etas.observations import Observations
    from monitor.science.etas.plan import Plan
    from monitor.science.focal.arrays import solve_mechanism
    from monitor.science.magnitudes import Completeness, estimate_completeness
    from monitor.science.ratestate import Fault, RateTooHighError, rate_ratio, stress_as_printed
    from monitor.science.relocation.arrays import ArrivalTimes, Hypocentres, locate_events, relocate_events
    from monitor.science.slip.episodes import GeodeticStress
    from monitor.science.slip.greens import coulomb_mpa, displacement, stress_mpa
    from monitor.science.slip.inversion import invert_slip
    from monitor.science.slip.link import fit_a_sigma
    from monitor.science.slip.patches import Patches
    from monitor.science.source.arrays import EventRecords, measure_stress_drop
    from monitor.science.source.smga import smga
    from monitor.science.stress import Stress, infer_background, stress_from_background
    from monitor.science.stressfield.geometry import frohlich_class
    from monitor.science.stressfield.inversion import invert as invert_stress

# Loaded on first use: the compiler alone takes longer to import than some commands take to run.
_LATER = {
    "Background": "etas.background.Background",
    "EtasFit": "etas.fitted.EtasFit",
    "Forecast": "etas.forecast.Forecast",
    "mask_missed_events": "etas.missed.mask_missed_events",
    "fit_etas": "etas.models.fit_etas",
    "Observations": "etas.observations.Observations",
    "Plan": "etas.plan.Plan",
    "Completeness": "magnitudes.Completeness",
    "estimate_completeness": "magnitudes.estimate_completeness",
    "Fault": "ratestate.Fault",
    "RateTooHighError": "ratestate.RateTooHighError",
    "rate_ratio": "ratestate.rate_ratio",
    "stress_as_printed": "ratestate.stress_as_printed",
    "Stress": "stress.Stress",
    "infer_background": "stress.infer_background",
    "stress_from_background": "stress.stress_from_background",
    "GeodeticStress": "slip.episodes.GeodeticStress",
    "coulomb_mpa": "slip.greens.coulomb_mpa",
    "displacement": "slip.greens.displacement",
    "stress_mpa": "slip.greens.stress_mpa",
    "invert_slip": "slip.inversion.invert_slip",
    "fit_a_sigma": "slip.link.fit_a_sigma",
    "Patches": "slip.patches.Patches",
    "ArrivalTimes": "relocation.arrays.ArrivalTimes",
    "Hypocentres": "relocation.arrays.Hypocentres",
    "VelocityModel": "relocation.arrays.VelocityModel",
    "locate_events": "relocation.arrays.locate_events",
    "relocate_events": "relocation.arrays.relocate_events",
    "solve_mechanism": "focal.arrays.solve_mechanism",
    "EventRecords": "source.arrays.EventRecords",
    "measure_stress_drop": "source.arrays.measure_stress_drop",
    "smga": "source.smga.smga",
    "frohlich_class": "stressfield.geometry.frohlich_class",
    "invert_stress": "stressfield.inversion.invert",
}

__all__ = [
    "ArrivalTimes",
    "Background",
    "Completeness",
    "EtasFit",
    "EventRecords",
    "Fault",
    "Forecast",
    "GeodeticStress",
    "Hypocentres",
    "Observations",
    "Patches",
    "Plan",
    "RateTooHighError",
    "Stress",
    "VelocityModel",
    "coulomb_mpa",
    "displacement",
    "estimate_completeness",
    "fit_a_sigma",
    "fit_etas",
    "frohlich_class",
    "infer_background",
    "invert_slip",
    "invert_stress",
    "locate_events",
    "mask_missed_events",
    "measure_stress_drop",
    "rate_ratio",
    "relocate_events",
    "smga",
    "solve_mechanism",
    "stress_as_printed",
    "stress_from_background",
    "stress_mpa",
]


def __getattr__(name: str) -> object:
    if name not in _LATER:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module, _, own_name = _LATER[name].rpartition(".")
    return getattr(import_module(f"{__name__}.{module}"), own_name)
