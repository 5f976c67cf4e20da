"""Where an episode slipped: forward only, on a rough ellipse whose place and scales the data choose.

A pattern is a function of standard normal numbers, so that one sampler explores the slip and its
hyperparameters together: sequential Monte Carlo, with the likelihood brought in by degrees.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr, softmax

from monitor.numeric import Floats
from monitor.science.slip.nif.cells import Cells
from monitor.science.slip.nif.network import Network

_PARTICLES = 256
_MOVES = 4
_BLOB_PLACES = 80  # the first cells are spread evenly
_HYPERPARAMETERS = 6  # the centre (two), the two axes, their direction, and the roughness
_MOST_ROUGHNESS = 1.5  # the standard deviation of the logarithm of slip about the ellipse
_MOMENT_EXPONENT = 5 / 3  # of the prior density: Gutenberg and Richter's law with b = 1
_STEPS = np.geomspace(1e-5, 1, 26)


class Patterns(NamedTuple):
    shares: Floats  # (count, cells), of the moment
    axes_km: Floats  # (count, 2): the ellipse's standard deviations
    roughness: Floats


class Prior:
    """Axes are log-uniform, from half a cell to half the extent of the fault."""

    def __init__(self, network: Network, cells: Cells) -> None:
        self._cells, self._least_km, self._extent_km = (
            cells,
            cells.place_km.min(axis=0),
            np.ptp(cells.place_km, axis=0),
        )
        self._axis_km = cells.spacing_km / 2, max(self._extent_km.max(), cells.spacing_km) / 2
        self._moment = 1 / cells.slip_m.max(axis=0)
        values, vectors = np.linalg.eigh(np.exp(-0.5 * network.separation**2))
        self._root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T @ cells.shapes.T
        self.size = _HYPERPARAMETERS + len(values)

    def blobs(self) -> Floats:
        """(count, cells): round patterns of three sizes in every place, for a first look."""
        distance_km = cdist(self._cells.place_km[:_BLOB_PLACES], self._cells.place_km)
        radii_km = np.geomspace(*self._axis_km, 5)[1:-1]
        moment = self._moment * np.vstack([np.exp(-0.5 * (distance_km / each) ** 2) for each in radii_km])
        return np.asarray(moment / moment.sum(axis=1, keepdims=True))

    def patterns(self, normal: Floats) -> Patterns:
        uniform, (least_km, most_km) = ndtr(normal[:, :_HYPERPARAMETERS]), self._axis_km
        centre_km = self._least_km + self._extent_km * uniform[:, :2]
        axes_km = least_km * (most_km / least_km) ** uniform[:, 2:4]
        cos, sin = np.cos(np.pi * uniform[:, 4:5]), np.sin(np.pi * uniform[:, 4:5])
        x_km, y_km = (
            self._cells.place_km[:, 0] - centre_km[:, :1],
            self._cells.place_km[:, 1] - centre_km[:, 1:],
        )
        squares = ((cos * x_km + sin * y_km) / axes_km[:, :1]) ** 2
        squares += ((cos * y_km - sin * x_km) / axes_km[:, 1:]) ** 2
        roughness = _MOST_ROUGHNESS * uniform[:, 5]
        log_slip = roughness[:, None] * (normal[:, _HYPERPARAMETERS:] @ self._root) - squares / 2
        moment = self._moment * np.exp(np.maximum(log_slip - log_slip.max(axis=1, keepdims=True), -50))
        return Patterns(moment / moment.sum(axis=1, keepdims=True), axes_km, roughness)


def weigh(modes: Floats, score: Floats, information: Floats) -> tuple[Floats, Floats, Floats]:
    """For patterns of unit moment: the log marginal likelihood, and the moment's mean and variance.

    The moment is integrated out by Laplace's method. Leading axes of `score` and `information` are kept.
    """
    variance = 1 / np.maximum((modes @ information * modes).sum(axis=-1), 1e-12)
    best = np.maximum(score @ modes.T, 0) * variance
    squared = best**2 + _MOMENT_EXPONENT * variance
    log_evidence = (best**2 / variance + np.log(variance) - _MOMENT_EXPONENT * np.log(squared)) / 2
    return log_evidence, best**3 / squared, variance


def resampled(weight: Floats, count: int) -> np.ndarray:
    return np.minimum(np.searchsorted(weight.cumsum(), (np.arange(count) + 0.5) / count), len(weight) - 1)


def sample(network: Network, cells: Cells, score: Floats, information: Floats) -> Patterns:
    """Draws from the posterior. The seed is fixed, so that the same readings give the same result."""
    prior, rng = Prior(network, cells), np.random.default_rng(0)

    def log_evidence(normal: Floats) -> Floats:
        return weigh(prior.patterns(normal).shares @ cells.to_modes, score, information)[0]

    normal = rng.normal(size=(4 * _PARTICLES, prior.size))
    fit, remaining, stride = log_evidence(normal), 1.0, 0.5
    while remaining > 0:
        steps = remaining * _STEPS
        weights = softmax(steps[:, None] * fit, axis=1)
        # The longest step that leaves half the particles in effect.
        chosen = max(int(((weights**2).sum(axis=1) < 2 / len(fit)).sum()) - 1, 0)
        remaining -= steps[chosen]
        kept = resampled(weights[chosen], _PARTICLES)
        normal, fit = normal[kept], fit[kept]
        for _ in range(_MOVES if remaining else 4 * _MOVES):
            # Crank-Nicolson moves keep the prior; what is well resolved moves least.
            share = np.minimum(stride * (normal.std(axis=0) + 0.01), 1)
            tried = np.sqrt(1 - share**2) * normal + share * rng.normal(size=normal.shape)
            tried_fit = log_evidence(tried)
            taken = -rng.exponential(size=_PARTICLES) < (1 - remaining) * (tried_fit - fit)
            normal[taken], fit[taken] = tried[taken], tried_fit[taken]
            stride *= np.exp(taken.mean() - 0.3)
    return prior.patterns(normal)
