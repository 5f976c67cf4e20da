"""The backward recursion: the background level in hindsight."""

import numpy as np
from numpy.typing import NDArray

from monitor.science._jit import Floats, kernel
from monitor.science.etas import dynamics, filter, observations
from monitor.science.etas.observations import Nodes
from monitor.science.etas.parameters import Parameters


def smooth(parameters: Parameters, nodes: Nodes, run: filter.Run) -> None:
    """Turn the probabilities in the marks of an undriven run into those given all of its data."""
    is_real = nodes.kind != observations.MARK
    since_real_days = np.zeros(len(is_real))
    since_real_days[is_real] = np.diff(nodes.time_days[is_real], prepend=nodes.time_days[:1])
    resting, active = run.marks.vector[:, filter.RESTING].copy(), run.marks.active.copy()
    _recurse(
        parameters.mu,
        parameters.jumps_per_day,
        np.diff(nodes.time_days, prepend=nodes.time_days[:1]) * nodes.watched,
        parameters.pace * since_real_days * nodes.watched,
        nodes.kind,
        run.notes[:, filter.TRIGGERED].copy(),
        resting,
        active,
    )
    total = resting + active.sum(axis=(1, 2))
    run.marks.vector[:, filter.RESTING] = resting / total
    run.marks.active[:] = active / total[:, None, None]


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
