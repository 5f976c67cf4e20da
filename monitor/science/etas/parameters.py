"""The parameters of the filtered models, the coordinates they are fitted in, and their priors."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science.etas import omori

ModelName = Literal["stationary", "adaptive", "driven"]


class Parameters(NamedTuple):
    """background = e^x (mu + beta D), and an event adds k e^(alpha (M - m_min)) / (t + c)^p; in days."""

    mu: float
    k: float
    c: float
    alpha: float
    p: float
    jumps_per_day: float = 0.0
    pace: float = 1.0  # scales every speed and rate in `dynamics`
    c_growth: float = 0.0  # a large event has c e^(c_growth (M - m_min)): it hides its first aftershocks
    beta: float = 0.0  # events a day for each unit of the driver sustained for an hour
    decay_per_hour: float = 0.078
    threshold: float = 0.0  # taken off the driver, so that its noise drives nothing


# Coordinates, chosen to be nearly independent. Productivity is the number of direct aftershocks in 30 days
# of an event one unit above m_min; gain is the steady rate for a unit of the driver, beta / decay.
LOG_MU, LOG_PRODUCTIVITY, LOG_C, ALPHA, P, LOG_JUMPS, LOG_PACE, C_GROWTH, LOG_GAIN, LOG_DECAY = range(10)
# The threshold times the gain, in resting rates.
LOG_THRESHOLD = 10
_PRODUCTIVITY_DAYS = 30.0

# Mean, standard deviation, least and most. The means of mu and gain are set from the data's own scale.
_PRIOR = np.array(
    [
        (0.0, 1.5, -20.0, 20.0),
        (math.log(0.3), 1.2, -12.0, 4.0),
        (math.log(0.003), 1.5, *np.log(omori.C_LIMITS_DAYS)),
        (1.7, 0.5, *omori.ALPHA_LIMITS),
        (1.12, 0.15, *omori.P_LIMITS),
        (math.log(1 / 365), 1.0, -12.0, 1.0),
        (0.0, 0.7, -4.0, 5.0),
        (0.2, 0.4, -0.5, 2.0),
        (0.0, 2.5, -80.0, 80.0),
        (math.log(0.078), 1.0, -8.0, 3.0),
        (math.log(0.3), 2.0, -12.0, 8.0),
    ]
)
PRIOR_MEAN, PRIOR_SD, LEAST, MOST = (column.copy() for column in _PRIOR.T)


@dataclass(frozen=True)
class Model:
    """Which terms the rate has.

    `reference_rate_per_day` is the usual rate of all events, aftershocks included, where it is known.
    Without `aftershocks` every event is background. `beta` is the driver's, where past swarms have shown it.
    """

    name: ModelName = "adaptive"
    reference_rate_per_day: float | None = None
    aftershocks: bool = True
    beta: float | None = None

    def __post_init__(self) -> None:
        if self.name not in ("stationary", "adaptive", "driven"):
            raise ValueError(f"unknown model {self.name!r}")
        if self.reference_rate_per_day is not None and not self.reference_rate_per_day > 0:
            raise ValueError("the reference rate must be above zero")
        if self.beta is not None and not self.beta > 0:
            raise ValueError("beta must be above zero")

    @property
    def free(self) -> NDArray[np.intp]:
        """The coordinates that are fitted."""
        return np.array(
            [LOG_MU] * (self.aftershocks or self.reference_rate_per_day is None)
            + [LOG_PRODUCTIVITY, LOG_C, ALPHA, P] * self.aftershocks
            + [LOG_JUMPS, LOG_PACE] * (self.name != "stationary")
            + [C_GROWTH] * (self.name != "stationary" and self.aftershocks)
            + [LOG_GAIN, LOG_DECAY, LOG_THRESHOLD] * (self.name == "driven")
        )

    def parameters(self, coordinates: Floats) -> Parameters:
        return Parameters(*self.parameter_columns(coordinates).tolist())

    def parameter_columns(self, coordinates: Floats) -> Floats:
        """The fields of `Parameters` along the first axis, from coordinates along the first axis."""
        mu, productivity, c, _, _, jumps, pace, _, gain, decay, ignored = np.exp(coordinates)
        alpha, p = coordinates[ALPHA], coordinates[P]
        k = productivity * np.exp(-alpha) / omori.integral(c, p, _PRODUCTIVITY_DAYS) * self.aftershocks
        beta = gain * decay * (self.name == "driven")
        jumps, c_growth = np.array([jumps, coordinates[C_GROWTH]]) * (self.name != "stationary")
        return np.array([mu, k, c, alpha, p, jumps, pace, c_growth, beta, decay, ignored * mu / gain])


@dataclass(frozen=True, eq=False)
class Belief:
    """A normal distribution over the coordinates."""

    mean: Floats
    covariance: Floats
