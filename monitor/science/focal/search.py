"""The search over strike, dip and rake."""

from typing import NamedTuple

import numpy as np

from monitor.numeric import Floats
from monitor.science.focal.cloud import Cloud
from monitor.science.focal.grid import grid
from monitor.science.focal.likelihood import Amplitudes, Polarities
from monitor.science.focal.method import Method

_BATCH = 2048  # mechanisms at a time, so that the arrays stay in the processor's cache
_NEGLECTED = 1e-3  # the most probability that the cloud leaves out


class Found(NamedTuple):
    cloud: Cloud
    near_best: Floats  # rows of strike, dip and rake, the least misfit first


def search(polarities: Polarities, amplitudes: list[Amplitudes], method: Method) -> Found:
    """A mechanism's misfit is one over the geometric mean of its readings' likelihoods.

    That is never zero, and for normal errors of unknown size it goes as the RMS residual.
    """
    tried = grid(method.step_deg)
    amplitudes = [each for each in amplitudes if len(each.rows)]
    logs = np.zeros(len(tried.planes))
    for start in range(0, len(logs), _BATCH):
        batch = slice(start, start + _BATCH)
        logs[batch] = np.log(polarities.chances(tried.tensors[:, batch])).sum(axis=0)
        for each in amplitudes:
            logs[batch] += each.fit(tried.tensors[:, batch]).log_likelihood
    logs -= logs.max()

    count = len(polarities.rows) + sum(len(each.rows) for each in amplitudes)
    near = np.flatnonzero(-logs / count <= np.log(method.near_factor))
    chances = np.exp(logs)
    kept = np.flatnonzero(chances > _NEGLECTED * chances.mean())
    cloud = Cloud(tried.axes[:, kept], tried.tensors[:, kept], chances[kept] / chances[kept].sum())
    return Found(cloud, tried.planes[near[np.argsort(-logs[near], kind="stable")]])
