"""A bootstrap that perturbs readings, since the error of one reading enters all its differences."""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import stdtrit

from monitor.numeric import Z_95, Floats
from monitor.science.relocation.links import Links
from monitor.science.relocation.readings import Mask
from monitor.science.relocation.solver import Solver

_DRAWS_AT_ONCE = 25
_LEAST_MISFIT = 0.5  # of the variance expected, as an event that is listed twice fits its twin exactly
_USUAL_ERROR_KM = 1.0  # of a listed hypocentre
_POOLED_READINGS = 10  # the say of all events' scatter in one event's, counted in readings


def bootstrap(solver: Solver, draws: int, seed: int) -> Floats:
    """Standard deviations east, north, down and in time, about each cluster's centroid."""
    links, count = solver.links, len(solver.shift)
    if not draws:
        return np.full((count, 4), np.nan)
    rng, equations = np.random.default_rng(seed), solver.equations(np.zeros(count))
    kinds = (links.measured.is_correlation == kind for kind in (False, True))
    pulls = [_pulls(solver, own) for kind in kinds if (own := kind & (solver.weights.weight > 0)).any()]
    listed_error, squares = solver.listed_error[..., None], np.zeros((count, 4))
    for done in range(0, draws, _DRAWS_AT_ONCE):
        columns = min(_DRAWS_AT_ONCE, draws - done)
        pull = sum(each @ _signs(rng, each.shape[1], columns) for kind in pulls for each in kind)
        force = np.stack([equations.force(column) for column in np.transpose(pull)], axis=2)
        # The listed hypocentres err too. They hold what the data leave free, and they set the centroid.
        listed = listed_error * rng.standard_normal(force.shape)
        centroid = (listed - equations.centred(listed)) * np.minimum(_USUAL_ERROR_KM / listed_error, 1)
        force += listed / listed_error**2 - equations.times(centroid)
        squares += (equations.solve(force, 0.01) ** 2).sum(axis=2)
    return np.sqrt(squares / draws)


def _signs(rng: np.random.Generator, rows: int, columns: int) -> Floats:
    bits = np.unpackbits(rng.integers(0, 256, (rows, columns // 8 + 1), np.uint8), axis=1, count=columns)
    return 2.0 * bits - 1


def _pulls(solver: Solver, own: Mask) -> list[csr_array]:
    """Matrices from unit errors, of readings and of single differences, to the pull on each reading."""
    links, weights = solver.links, solver.weights
    reading_s, single_s = _error_sizes(links, solver.residual_s, weights.scatter_s, weights.weight * own)
    ends = np.c_[links.measured.first[own], links.measured.second[own]].ravel()
    rows = np.arange(0, len(ends) + 1, 2)
    less = csr_array((np.tile([1.0, -1.0], own.sum()), ends, rows), (own.sum(), len(links.readings)))
    pull = less.T.multiply(weights.precision[own]).tocsr()
    of_readings = (pull @ less).multiply(reading_s).tocsr()
    return [of_readings, pull.multiply(single_s[own]).tocsr()] if single_s.any() else [of_readings]


def _error_sizes(
    links: Links, residual_s: Floats, scatter_s: Floats, weight: Floats
) -> tuple[Floats, Floats]:
    """For one kind of data: the error of each reading, and what each difference has besides."""
    kept, event, count = weight > 0, links.readings.event, len(links.events)
    sigmas = kept * residual_s / scatter_s
    degree, squares = links.per_reading(kept), links.per_reading(sigmas**2)
    is_read = degree > 0
    # Two differences with a reading in common share that reading's error, and nothing else.
    products = (links.per_reading(sigmas, -1) ** 2 - squares) / np.maximum(degree - 1, 1)
    several = degree > 1
    shared = np.clip(2 * products[several].sum() / (squares[several].sum() + 1e-12), 0, 1)
    if not links.measured.is_correlation[kept].any():
        shared = 1.0
    readings = np.bincount(event, is_read, count)
    freedom = np.maximum(readings - 4, 0.2 * readings)
    misfit = np.bincount(event, squares / np.maximum(degree, 1), count)
    pooled = misfit.sum() / freedom.sum()
    own = np.maximum((misfit + _POOLED_READINGS * pooled) / (freedom + _POOLED_READINGS), _LEAST_MISFIT)
    # With two or three events the scatter is itself uncertain.
    own *= (stdtrit(max(freedom.sum() - freedom.max(), 1), 0.975) / Z_95) ** 2
    variance = links.per_reading(kept * scatter_s**2) / np.maximum(degree, 1)
    single = (1 - shared) * own[links.ends].mean(axis=0)[links.pair]
    return np.sqrt(shared / 2 * own[event] * variance), np.sqrt(single) * scatter_s
