"""Stress from the background rate that the filter infers."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.science._jit import Floats
from monitor.science.etas import dynamics, filter, tracker
from monitor.science.etas.background import Background, summarise
from monitor.science.etas.fit import Estimate, fit
from monitor.science.etas.observations import Observations
from monitor.science.etas.parameters import Model
from monitor.science.etas.smoother import smooth
from monitor.science.ratestate import Fault

_MOST_INTEGRATION_POINTS = 20_000


@dataclass(frozen=True, eq=False)
class Stress:
    """The change of stress since the start, steady loading included, with a 95% band for the given fault."""

    stress_mpa: Floats
    lower_mpa: Floats
    upper_mpa: Floats


def stress_from_background(fault: Fault, background: Background) -> Stress:
    levels = (background.level, background.level_lower, background.level_upper)
    return Stress(*(fault.stress_mpa(level, background.level_integral_days) for level in levels))


def background_live(model: Model, data: Observations, time_days: Floats) -> Background:
    """As it was known at each time: parameters too come from earlier data alone."""
    track = tracker.start_track(model, data)
    return tracker.advance(model, track, lambda *_: data, time_days[-1], time_days)[1]


def background_in_hindsight(
    model: Model, data: Observations, time_days: Floats, estimate: Estimate | None = None
) -> Background:
    """Given all the data up to the last time."""
    if model.name != "adaptive":
        raise ValueError("hindsight needs the adaptive model")
    state = filter.State.initial(data.before_all_days, can_jump=True)
    belief = (estimate or fit(model, state, data, time_days[-1])[0]).belief
    parameters = model.parameters(belief.mean)

    # The level's integral needs marks wherever the rate is high, whatever times were asked for.
    node_days = filter.lay_nodes(data, state, time_days[-1]).time_days
    node_days = node_days[node_days >= data.start_days]
    marks_days = np.union1d(time_days, node_days[:: len(node_days) // _MOST_INTEGRATION_POINTS + 1])
    nodes = filter.lay_nodes(data, state, time_days[-1], marks_days)
    run = filter.run(parameters, state, data, nodes)
    smooth(parameters, nodes, run)

    ratio = run.marks.vector[:, filter.RESTING] + run.marks.active.sum(axis=2) @ dynamics.RATIOS
    mean_ratio = np.where(data.is_observed(marks_days[:-1]), (ratio[1:] + ratio[:-1]) / 2, 1.0)
    integral_days = np.append(0.0, np.cumsum(mean_ratio * np.diff(marks_days)))
    asked = marks_days.searchsorted(time_days)
    background = summarise(filter.State(run.marks.vector[asked]), belief)
    return replace(background, level_integral_days=integral_days[asked])
