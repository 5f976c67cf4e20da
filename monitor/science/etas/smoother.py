"""The backward recursion: the background level in hindsight."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science._jit import kernel
from monitor.science.etas import dynamics, filter, observations
from monitor.science.etas.background import Background, summarise
from monitor.science.etas.observations import Nodes, Observations
from monitor.science.etas.parameters import Belief, Model, Parameters

# Each holds the whole distribution of the level, so this bounds the memory.
_MOST_INTEGRATION_POINTS = 5_000


def smoothed_background(
    model: Model, belief: Belief, state: filter.State, data: Observations, time_days: Floats
) -> Background:
    """Given the data from the state to the last time. The level's integral starts at the first time."""
    if model.name != "adaptive":
        raise ValueError("hindsight needs the adaptive model")
    parameters = model.parameters(belief.mean)
    # The integral needs marks wherever the rate is high, whatever times were asked for.
    node_days = filter.lay_nodes(data, state, time_days[-1]).time_days
    node_days = node_days[node_days >= time_days[0]]
    marks_days = np.union1d(time_days, node_days[:: len(node_days) // _MOST_INTEGRATION_POINTS + 1])
    nodes = filter.lay_nodes(data, state, time_days[-1], marks_days)
    run = filter.run(parameters, state, data, nodes)
    _smooth(parameters, state.time_days, nodes, run)

    ratio = run.marks.mean_ratio
    between = np.where(data.is_observed(marks_days[:-1]), (ratio[1:] + ratio[:-1]) / 2, 1.0)
    integral_days = np.append(0.0, np.cumsum(between * np.diff(marks_days)))
    asked = marks_days.searchsorted(time_days)
    background = summarise(filter.State(run.marks.vector[asked]), belief)
    return replace(background, level_integral_days=integral_days[asked])


def _smooth(parameters: Parameters, start_days: float, nodes: Nodes, run: filter.Run) -> None:
    """Turn the probabilities in the marks of an undriven run into those given all of its data."""
    is_real = nodes.kind != observations.MARK
    since_real_days = np.zeros(len(is_real))
    since_real_days[is_real] = np.diff(nodes.time_days[is_real], prepend=start_days)
    # In place, as a great sequence has thousands of marks.
    resting, active = run.marks.vector[:, filter.RESTING].copy(), run.marks.active
    _recurse(
        parameters.mu,
        parameters.jumps_per_day,
        np.diff(nodes.time_days, prepend=start_days) * nodes.watched,
        parameters.pace * since_real_days * nodes.watched,
        nodes.kind,
        run.notes[:, filter.TRIGGERED].copy(),
        resting,
        active,
    )
    total = resting + active.sum(axis=(1, 2))
    run.marks.vector[:, filter.RESTING] = resting / total
    active /= total[:, None, None]


@kernel
def _recurse(
    mu: float,
    jumps_per_day: float,
    watched_days: Floats,
    paced_days: Floats,
    kind: NDArray[np.int8],
    triggered: Floats,
    marks_resting: Floats,
    marks_active: Floats,
) -> None:
    resting, active = 1.0, np.ones((dynamics.CELLS, dynamics.REGIMES))
    survived, arrived = np.empty(dynamics.CELLS), np.empty(dynamics.CELLS)
    moves = np.empty((dynamics.MOVE_ROWS, dynamics.REGIMES))
    mark = len(marks_resting)
    for i in range(len(kind) - 1, -1, -1):
        if kind[i] == observations.MARK:
            mark -= 1
            marks_resting[mark] *= resting
            for g in range(dynamics.CELLS):
                for r in range(dynamics.REGIMES):
                    marks_active[mark, g, r] *= active[g, r]
        elif paced_days[i] > 0:
            dynamics.move_backward(active, resting, paced_days[i], moves)
        if kind[i] == observations.EVENT:
            resting *= mu + triggered[i]
            for g in range(dynamics.CELLS):
                for r in range(dynamics.REGIMES):
                    active[g, r] *= mu * dynamics.RATIOS[g] + triggered[i]

        resting *= dynamics.fill_survival(
            mu * watched_days[i], jumps_per_day * watched_days[i], survived, arrived
        )
        total = 1e-300
        for g in range(dynamics.CELLS):
            for r in range(dynamics.REGIMES):
                resting += arrived[g] * dynamics.JUMP_SHARES[g, r] * active[g, r]
                active[g, r] *= survived[g]
                total += active[g, r]
        total += resting
        resting = resting / total + 1e-200
        for g in range(dynamics.CELLS):
            for r in range(dynamics.REGIMES):
                active[g, r] = active[g, r] / total + 1e-200
