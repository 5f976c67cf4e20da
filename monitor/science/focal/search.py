"""The search over strike, dip and rake."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.science.focal.amplitudes import Amplitudes
from monitor.science.focal.cloud import Cloud
from monitor.science.focal.grid import grid
from monitor.science.focal.likelihood import Polarities, Singles
from monitor.science.focal.method import Method

_BATCH = 2048  # mechanisms at a time, so that the arrays stay in the processor's cache
_HOPELESS = 16.0  # so far behind in log likelihood by polarities, some seven more wrong, is out of the race
_NEGLECTED = 1e-3  # the most probability that the cloud leaves out


class Found(NamedTuple):
    cloud: Cloud
    near_best: Floats  # rows of strike, dip and rake, the least misfit first


def search(polarities: Polarities, amplitudes: list[Amplitudes], method: Method) -> Found:
    """A mechanism's misfit is one over the geometric mean of its readings' likelihoods.

    That is never zero, and for normal errors of unknown size it goes as the RMS residual.
    """
    tried = grid(method.step_deg)
    logs = _in_batches(polarities.log_likelihood, tried.tensors)
    hopeful = logs > logs.max() - _HOPELESS
    logs[~hopeful] = -np.inf
    for each in amplitudes:
        if len(each.rows):
            logs[hopeful] += _in_batches(each.log_likelihood, tried.tensors.compress(hopeful, axis=1))
    logs -= logs.max()

    count = polarities.votes.sum() + sum(each.votes.sum() for each in amplitudes)
    near = np.flatnonzero(-logs / count <= np.log(method.near_factor))
    chances = np.exp(logs)
    kept = np.flatnonzero(chances > _NEGLECTED * chances.mean())
    cloud = Cloud(tried.axes[:, kept], tried.tensors[:, kept], chances[kept] / chances[kept].sum())
    return Found(cloud, tried.planes[near[np.argsort(-logs[near], kind="stable")]])


def _in_batches(work: Callable[[Singles], Singles], tensors: Singles) -> Floats:
    starts = range(0, tensors.shape[1], _BATCH)
    return np.concatenate([work(tensors[:, start : start + _BATCH]) for start in starts], dtype=float)
