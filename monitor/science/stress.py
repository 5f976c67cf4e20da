"""Stress from the background rate that the filter infers."""

from dataclasses import dataclass

from monitor.numeric import Floats
from monitor.science.etas import tracker
from monitor.science.etas.background import Background
from monitor.science.etas.fit import fit
from monitor.science.etas.observations import Observations
from monitor.science.etas.parameters import Model
from monitor.science.etas.smoother import smoothed_background
from monitor.science.ratestate import Fault


@dataclass(frozen=True, eq=False)
class Stress:
    """The change of stress since the start, steady loading included, with a 95% band for the given fault."""

    stress_mpa: Floats
    lower_mpa: Floats
    upper_mpa: Floats


def stress_from_background(fault: Fault, background: Background) -> Stress:
    levels = (background.level, background.level_lower, background.level_upper)
    return Stress(*(fault.stress_mpa(level, background.level_integral_days) for level in levels))


def infer_background(
    data: Observations,
    time_days: Floats,
    *,
    reference_rate_per_day: float | None = None,
    hindsight: bool = False,
    decluster: bool = True,
) -> Background:
    """At each of the times, which rise from the data's start.

    As it was known then, the parameters too coming from earlier data alone; or in hindsight, given all the
    data up to the last time. Without `decluster` every event counts as background.
    """
    model = Model("adaptive", reference_rate_per_day, decluster)
    track = tracker.start_track(model, data)
    if not hindsight:
        return tracker.advance(model, track, lambda *_: data, time_days[-1], time_days)[1]
    estimate, _ = fit(model, track.state, data, time_days[-1])
    return smoothed_background(model, estimate.belief, track.state, data, time_days)
