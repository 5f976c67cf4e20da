"""The friction that best explains which planes slip."""

import numpy as np

from monitor.numeric import Floats
from monitor.science.stressfield import geometry, tensors

FRICTIONS = np.arange(2, 25) / 20
_PREFERENCES = np.array([0, 1, 2, 3, 4.5, 6, 8, 11, 15, 20, 28, 40, 60])
_HALF_CHI_SQUARED_95 = 1.92
_STEPS = np.arange(600) + 0.5
_GOLDEN_ANGLE = 180 * (3 - np.sqrt(5))
EVEN_NORMALS = geometry.line_vector(_STEPS * _GOLDEN_ANGLE, np.degrees(np.arcsin(_STEPS / len(_STEPS))))


def log_likelihoods(stress: Floats, normal: Floats, plane_fit: Floats) -> Floats:
    """Of each of `FRICTIONS`, if faults occur in proportion to exp(preference * instability).

    `plane_fit` has a row for each nodal plane in `normal`: the likelihood of its slip against an outlier's.
    """
    rows = []
    tractions = [tensors.tractions(stress, planes) for planes in (normal, EVEN_NORMALS)]
    for friction in FRICTIONS:
        seen, even = (
            np.exp(np.outer(_PREFERENCES, tensors.instability_of(*each, friction) - 1)) for each in tractions
        )
        odds = (seen / even.mean(axis=1, keepdims=True)).reshape(-1, *plane_fit.shape)
        rows.append(np.log1p(np.sum(odds * plane_fit, axis=1)).sum(axis=1).max())
    return np.array(rows)


def fit_friction(stresses: Floats, normal: Floats, plane_fit: Floats) -> tuple[float, float, float]:
    """The best under the first tensor, and the 95% bounds, which allow for the others too."""
    profiles = np.array([log_likelihoods(stress, normal, plane_fit) for stress in stresses])
    allowed = FRICTIONS[(profiles >= profiles.max(axis=1, keepdims=True) - _HALF_CHI_SQUARED_95).any(axis=0)]
    return float(FRICTIONS[profiles[0].argmax()]), float(allowed.min()), float(allowed.max())
