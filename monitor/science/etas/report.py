"""The parameters that a model has, and their standard errors."""

import numpy as np

from monitor.science.etas.parameters import Belief, Model, ModelName, Parameters


def parameter_names(model: ModelName) -> tuple[str, ...]:
    return Parameters._fields[: {"stationary": 5, "adaptive": 8, "driven": 11}[model]]


def parameter_errors(model: Model, belief: Belief) -> dict[str, float]:
    """By the delta method, from the coordinates that are fitted."""
    nudge = 1e-6
    nudged = belief.mean[:, None] + nudge * np.eye(len(belief.mean))[:, model.free]
    slopes = (model.parameter_columns(nudged) - model.parameter_columns(belief.mean)[:, None]) / nudge
    variances = ((slopes @ belief.covariance[np.ix_(model.free, model.free)]) * slopes).sum(axis=1)
    return dict(zip(parameter_names(model.name), np.sqrt(variances).tolist(), strict=False))
